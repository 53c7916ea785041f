"""The facility's server: it enrols docks, keeps what they send, and serves the portal."""
