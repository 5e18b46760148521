"""What messages there are and which fields they have. It reads and writes them by field name."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from infrastructure.fix.framing import Pairs
from infrastructure.fix.values import FORMATS, SPELLINGS

Fields = dict[str, Any]
"""By name. What is read is text, and a repeating group is a list of `Fields`."""


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: frozenset[str] = frozenset()
    """If there are any, no other is read."""


class Part(NamedTuple):
    """A field's place in a message."""

    field: Field
    is_required: bool
    members: "Layout | None" = None
    """Of the repeating group that it counts."""


Layout = Mapping[int, Part]
"""By tag, in order."""


class Kind(NamedTuple):
    type: str
    name: str
    layout: Layout


@dataclass(slots=True)
class Message:
    type: str
    body: Fields
    header: Fields = field(default_factory=dict)
    others: list[int] = field(default_factory=list)
    """Its tags that FIX knows, and that the dictionary gives no place in it."""


class Why(Enum):
    """SessionRejectReason."""

    UNKNOWN_TAG = 0, "is no tag of FIX 4.4 or of this venue"
    MISSING = 1, "is required"
    MISPLACED = 2, "has no place in this message"
    EMPTY = 4, "has no value"
    VALUE = 5, "has a value that is not allowed"
    FORMAT = 6, "has a value in the wrong format"
    COMP_ID = 9, "the CompIDs are not those of this session"
    SENDING_TIME = 10, "the sending time is too far off"
    TYPE = 11, "there is no such message type"
    REPEATED = 13, "appears more than once"
    ORDER = 14, "is out of order"
    COUNT = 16, "is not the number of its group's entries"


class Rejected(Exception):
    def __init__(self, why: Why, tag: int | None = None, text: str = "") -> None:
        self.reason, usual = why.value
        self.tag = tag
        super().__init__(text or (usual if tag is None else f"tag {tag} {usual}"))


class Dictionary:
    def __init__(
        self,
        fields: Iterable[Field],
        header: Layout,
        kinds: Iterable[Kind],
        other_tags: Collection[int] = (),
        other_types: Collection[str] = (),
    ) -> None:
        """The others are FIX's own that it leaves out, and that the application refuses."""
        self.fields = {each.tag: each for each in fields}
        self.header, self.kinds = header, {kind.type: kind for kind in kinds}
        self._tags = {each.name: each.tag for each in self.fields.values()}
        self._starts = {name: f"{tag}=" for name, tag in self._tags.items()}
        self._other_tags, self._other_types = other_tags, other_types

    def tag(self, name: str) -> int:
        return self._tags[name]

    def read(self, pairs: Pairs) -> Message:
        """Raises `Rejected`."""
        message, unread = Message(pairs[1][1], {}), pairs[::-1]
        kind = self.kinds.get(message.type)
        if kind is None and message.type not in self._other_types:
            raise Rejected(Why.TYPE)
        while unread and (part := self.header.get(unread[-1][0])):
            _take(part, unread, message.header)
        while kind and unread:
            if part := kind.layout.get(unread[-1][0]):
                _take(part, unread, message.body)
            else:
                message.others.append(self._stray(unread.pop()[0]))
        _require(self.header, message.header, spared=9)
        _require(kind.layout if kind else {}, message.body)
        return message

    def _stray(self, tag: int) -> int:
        if tag in self.header:
            raise Rejected(Why.ORDER, tag)
        if tag not in self._other_tags:
            raise Rejected(Why.MISPLACED if tag in self.fields else Why.UNKNOWN_TAG, tag)
        return tag

    def write(self, fields: Fields) -> str:
        """In the order given, which in a group must be the dictionary's. None is left out."""
        starts, written = self._starts, ""
        for name, value in fields.items():
            if value is None or value == "":
                continue
            if type(value) is list:
                written += f"{starts[name]}{len(value)}\x01{''.join(map(self.write, value))}"
            else:
                written += f"{starts[name]}{SPELLINGS[type(value)](value)}\x01"
        return written


def _take(part: Part, unread: Pairs, into: Fields) -> None:
    (tag, value), (_, name, type, values) = unread.pop(), part.field
    if name in into:
        raise Rejected(Why.REPEATED, tag)
    if not value:
        raise Rejected(Why.EMPTY, tag)
    if type in FORMATS and not FORMATS[type](value):
        raise Rejected(Why.FORMAT, tag)
    if values and not values.issuperset(
        value.split(" ") if type == "MULTIPLEVALUESTRING" else [value]
    ):
        raise Rejected(Why.VALUE, tag)
    into[name] = value if part.members is None else _entries(part.members, unread, tag, int(value))


def _entries(members: Layout, unread: Pairs, tag: int, count: int) -> list[Fields]:
    first, entries = next(iter(members)), list[Fields]()
    while unread and unread[-1][0] == first:
        entries.append(entry := Fields())
        _take(members[first], unread, entry)
        while unread and (part := members.get(unread[-1][0])) and part.field.name not in entry:
            _take(part, unread, entry)
        _require(members, entry)
    if len(entries) != count:
        raise Rejected(Why.COUNT, tag)
    return entries


def _require(layout: Layout, found: Fields, spared: int = 0) -> None:
    for tag, part in layout.items():
        if part.is_required and part.field.name not in found and tag != spared:
            raise Rejected(Why.MISSING, tag)
