"""What is pushed to whom. Each audience counts its own messages, so a gap betrays no rival."""

import json
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Self

import msgspec
from pydantic_core import to_jsonable_python

from projections.core.past import Lists, Past

DESK = "/desk"
"""The auctioneer and the exchange's staff."""
PUBLIC = "/public"
_WITH_EXPONENT = re.compile(r'"(-?[0-9.]+E[+-][0-9]{1,2})"')
_JSON = msgspec.json.Encoder(enc_hook=to_jsonable_python)


class Message(msgspec.Struct, frozen=True, eq=False, array_like=True):
    event: str
    data: str
    """A JSON object. It is written once, for all its readers and for its table."""

    @classmethod
    def of(cls, event: str, data: object) -> Self:
        return cls(event, _JSON.encode(data).decode())

    def __eq__(self, other: object) -> bool:
        """Storing an event sorts its keys and spells its numbers out, so a replay's may differ."""
        return (
            isinstance(other, Message)
            and self.event == other.event
            and (self.data == other.data or _meaning(self.data) == _meaning(other.data))
        )


def _meaning(data: str) -> object:
    return json.loads(_WITH_EXPONENT.sub(lambda number: f'"{Decimal(number[1]):f}"', data))


MESSAGES = Lists("licit_messages", tuple[Message, ...])


@dataclass(eq=False, repr=False)
class Feeds:
    """An audience reads the public feed until it is told something of its own."""

    public: list[Message] = field(default_factory=list)
    audiences: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.touched: set[str] = set()

    def key_of(self, audience: str) -> str:
        """Of its messages in their table."""
        return audience if audience in self.audiences else PUBLIC

    def tell(self, past: Past, audience: str, message: Message) -> None:
        if audience not in self.audiences:
            self.audiences.add(audience)
            for earlier in self.public:
                past.append(MESSAGES, audience, earlier)
        past.append(MESSAGES, audience, message)
        self.touched.add(audience)

    def tell_all(self, past: Past, message: Message) -> None:
        self.public.append(message)
        for audience in (PUBLIC, *sorted(self.audiences)):
            past.append(MESSAGES, audience, message)
        self.touched.add(PUBLIC)
