"""Scores the analyses on the reference recordings."""
