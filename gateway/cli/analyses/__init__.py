"""The `analyze` and `train` commands, which work on files and need no dock."""
