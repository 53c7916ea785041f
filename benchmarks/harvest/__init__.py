"""Harvests under faults, and checks the store against what the canes themselves recorded."""
