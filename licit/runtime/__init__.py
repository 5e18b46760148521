"""A running venue: its wiring, its logins and its background work."""
