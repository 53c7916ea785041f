"""The pages that staff use, and the read API."""
