"""The Python client of a mandi exchange."""
