"""Backups: all that a store holds, and the file that carries it."""
