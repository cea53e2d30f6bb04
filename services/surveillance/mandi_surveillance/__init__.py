"""Surveillance: alerts on what trades."""
