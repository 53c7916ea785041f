"""One visit's walk with body-worn sensors: the summary that is kept and synced, and its drawing."""
