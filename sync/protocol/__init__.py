"""What a dock and its facility say to each other. docs/sync.md is the specification."""
