"""The auction aggregate. Each subject keeps its commands and events in one module."""
