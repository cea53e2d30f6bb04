"""`mandi run --demo`: simulated members on a fast clock."""
