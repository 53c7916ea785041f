"""The dock: radio, store, daemon, status page, command line and cane emulator."""
