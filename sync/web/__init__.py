"""What the dock's page and the facility's portal share."""
