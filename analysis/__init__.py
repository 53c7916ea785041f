"""Signals and strikes in, numbers out. No radio, database, network or clock."""
