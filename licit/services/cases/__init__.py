"""Working on books and examples that are in no store."""
