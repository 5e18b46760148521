"""The event store, and the one writer in front of it."""
