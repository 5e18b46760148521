"""The Xtend order-book market: one aggregate for each instrument and day."""
