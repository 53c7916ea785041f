"""Gait events and the waist's trajectory, from one sensor on the lower back."""
