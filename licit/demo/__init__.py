"""Invented firms, securities and bids, for trying Licit out."""
