"""The dock's one configuration file."""
