"""Matching: books, auctions, price limits, and opening and closing prices."""
