"""How fast and how small the dock is, measured through its real processes."""
