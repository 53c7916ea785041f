"""Who may see the facility's data, and the record of who did."""
