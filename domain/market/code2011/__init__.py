"""The cash market of the 2011 Trading Code. Numbers in the comments are its sections."""
