"""Risk: client codes, duplicate ids, margin, and each member's numbered reports."""
