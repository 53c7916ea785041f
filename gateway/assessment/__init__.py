"""Assessments on the dock: body-worn SenSticks or uploaded files, kept and summarised."""
