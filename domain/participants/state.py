"""What the register's events add up to."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, get_args

from domain.core.calendar import Calendar
from domain.core.fees import MarketSection
from domain.core.identifiers import Isin, Lei
from domain.core.refusals import Rule
from domain.core.values import Code, Number, Positive, Quantity, Text, Value
from domain.reference.derivatives import Future, Option, Position, Product, Spot, Spread
from domain.reference.instruments import Instrument
from domain.reference.master import Master, RecordedSecurity
from domain.reference.thresholds import Thresholds
from domain.reference.xtend import Parameters

UserRole = Literal["operator", "auctioneer", "trader", "reader", "auditor"]
Basis = Literal["member", "contract"]
Ground = Literal[
    "own-request", "condition-missing", "unpaid-fees", "keler", "direct-participant", "sanction"
]
Owner = Literal["exchange", "firm"]
"""Whose a control on a firm is. Neither lifts the other's."""
OWNERS: tuple[Owner, ...] = ("exchange", "firm")
SanctionKind = Literal["warning", "fine", "suspension", "exclusion", "ban"]


class Firm(Value):
    code: Code
    name: Text
    lei: Lei | None = None
    keler_account: Code | None = None
    """A direct participant's central securities account."""
    settles_through: Code | None = None
    """An indirect participant's direct participant."""


class Account(Value):
    """A trading account, which says where a trade settles."""

    id: Code
    firm: Code
    kind: Literal["own", "client"]


class User(Value):
    username: Code
    role: UserRole
    firm: Code | None = None


class Application(Value):
    firm: str
    section: MarketSection
    missing: str | None = None
    documents_due: date | None = None


class Access(Value):
    firm: str
    section: MarketSection
    basis: Basis
    since: date
    until: date | None = None


class Suspension(Value):
    id: str
    firm: str
    ground: Ground
    reason: str


class TraderSuspension(Value):
    username: str
    firm: str
    starts: datetime
    expires: datetime
    """When the trader is removed, unless it has been reinstated."""


class Hearing(Value):
    id: str
    firm: str
    username: str | None
    facts: str
    comments_due: date
    comment: str | None = None


class Sanction(Value):
    id: str
    kind: SanctionKind
    firm: str
    username: str | None
    reason: str
    day: date
    amount: int | None = None
    until: date | None = None
    """The last day to pay a fine, or the last day of a ban."""
    ended: date | None = None
    """When a suspension was lifted, or the sanction revoked."""
    revoked: bool = False


class Limits(Value):
    """Those for an ISIN replace the same owner's general ones."""

    firm: Code
    isin: Isin | None = None
    max_quantity: Quantity | None = None
    max_value: Positive | None = None
    """In the security's currency. Debt counts at face value."""
    min_price: Number | None = None
    max_price: Number | None = None
    min_yield: Number | None = None
    max_yield: Number | None = None

    @property
    def is_empty(self) -> bool:
        return not self.model_dump(exclude={"firm", "isin"}, exclude_none=True)


class OwnedLimits(Limits):
    owner: Owner
    set_by: str


class Notice(Value):
    auction: str
    auctioneer: str
    start: datetime
    status: Literal["given", "confirmed", "declined"] = "given"
    reason: str | None = None


class DiscountYear(Value):
    firm: str
    year: int
    listing_fees: int | None = None
    settled: date | None = None


class EuroRate(Value):
    day: date
    forints: Decimal


class KillSwitch(Value):
    firm: str
    on: bool
    pulled: datetime | None
    """When it was last switched on."""
    owner: Owner
    set_by: str


class Restriction(Value):
    """3.1 and 3.9 of the 2011 Code: it may only close positions."""

    firm: Code
    ground: Literal["default", "agency-only"]


class ClearingFile(Value):
    """What the clearing house has reported for one day's start."""

    day: date
    accounts: tuple[tuple[str, str], ...]
    """Each is a firm with an id."""
    positions: tuple[Position, ...]


