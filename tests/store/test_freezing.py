"""A view comes back from its bytes as it was, and goes on as if it had never left."""

import lzma
from collections import Counter, defaultdict
from dataclasses import dataclass, field, make_dataclass
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest

from domain.core.values import Value
from infrastructure.kinds import TABLES, kind_of
from infrastructure.store.freezing import copy, decode, encode, fingerprint, freeze
from infrastructure.store.location import Location
from infrastructure.store.snapshots import decode_view

KEPT = Path(__file__).parents[1] / "data" / "format-1"


def thawed(value):
    return decode(type(value), encode(freeze(value)))


@pytest.mark.parametrize("name", ["demo", "simulated-auctions", "simulated-markets"])
def test_a_view_restored_at_any_event_goes_on_like_a_replay(tmp_path, name):
    (tmp_path / "licit.sqlite").write_bytes(
        lzma.decompress((KEPT / f"{name}.sqlite.xz").read_bytes())
    )
    random = Random(name)
    with Location(tmp_path).open() as store:
        for stream in store.versions():
            whole, restored, rows = kind_of(stream).view(), kind_of(stream).view(), {}
            for record in store.read(stream):
                whole.fold(record)
                restored.fold(record)
                if random.random() < 0.2 or restored.finished:
                    for at, row in restored.past.unfiled.items():
                        rows[at] = decode(TABLES[at.table].row, encode(freeze(row)))
                    from_bytes = decode_view(type(restored), encode(freeze(restored)))
                    restored = random.choice((from_bytes, copy(restored)))
            assert freeze(restored) == freeze(whole), stream
            assert rows | restored.past.unfiled == whole.past.unfiled, stream


class Figure(Value):
    amount: Decimal
    pieces: int


@dataclass
class One:
    counts: Counter[tuple[str, bool]] = field(default_factory=Counter)


@dataclass
class Other:
    ids: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))


@dataclass
class Holder:
    own: One | Other | None
    figures: list[Figure] = field(default_factory=list)


def test_each_rule_set_can_have_a_state_of_its_own():
    for own in (None, One(Counter({("A", True): 2})), Other(defaultdict(set, A={"x"}))):
        assert thawed(Holder(own)) == copy(Holder(own)) == Holder(own)
    assert thawed(Holder(Other())).own.ids["new"] == set()


def test_numbers_keep_every_digit_and_long_lists_their_order():
    amounts = "0E-8", "1E+3", "-0.10", "123456789012345678901234567890.123456"
    figures = [Figure(amount=Decimal(amounts[n % 4]), pieces=10**30 + n) for n in range(2_500)]
    assert repr(thawed(Holder(None, figures))) == repr(Holder(None, figures))


def test_what_is_frozen_does_not_follow_the_original():
    holder = Holder(Other(defaultdict(set, A={"x"})))
    frozen, before, other = freeze(holder), encode(freeze(holder)), copy(holder)
    holder.own.ids["A"].add("y")
    holder.figures.append(Figure(amount=1, pieces=1))
    assert encode(frozen) == encode(freeze(other)) == before != encode(freeze(holder))


def test_the_fingerprint_follows_every_field_however_deep():
    def holding(name, kind):
        return make_dataclass(
            "Outer", [("inner", dict[str, make_dataclass("Inner", [(name, kind)])])]
        )

    kinds = holding("a", int), holding("b", int), holding("a", str), holding("a", int | None)
    assert len(set(map(fingerprint, kinds))) == 4
    assert fingerprint(holding("a", int)) == fingerprint(kinds[0])
