"""The kinds of stream, each described once. Importing this makes every command and event known."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from domain.core.messages import COMMANDS, Aggregate, Command
from infrastructure.kinds.auction import AUCTION
from infrastructure.kinds.grants import Grant
from infrastructure.kinds.kind import Kind, TradingKind
from infrastructure.kinds.logs import LOGS
from infrastructure.kinds.market import MARKET
from infrastructure.kinds.register import THE_REGISTER
from projections.core.view import View

__all__ = ["AUCTION", "MARKET", "THE_REGISTER"]

AnyKind = Kind[Any, View[Aggregate]]
AnyTradingKind = TradingKind[Any, View[Aggregate], Any]
"""A kind whose state is not known here. Its own parts get only its own states."""


def permissions(
    kinds: Iterable[AnyKind], commands: Iterable[type[Command]]
) -> dict[type[Command], tuple[AnyKind, Grant[Any]]]:
    """Raises `TypeError` unless each command is in exactly one kind's table."""
    rows = [(c, (kind, grant)) for kind in kinds for c, grant in kind.commands.items()]
    times = Counter(command for command, _ in rows)
    if wrong := [command.__name__ for command in commands if times[command] != 1]:
        raise TypeError(f"exactly one kind of stream must list {', '.join(wrong)}")
    return dict(rows)


KINDS: dict[str, AnyKind] = {k.name: k for k in (AUCTION, MARKET, THE_REGISTER, *LOGS)}
TRADING: dict[str, AnyTradingKind] = {n: k for n, k in KINDS.items() if isinstance(k, TradingKind)}
TRADE_EVENTS = {event for kind in TRADING.values() for event in kind.trade_events}
PERMISSIONS = permissions(KINDS.values(), COMMANDS.values())
TABLES = {table.name: table for kind in KINDS.values() for table in kind.view().TABLES}


def kind_of(stream: str) -> AnyKind:
    return KINDS[stream.partition("/")[0]]


def is_trading(stream: str) -> bool:
    return stream.partition("/")[0] in TRADING


def trading_kind_of(stream: str) -> AnyTradingKind:
    return TRADING[stream.partition("/")[0]]


def is_log(stream: str) -> bool:
    return kind_of(stream) in LOGS
