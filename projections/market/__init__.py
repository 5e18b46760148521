"""Folds over a market day, and what the market and each member may see of them."""
