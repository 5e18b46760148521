"""Holding auctions, and looking at them."""
