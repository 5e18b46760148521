"""Alerts for staff, and the market day's timeline that their evidence leads to."""
