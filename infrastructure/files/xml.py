"""Writing XML as it is made, so that a report of any length needs little memory.

An element's content is one of these:

    "text", 1, Decimal, True, a date or an instant
    {"Child": ..., "Child/Grandchild": ...}    elements, in this order
    ({"Ccy": "HUF"}, content)                  attributes, and the content
    a list or an iterator                      the element, once for each item
    None                                       nothing

An element with nothing in it is left out, so an optional field needs no `if`.

The same events must give the same bytes, since an export's hash is on record. That rules out
`lxml.etree.xmlfile`, which spells quotation marks and tabs differently.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal

_IMPOSSIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn these three kinds of white space into others.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "\t\n\r"}
)


def xml_document(root: str, namespace: str, content: Mapping[str, object]) -> Iterator[bytes]:
    """UTF-8, a line at a time. Names are the program's own, and only values are escaped."""
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<{root} xmlns="{_text(namespace)}">\n'.encode()
    yield from map(str.encode, _children(content, "  "))
    yield f"</{root}>\n".encode()


def _children(content: Mapping[str, object], indent: str) -> Iterator[str]:
    for path, child in content.items():
        name, _, rest = path.partition("/")
        yield from _element(name, {rest: child} if rest else child, indent)


def _element(name: str, content: object, indent: str, attributes: str = "") -> Iterator[str]:
    match content:
        case None:
            return
        case list() | Iterator():
            for item in content:
                yield from _element(name, item, indent, attributes)
        case (Mapping() as named, inner):
            written = "".join(f' {key}="{_text(value)}"' for key, value in named.items())
            yield from _element(name, inner, indent, written)
        case Mapping():
            lines = _children(content, indent + "  ")
            if first := next(lines, None):
                yield f"{indent}<{name}{attributes}>\n{first}"
                yield from lines
                yield f"{indent}</{name}>\n"
        case _:
            yield f"{indent}<{name}{attributes}>{_text(content)}</{name}>\n"


def _text(value: object) -> str:
    match value:
        case str():
            if found := _IMPOSSIBLE.search(value):
                raise ValueError(f"XML cannot hold the character U+{ord(found[0]):04X}")
            return value.translate(_ESCAPES)
        case bool():
            return "true" if value else "false"
        case int() | Decimal():
            return format(Decimal(value), "f")
        case datetime():
            return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
        case date():
            return value.isoformat()
    raise TypeError(f"a {type(value).__name__} has no exact form in XML")
