"""Futures and options. They trade in the same books as shares; this is what lists, prices and ends them."""
