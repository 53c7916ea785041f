"""The facility's server under load, as a real process on loopback."""
