"""The server process: it bounds connections and requests, and mounts the API and the console."""
