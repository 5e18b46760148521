"""How `licit replay` and `licit market run` show a market day."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

from domain.core.refusals import Refused, Rule
from domain.market.day import Trade
from domain.market.state import MarketDay
from licit.cli.options import FormatName
from licit.cli.output import Table, emit, figures
from licit.cli.tables import emit_trail
from licit.services.history import Past
from projections.market import replayed
from projections.market.particulars import PARTICULARS


def emit_trades(
    format: FormatName,
    day: MarketDay,
    made: Sequence[Trade],
    heading: Mapping[str, object],
    *more: Table,
) -> None:
    """With the day's figures, and a contract's products and positions."""
    its = PARTICULARS[day.rule_set]
    names, kind = its.names, its.trade_columns.index("kind")
    rows = [
        (*row[:kind], names.get(row[kind], row[kind]), *row[kind + 1 :])
        for row in map(attrgetter(*its.trade_columns), replayed.as_rows(made))
    ]
    trades = Table("Trades", its.trade_columns, rows)
    found = replayed.figures_of(made)
    headline = {names.get(name, name): getattr(found, name) for name in its.figures}
    own = {name: _own_table(day, name) for name in its.tables}
    shown = trades.only(*trades.columns[1:]) if format == "table" else trades
    document = {**heading, **headline, "trades": trades, **own}
    emit(format, document, shown, *own.values(), *more, figures("Result", headline))


def emit_day(format: FormatName, past: Past[MarketDay], show: str | None) -> None:
    day = past.state
    its, show = PARTICULARS[day.rule_set], show or ("trades" if day.finished else "book")
    if show not in ("book", "levels", "trades", "audit", *its.tables):
        raise only_a_contract_has(show)
    state = its.state(day)
    heading = {"market": day.name, "phase": day.phase, **state}
    if format == "table":
        print(f"{day.name} after {len(past.records):,} events: {day.phase}\n")
        if len(state) > 1:
            emit(format, {}, figures("State", state))
    if show == "trades":
        emit_trades(format, day, list(replayed.trades_in(past.records)), heading)
    elif show == "audit":
        secret_from = replayed.running_call(past.unfinished)
        emit_trail(format, heading, replayed.audit_trail(past.records, secret_from))
    else:
        table = _table(day, show)
        emit(format, heading | {show: table}, table)


def only_a_contract_has(show: str) -> Refused:
    return Rule.INVALID_VALUE.refuse("only a derivatives contract has {what}", "show", what=show)


def _table(day: MarketDay, show: str) -> Table:
    its = PARTICULARS[day.rule_set]
    if show == "levels":
        levels = Table.of("Levels", replayed.PriceLevel, replayed.price_levels(day))
        return levels.only(*its.level_columns)
    if show == "book":
        book = Table.of("Book", replayed.RestingOrder, replayed.resting_orders(day))
        return book.only(*its.book_columns)
    return _own_table(day, show)


def _own_table(day: MarketDay, name: str) -> Table:
    columns, rows = PARTICULARS[day.rule_set].tables[name]
    return Table(name.capitalize(), columns, list(rows(day)))
