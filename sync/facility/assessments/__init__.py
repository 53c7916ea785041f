"""Assessments at the facility: the therapist's stages, and the model fitted to them."""
