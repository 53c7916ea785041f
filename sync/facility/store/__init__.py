"""The facility's tables. Every function takes the database of an open transaction."""
