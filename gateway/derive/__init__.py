"""Turns stored records into each person's days. All of it can be rebuilt."""
