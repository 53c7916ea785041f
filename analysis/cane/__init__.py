"""From a cane's motion to strikes, bouts and distance."""
