"""Reference data: what the register holds for the markets, and each day takes a copy of."""
