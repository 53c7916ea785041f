"""The radio, and a driver for each kind of cane."""
