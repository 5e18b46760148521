"""A kind of stream that lacks a part fails as Licit starts, and not when that part is needed."""

from dataclasses import fields

import pytest

from domain.core.messages import Command
from domain.market.orders import CancelOrder
from infrastructure.kinds import KINDS, MARKET, permissions
from infrastructure.kinds.kind import TradingKind

PARTS = {field.name: getattr(MARKET, field.name) for field in fields(MARKET)}


@pytest.mark.parametrize("part", PARTS)
def test_no_part_can_be_left_out(part):
    with pytest.raises(TypeError, match=part):
        TradingKind(**{name: value for name, value in PARTS.items() if name != part})


def test_a_command_is_in_exactly_one_table():
    class Forgotten(Command):
        pass

    with pytest.raises(TypeError, match="Forgotten"):
        permissions(KINDS.values(), [CancelOrder, Forgotten])
    with pytest.raises(TypeError, match="CancelOrder"):
        permissions([*KINDS.values(), TradingKind(**PARTS | {"name": "twin"})], [CancelOrder])
