"""Firms, users, the diary and fee statements."""
