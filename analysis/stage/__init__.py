"""The Brunnstrom stage, the recovery score and the change between visits, from waist features."""
