"""The write path: the queue, the one writer, and what they keep in memory."""
