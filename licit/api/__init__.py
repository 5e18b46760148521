"""The HTTP API. A route reads a request, calls a service, and shapes the answer."""
