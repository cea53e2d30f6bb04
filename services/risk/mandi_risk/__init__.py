"""Risk: client codes, duplicate ids, margins, limits, collateral, and each member's numbered reports."""
