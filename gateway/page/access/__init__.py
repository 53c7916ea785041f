"""Who may see the page, and how a device comes to be trusted."""
