"""Storage, files, the clock and keys: everything that touches the world."""