@dataclass(eq=False, repr=False)
class Register:
    finished = False
    rules_version = 2

    firms: dict[str, Firm] = field(default_factory=dict)
    firm_changes: list[tuple[datetime, Firm]] = field(default_factory=list)
    accounts: dict[tuple[str, str], Account] = field(default_factory=dict)
    closed_accounts: set[tuple[str, str]] = field(default_factory=set)
    """One may have been opened again since."""
    users: dict[str, User] = field(default_factory=dict)
    former_users: dict[str, User] = field(default_factory=dict)
    totp_roles: dict[str, bool] = field(
        default_factory=lambda: dict.fromkeys(get_args(UserRole), False)
    )
    """By role, whether its users must have a second factor. It is replaced, and never changed."""
    applications: dict[tuple[str, MarketSection], Application] = field(default_factory=dict)
    access: dict[tuple[str, MarketSection], Access] = field(default_factory=dict)
    past_access: list[Access] = field(default_factory=list)
    suspensions: dict[str, Suspension] = field(default_factory=dict)
    trader_suspensions: dict[str, TraderSuspension] = field(default_factory=dict)
    hearings: dict[str, Hearing] = field(default_factory=dict)
    sanctions: dict[str, Sanction] = field(default_factory=dict)
    bans: dict[str, date] = field(default_factory=dict)
    limits: dict[tuple[str, str | None, Owner], OwnedLimits] = field(default_factory=dict)
    notices: dict[str, Notice] = field(default_factory=dict)
    discounts: dict[tuple[str, int], DiscountYear] = field(default_factory=dict)
    waived_fees: dict[str, date] = field(default_factory=dict)
    """By auction, with the day of the waiver."""
    securities: dict[str, RecordedSecurity] = field(default_factory=dict)
    removed_securities: set[str] = field(default_factory=set)
    """One may have been recorded again since."""
    instruments: dict[str, Instrument] = field(default_factory=dict)
    delisted: dict[str, datetime] = field(default_factory=dict)
    """By ticker, when it last was."""
    terms_changed: dict[str, datetime] = field(default_factory=dict)
    """By firm, when the exchange last changed its limits or closed one of its accounts."""
    futures: dict[str, Future] = field(default_factory=dict)
    options: dict[str, Option] = field(default_factory=dict)
    spots: dict[str, Spot] = field(default_factory=dict)
    spreads: dict[str, Spread] = field(default_factory=dict)
    """These four are by symbol, in the order of their listing."""
    restrictions: dict[tuple[str, str], Restriction] = field(default_factory=dict)
    clearing_files: dict[date, ClearingFile] = field(default_factory=dict)
    """The one in force, and any for a later day."""
    cleared_accounts: dict[date, set[tuple[str, str]]] = field(default_factory=dict)
    """Their accounts, to look up."""
    intraday_clearing: bool = False
    parameters: Parameters = field(default_factory=Parameters)
    thresholds: Thresholds = field(default_factory=Thresholds)
    euro_rates: dict[date, EuroRate] = field(default_factory=dict)
    kill_switches: dict[tuple[str, Owner], KillSwitch] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    public_keys: dict[str, str] = field(default_factory=dict)
    """By id. The last one signs."""
    due: datetime | None = None

    def firm(self, code: str, field: str = "firm") -> Firm:
        if code not in self.firms:
            raise Rule.UNKNOWN_FIRM.refuse("no firm is registered as {firm}", field, firm=code)
        return self.firms[code]

    def user(self, username: str) -> User:
        if username not in self.users:
            raise Rule.UNKNOWN_USER.refuse(
                "no user is registered as {username}", "username", username=username
            )
        return self.users[username]

    def security(self, isin: str, firm: str | None = None) -> RecordedSecurity | None:
        """To a firm that may not know of a record, there is none."""
        found = self.securities.get(isin)
        return found if found and found.is_known_to(firm) else None

    def master(self, firm: str | None = None) -> Master:
        return lambda isin: found.terms if (found := self.security(isin, firm)) else None

    def known_tickers(self) -> set[str]:
        return {*self.instruments, *self.parameters.securities}

    def is_banned(self, username: str, day: date) -> bool:
        return username in self.bans and day <= self.bans[username]

    def suspensions_of(self, firm: str) -> list[Suspension]:
        """Its own, and by 4.5.1 those that KELER has brought on its direct participant."""
        direct = self.firms[firm].settles_through if firm in self.firms else None
        return [
            suspension
            for suspension in self.suspensions.values()
            if suspension.firm == firm or (suspension.firm, suspension.ground) == (direct, "keler")
        ]

    def bars(self, firm: str, section: MarketSection | None) -> bool:
        """Whether the firm is suspended, or lacks access to the section if one is given."""
        return bool(self.suspensions_of(firm) or (section and (firm, section) not in self.access))

    def product(self, symbol: str) -> Product | None:
        return self.futures.get(symbol) or self.options.get(symbol) or self.spots.get(symbol)

    def every_product(self) -> list[Product]:
        return [*self.futures.values(), *self.options.values(), *self.spots.values()]

    def products_of(self, contract: str, since: date) -> list[Product]:
        """Those that had not expired before that day."""
        return [p for p in self.every_product() if p.contract == contract and p.ends >= since]

    def keep_product(self, product: Product) -> None:
        match product:
            case Future():
                self.futures[product.symbol] = product
            case Option():
                self.options[product.symbol] = product
            case Spot():
                self.spots[product.symbol] = product

    def clearing_file(self, day: date) -> ClearingFile | None:
        """The latest for that day or an earlier one."""
        return self.clearing_files.get(
            max((d for d in self.clearing_files if d <= day), default=day)
        )

    def close_only(self) -> list[tuple[str, str]]:
        """Each such account, as its firm and id. A default passes to those cleared for (3.8)."""
        if not (restricted := self.restrictions):
            return []
        return sorted(
            key
            for key, account in list(self.accounts.items())
            if (account.firm, "default") in restricted
            or (self.firms[account.firm].settles_through, "default") in restricted
            or ((account.firm, "agency-only") in restricted and account.kind == "own")
        )

    def killed_by(self, firm: str) -> list[Owner]:
        """Whose kill switches are on."""
        switches = (self.kill_switches.get((firm, owner)) for owner in OWNERS)
        return [switch.owner for switch in switches if switch and switch.on]

    def set_trader_suspension(self, username: str, suspension: TraderSuspension | None) -> None:
        self.trader_suspensions.pop(username, None)
        if suspension:
            self.trader_suspensions[username] = suspension
        self.due = min((s.expires for s in self.trader_suspensions.values()), default=None)
