"""A sensor's orientation, its acceleration without gravity, and that over the gait cycle."""
