"""Market data: depth, trades and statistics, with no names and no hidden volume."""
