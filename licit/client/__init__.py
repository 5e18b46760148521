"""The Python client. It imports nothing of Licit's but this package."""
