"""What is pushed to whom. Each audience counts its own messages, so a gap betrays no rival."""

from typing import Any, NamedTuple

DESK = "/desk"
"""The auctioneer and the exchange's staff."""
PUBLIC = "/public"


class Message(NamedTuple):
    event: str
    data: Any
    """An object in JSON: a dict, a dataclass or a named tuple. It is spelt out only when sent."""


class Feeds:
    def __init__(self) -> None:
        self._feeds: dict[str, list[Message]] = {PUBLIC: []}
        self.touched: set[str] = set()
        """The audiences with news, until someone clears it."""

    def of(self, audience: str) -> list[Message]:
        """It only ever grows, and every replay gives the same, so an index is a cursor."""
        if audience not in self._feeds:
            self._feeds[audience] = list(self._feeds[PUBLIC])
        return self._feeds[audience]

    def tell(self, audience: str, event: str, data: Any) -> None:
        self.of(audience).append(Message(event, data))
        self.touched.add(audience)

    def tell_all(self, event: str, data: dict[str, Any]) -> None:
        for audience in self._feeds:
            self.tell(audience, event, data)
