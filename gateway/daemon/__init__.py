"""The long-running dock."""
