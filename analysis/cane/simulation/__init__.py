"""Simulated cane users, whose true strikes and distance are known."""
