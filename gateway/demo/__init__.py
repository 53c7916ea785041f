"""An emulated cane, a dock and a facility in one process, on loopback."""
