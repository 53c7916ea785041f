"""Counts steps from one accelerometer, wherever and however it is worn."""
