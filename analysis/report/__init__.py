"""Words, charts and the person's report, as both sites and stand-alone files show them."""
