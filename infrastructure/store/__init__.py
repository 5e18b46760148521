"""The event store on each database, and the tables and snapshots that follow from it."""
