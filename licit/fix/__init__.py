"""The FIX 4.4 gateway: another way in to the same services."""
