"""The operations and the result in a worked example of the 2011 Code's derivatives."""

from collections.abc import Generator
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from domain.core.time import Day
from domain.core.values import Flag, Number, Positive, Quantity, Text, Value
from domain.market.derivatives.adjustments import CorporateAction
from domain.market.terms import Flagged, Side, Validity
from domain.reference.derivatives import Contracts, Group
from licit.services.cases.case_format import Entries, one_of
from licit.services.cases.code_format import Cancel, Maker, Refusal
from licit.services.cases.what_if import Id

Phase = Literal["opening-call", "continuous", "closing-call", "ended"]
Index = Annotated[int, Field(strict=True)]
Names = Entries[Text]
Prices = dict[Text, Positive]
Positions = dict[Text, tuple[Contracts, Contracts]]


class Instrument(Value):
    id: Text
    kind: Literal["future", "option", "spot"] = "future"
    group: Group = "equity"
    tick: Positive = Decimal(1)
    size: Quantity = 1
    base_price: Positive | None = None
    mid: Positive | None = None
    """If it is left out, it is the base price."""
    last_day: date = date.max
    max_move: Positive | None = None
    band: Positive | None = None
    strike: Positive | None = None
    step: Positive | None = None
    maker: Maker | None = None


class Spread(Value):
    id: Text
    near: Text
    far: Text


class Account(Value):
    close_only: Flag = False
    positions: Positions = Field(default_factory=dict)


class Market(Value):
    date: Day = date(2011, 7, 1)
    intraday_clearing: Flag = False
    instruments: Annotated[Entries[Instrument], Field(min_length=1, max_length=2_000)]
    spreads: Annotated[Entries[Spread], Field(max_length=200)] = Field(default_factory=list)
    accounts: dict[Text, Account] = Field(default_factory=dict)


class Order(Value):
    id: Id
    instrument: Text
    side: Side
    quantity: Quantity
    price: Number | None
    stop: Number | None = None
    validity: Validity | None = None
    until: Day | None = None
    account: Text | None = None
    position: Flagged | None = None
    cancel_on_logout: Flag = False
    quote: Flag = False


class Amendment(Value):
    amend: Id
    quantity: Quantity | None = None
    price: Number | None = None
    stop: Number | None = None
    validity: Validity | None = None
    until: Day | None = None
    account: Text | None = None
    position: Flagged | None = None


class Move(Value):
    phase: Phase
    prices: Prices = Field(default_factory=dict)


class NextDay(Value):
    do: Literal["next-day"]
    date: Day


class Halting(Value):
    do: Literal["pause", "suspend", "resume"]
    instruments: Names


class EndClearing(Value):
    do: Literal["end-clearing"]
    prices: Prices = Field(default_factory=dict)


class Setting(Value):
    """A key that is given counts, even if it is null."""

    do: Literal["set"]
    instrument: Text
    base_price: Positive | None = None
    max_move: Positive | None = None
    band: Positive | None = None


class Restriction(Value):
    do: Literal["restrict"]
    accounts: Names
    on: Flag


class Logout(Value):
    do: Literal["logout"]
    accounts: Names


class Reflagging(Value):
    do: Literal["reflag"]
    trade: Index
    side: Side


class Adjustment(CorporateAction):
    do: Literal["adjust"]
    instruments: Names


class Show(Value):
    do: Literal["show"]
    instrument: Text


Operation = (
    Order
    | Amendment
    | Cancel
    | Move
    | NextDay
    | Halting
    | EndClearing
    | Setting
    | Restriction
    | Logout
    | Reflagging
    | Adjustment
    | Show
)
BY_KEY: dict[str, type[Operation]] = {"amend": Amendment, "cancel": Cancel, "phase": Move}
BY_DEED: dict[str, type[Operation]] = {
    **dict.fromkeys(("pause", "suspend", "resume"), Halting),
    "next-day": NextDay,
    "end-clearing": EndClearing,
    "set": Setting,
    "restrict": Restriction,
    "logout": Logout,
    "reflag": Reflagging,
    "adjust": Adjustment,
    "show": Show,
}
Operations = Entries[Annotated[Operation, one_of(Order, BY_KEY, BY_DEED)]]


class Trade(Value):
    instrument: Text
    buy: Id
    sell: Id
    quantity: Quantity
    price: Number
    kind: Literal["book", "call", "spread", "generated"]


class Level(Value):
    price: Number
    quantity: Quantity


class Adjusted(Value):
    base_price: Number | None
    size: Quantity
    strike: Number | None
    step: Number | None


class Answer(Value):
    """Two are the same only if they have the same keys."""

    at: Index
    settlement: dict[Text, Number | None] | None = None
    average: dict[Text, Number | None] | None = None
    adjusted: dict[Text, Adjusted] | None = None
    floor: Number | None = None
    ceiling: Number | None = None
    quoting: Flag | None = None
    buy: Level | None = None
    sell: Level | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answer) and dict(self) == dict(other)

    __hash__ = Value.__hash__

    def __iter__(self) -> Generator[tuple[str, object], None, None]:
        return (pair for pair in super().__iter__() if pair[0] in self.model_fields_set)


class Left(Value):
    id: Id
    quantity: Quantity
    state: Literal["booked", "waiting", "pending"]


class Result(Value):
    trades: Entries[Trade]
    refusals: Entries[Refusal]
    answers: Entries[Answer]
    left: Entries[Left]
    positions: dict[Text, Positions]
    halted: Names
