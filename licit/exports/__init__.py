"""The regulator's files, from any kind of stream that has orders."""
