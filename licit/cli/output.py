"""Printing data as aligned tables, JSON or CSV. Rich would take minutes over a large book."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple, TypeVar

from domain.core.time import BUDAPEST
from domain.core.values import Value
from licit.cli.options import FormatName
from projections.core.cells import as_cell, as_text

Row = TypeVar("Row", bound="Value | NamedTuple")
WIDEST_PADDING = 48


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    @classmethod
    def of(cls, title: str, kind: type[Row], rows: Iterable[Row]) -> "Table":
        """From named tuples or values of one kind."""
        columns = list(kind.model_fields if issubclass(kind, Value) else kind._fields)
        return cls(title, columns, list(map(attrgetter(*columns), rows)))

    def only(self, *columns: str) -> "Table":
        indexes = [self.columns.index(column) for column in columns]
        return Table(self.title, columns, [[row[index] for index in indexes] for row in self.rows])


def figures(title: str, values: Mapping[str, object]) -> Table:
    return Table(title, (), [(_label(name), value) for name, value in values.items()])


def emit(format: FormatName, document: Mapping[str, object], *tables: Table) -> None:
    """JSON prints the document, CSV the first table, and the default every table."""
    if format == "json":
        sys.stdout.writelines(_json(document))
    elif format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(tables[0].columns)
        writer.writerows([as_cell(value) for value in row] for row in tables[0].rows)
    else:
        for table in tables:
            sys.stdout.writelines(_aligned(table))
    sys.stdout.flush()


def warn(messages: Iterable[str]) -> None:
    sys.stderr.writelines(f"warning: {message}\n" for message in messages)


def _json(document: Mapping[str, object]) -> Iterator[str]:
    """A line for each row, which reads well and is quick to write."""
    encode = json.JSONEncoder(ensure_ascii=False, default=_plain).encode
    for number, (name, value) in enumerate(document.items()):
        yield f"{',' if number else '{'}\n  {encode(name)}: "
        if isinstance(value, Table):
            rows = (encode(dict(zip(value.columns, row, strict=True))) for row in value.rows)
            yield "[\n    " + ",\n    ".join(rows) + "\n  ]" if value.rows else "[]"
        else:
            yield encode(value)
    yield "\n}\n"


def _plain(value: object) -> object:
    return dict(value) if isinstance(value, Value) else as_text(value)


def _label(name: str) -> str:
    unit = " %" if name in ("share", "filled_at_worst_price") else ""
    return name.replace("_", " ") + unit


def _shown(value: object) -> str:
    if type(value) is int:
        return f"{value:,}"
    if isinstance(value, datetime):
        return f"{value.astimezone(BUDAPEST):%Y-%m-%d %H:%M:%S.%f}".removesuffix(".000000")
    return "-" if value is None else as_text(value)


def _money(value: object) -> str:
    return f"{value:,f}" if isinstance(value, Decimal) else _shown(value)


def _aligned(table: Table) -> Iterator[str]:
    yield f"{table.title}\n"
    if not table.rows:
        yield "  none\n\n"
        return
    padded = []
    for index, values in enumerate(zip(*table.rows, strict=True)):
        cells = [_label(name) for name in table.columns[index : index + 1]]
        cells += map(_money if cells in (["value"], ["amount"]) else _shown, values)
        width = min(max(map(len, cells)), WIDEST_PADDING)
        numeric = all(isinstance(value, int | Decimal | None) for value in values)
        padded.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    yield from (f"  {'  '.join(cells).rstrip()}\n" for cells in zip(*padded, strict=True))
    yield "\n"
