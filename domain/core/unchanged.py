"""Sending again what stands already."""

from domain.core.messages import Event


class Unchanged(Event, stored_as="command.unchanged.v1"):
    """It has no effect, so every signature and approval of what stands is kept."""

    id: str | None = None
    """Of what stands, as the first answer gave it."""
