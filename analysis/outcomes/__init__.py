"""From bouts to days, weeks and change."""
