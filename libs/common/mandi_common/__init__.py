"""What every service shares: contracts, money, the calendar, the bus and the runner."""
