"""The status of the auctions' settlement instructions: reading it, and recording it."""
