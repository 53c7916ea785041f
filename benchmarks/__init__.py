"""Measures the product against its targets: ./run bench NAME."""
