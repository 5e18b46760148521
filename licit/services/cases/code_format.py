"""The operations and the result in a worked example of the 2011 Code's cash market."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, model_validator

from domain.core.time import Day
from domain.core.values import Flag, Number, Positive, Quantity, Size, Text, Value
from domain.market.terms import Side, Validity
from domain.reference.code2011 import Kind
from licit.services.cases.case_format import Entries, one_of
from licit.services.cases.what_if import Id

CodePhase = Literal[
    "opening-call",
    "collection",
    "continuous",
    "reopening-call",
    "closing-call",
    "closing-price",
    "ended",
]
Account = Literal["own", "client"]


class Maker(Value):
    size: Quantity
    spread: Size


class Market(Value):
    """What it leaves out is as in a listing, which also checks the rest."""

    tick: Positive
    base_price: Positive | None
    kind: Kind = "b"
    date: Day = date(2011, 7, 1)
    first_day: Flag = False
    base_age: Annotated[int, Field(strict=True, ge=1, le=5)] = 1
    maker: Maker | None = None
    lot: Quantity | None = None
    min_quantity: int | None = None
    min_all_or_none_value: Size | None = None
    min_fix_value: Size | None = None
    face_value: Positive | None = None
    max_conditional: int | None = None
    entry_limit: Size | None = None
    pause_limit: Size | None = None


class Order(Value):
    id: Id
    side: Side
    quantity: Quantity
    price: Positive | None
    stop: Positive | None = None
    all_or_none: Flag = False
    minimum: Quantity | None = None
    validity: Validity | None = None
    until: Day | None = None
    quote: Flag = False
    member: Text | None = None
    account: Account = "own"


class Amendment(Value):
    amend: Id
    quantity: Quantity | None = None
    price: Positive | None = None
    stop: Positive | None = None
    minimum: Quantity | None = None
    validity: Validity | None = None
    until: Day | None = None
    account: Account | None = None


class Cancel(Value):
    cancel: Id


class Proposal(Value):
    id: Id
    side: Side
    quantity: Quantity
    price: Positive
    member: Text
    counterparty: Text
    settlement: Annotated[int, Field(strict=True, ge=-999, le=999)] | None = None
    account: Account = "client"


class Acceptance(Value):
    accept: Id
    id: Id
    member: Text
    account: Account = "client"


class Move(Value):
    phase: CodePhase


class Timer(Value):
    do: Literal["pause", "suspend", "unfreeze"]


class Resumption(Value):
    do: Literal["resume"]
    call: Flag = True


class Setting(Value):
    """A key that is given counts, even if it is null."""

    do: Literal["set"]
    base_price: Positive | None = None
    entry_limit: Size | None = None

    @model_validator(mode="after")
    def _sets_something(self) -> "Setting":
        if self.model_fields_set == {"do"}:
            raise ValueError("should give base_price or entry_limit")
        return self


class Clearing(Value):
    do: Literal["clear"]
    member: Text | None = None


class NextDay(Value):
    do: Literal["next-day"]
    date: Day
    base_price: Positive | None = None


Operation = (
    Order
    | Amendment
    | Cancel
    | Proposal
    | Acceptance
    | Move
    | Timer
    | Resumption
    | Setting
    | Clearing
    | NextDay
)
BY_KEY: dict[str, type[Operation]] = {
    "amend": Amendment,
    "cancel": Cancel,
    "accept": Acceptance,
    "counterparty": Proposal,
    "phase": Move,
}
BY_DEED: dict[str, type[Operation]] = {
    **dict.fromkeys(("pause", "suspend", "unfreeze"), Timer),
    "resume": Resumption,
    "set": Setting,
    "clear": Clearing,
    "next-day": NextDay,
}


Operations = Entries[Annotated[Operation, one_of(Order, BY_KEY, BY_DEED)]]


class Trade(Value):
    buy: Id
    sell: Id
    quantity: Quantity
    price: Number
    fix: Flag = False


class Refusal(Value):
    at: Annotated[int, Field(strict=True)]
    code: Text


class Booked(Value):
    id: Id
    quantity: Quantity
    price: Number


class Book(Value):
    buy: Entries[Booked]
    sell: Entries[Booked]
    stops: Entries[Id]
    proposals: Entries[Id]


class State(Value):
    phase: CodePhase
    halt: Literal["pause", "suspension"] | None
    base_price: Number | None
    open: Number | None
    close: Number | None
    average: Number | None
    quoting: Flag | None


class Result(Value):
    trades: Entries[Trade]
    refusals: Entries[Refusal]
    book: Book
    state: State
