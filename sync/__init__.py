"""What a dock sends to its facility, and the facility's server."""
