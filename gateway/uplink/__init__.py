"""The dock's link to its facility."""
