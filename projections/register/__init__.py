"""Lists and charges that follow from the register."""
