"""Clearing: net obligations and balance orders."""
