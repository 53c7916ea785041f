"""Resampling, filters and peaks, on numpy alone: importing scipy.signal outlasts most analyses."""
