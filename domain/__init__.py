"""The rules. Nothing here reads a clock, draws a random number, does I/O or uses a float."""
