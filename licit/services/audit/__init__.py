"""Making evidence, and checking it."""
