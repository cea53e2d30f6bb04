"""The WebSockets: one for orders and reports, one for market data."""
