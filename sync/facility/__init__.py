"""The facility's server: it enrols docks, keeps what they send, and serves the portal."""

import sync.durable.lean  # noqa: F401
