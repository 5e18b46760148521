"""Every reason to refuse a command: a stable code, and its section in the 2026 rule book."""

from collections.abc import Iterable, Mapping
from enum import Enum
from itertools import islice
from typing import Annotated, Any

from pydantic import Field, ValidationError
from pydantic.json_schema import SkipJsonSchema

from domain.core.findings import worded
from domain.core.phrases import Argument, Phrase, phrase
from domain.core.values import Value

MOST_FAULTS = 200
"""In one answer, and in one stored refusal."""


class Fault(Value):
    code: str
    rule: str | None
    detail: str
    field: str | None = None
    wording: Annotated[Phrase | None, SkipJsonSchema(), Field(exclude=True)] = None
    """What `detail`, which is English, was worded from. One without blanks is its own message.

    It is for pages, and no part of an answer.
    """

    @property
    def phrase(self) -> Phrase:
        return self.wording or Phrase(self.detail)

    def citing(self, section: str) -> "Fault":
        return self.model_copy(update={"rule": section})

    def __str__(self) -> str:
        where = f"{self.field}: " if self.field else ""
        return f"{where}{self.detail}" + (f" (rule {self.rule})" if self.rule else "")


class Rule(Enum):
    # Participants
    UNKNOWN_FIRM = "unknown-firm", "1.1"
    UNKNOWN_USER = "unknown-user", "3.1"
    UNKNOWN_ACCOUNT = "unknown-account", "13.5.2.5"
    ONE_FIRM_A_TRADER = "one-firm-a-trader", "3.4"
    NO_SETTLEMENT = "no-settlement", "1.3.5"
    NO_TRADER = "no-trader", "1.3.7"
    NO_ACCESS = "no-access", "1.5"
    TRADER_SUSPENDED = "trader-suspended", "3.9"
    FIRM_SUSPENDED = "firm-suspended", "4"
    FIRM_NOT_SUSPENDED = "firm-not-suspended", "4"
    WRONG_GROUND = "wrong-ground", "4.2, 4.5"
    WRONG_SANCTION = "wrong-sanction", "5.2, 5.4"
    NO_HEARING = "no-hearing", "5.5-5.9"
    FINE_OUT_OF_BOUNDS = "fine-out-of-bounds", "5.14"
    TRADER_BANNED = "trader-banned", "5.21"
    BAN_OUT_OF_BOUNDS = "ban-out-of-bounds", "5.22"

    # Before the day
    ALREADY_STARTED = "already-started", "6.2"
    NOTICE_TOO_LATE = "notice-too-late", "6.5"
    NO_NOTICE = "no-notice", "6.5-6.8"
    EEA_SHARES = "eea-shares", "6.9"
    FORM_UNSIGNED = "form-unsigned", "7.1.18"
    NO_KELER_NOTICE = "no-keler-notice", "7.1.6, 7.3.2"
    NOT_AN_EXCHANGE_DAY = "not-an-exchange-day", "7.1.14"
    OUTSIDE_HOURS = "outside-hours", "7.1.14-15"
    DEALERS_FIXED = "dealers-fixed", "8"
    SETTLEMENT_DATE = "settlement-date", "11"
    SWITCH_PRICES = "switch-prices", "15.2"

    # The order form
    FORM_INCOMPLETE = "form-incomplete", "7.1"
    FORM_CONTRADICTS_ITSELF = "form-contradicts-itself", "7.1"
    MULTIPLE_PRICE_ONLY = "multiple-price-only", "7.2.5-7"
    EQUILIBRIUM_ONLY = "equilibrium-only", "7.2.8"
    ALLOCATION_NOT_FOR_BUYING = "allocation-not-for-buying", "13.3"
    MULTIPLE_PRICE_PERIODS = "multiple-price-periods", "13.4"
    EQUILIBRIUM_PERIODS = "equilibrium-periods", "14.4"
    EQUILIBRIUM_NEEDS_PRICE = "equilibrium-needs-price", "14.5.2.5"
    BGS_TERMS = "bgs-terms", "19"
    BGS2_TERMS = "bgs2-terms", "20"
    NOT_IN_EDITION = "not-in-edition", None
    FORM_ALREADY_DECIDED = "form-already-decided", "7.3.2"
    FORM_TOO_LATE = "form-too-late", "7.3.1"
    NO_FORM = "no-form", "7.3.1"

    # Counteroffers
    OUTSIDE_COLLECTION = "outside-collection", "13.5.1"
    PRICE_REQUIRED = "price-required", "13.5.2.4"
    PRICE_NOT_ALLOWED = "price-not-allowed", "13.5.3"
    PRICE_NOT_POSITIVE = "price-not-positive", "13.5.2.4"
    NOT_A_DEALER = "not-a-dealer", "8"
    SAW_THE_BOOK = "saw-the-book", "9.2"
    OFF_TICK = "off-tick", "7.1.9"
    OFF_LOT = "off-lot", "7.2.8"
    BELOW_MINIMUM_SIZE = "below-minimum-size", "7.2.2"
    ACCOUNT_REQUIRED = "account-required", "13.5.2.5"
    NON_COMPETITIVE_LIMIT = "non-competitive-limit", "7.2.7"
    CHANGES_ONLY_IN_OWN_PERIOD = "changes-only-in-own-period", "13.5.5"
    UNKNOWN_COUNTEROFFER = "unknown-counteroffer", "13.5.5"
    IN_EXCHANGE = "in-exchange", "13.5.2.6"
    MIFID_FIELDS = "mifid-fields", "Xtend 10"
    EXTRA_IS_FINAL = "extra-is-final", "16.6-7"

    # The decision
    MINIMUM_TOTAL = "minimum-total", "13.6.8"
    OUTSIDE_TRANSACTION_PERIOD = "outside-transaction-period", "13.6.3"
    ORDER_TOO_SMALL = "order-too-small", "13.6.9.6-7"
    ORDER_ABOVE_MAXIMUM = "order-above-maximum", "6.3"
    ORDER_BEYOND_LIMIT = "order-beyond-limit", "6.4"
    ORDER_DIFFERS = "order-differs", "14.5.2"
    BOOK_CHANGED = "book-changed", "12.1.1"
    MINUTES_UNSIGNED = "minutes-unsigned", "12.1.1"
    AUCTION_ENDED = "auction-ended", "12.1.2"

    # Bad days, and fees
    GOVERNMENT_SECURITY = "government-security", "16"
    NO_OUTAGE = "no-outage", "16.4-16.6"
    NO_FEE_TO_WAIVE = "no-fee-to-waive", "16.5"
    NO_JOINT_REQUEST = "no-joint-request", "16.7"
    NEW_PERIODS = "new-periods", "16.6-7"
    NO_DELETION = "no-deletion", "16.8"
    OFF_MARKET_WAIT = "off-market-wait", "16.8"
    DISCOUNT_NOT_DUE = "discount-not-due", "18.3.4.7"
    EXCHANGE_RATE = "exchange-rate", "18.4.6-7"
    OTHER_FEES = "other-fees", "21.2"

    # The market, by section of the Xtend parameters
    MARKET_CLOSED = "market-closed", "Xtend 1"
    MARKET_HALTED = "market-halted", "Xtend 1"
    NOT_IN_THIS_PHASE = "not-in-this-phase", "Xtend 1"
    ORDER_TERMS = "order-terms", "Xtend 2-3"
    CONDITION_NOT_NOW = "condition-not-now", "Xtend 3"
    WOULD_TRADE = "would-trade", "Xtend 3"
    CANNOT_FILL = "cannot-fill", "Xtend 3"
    ORDER_TOO_LARGE = "order-too-large", "Xtend 4"
    NO_EURO_RATE = "no-euro-rate", "Xtend 4"
    ICEBERG_TOO_SMALL = "iceberg-too-small", "Xtend 5"
    UNKNOWN_INSTRUMENT = "unknown-instrument", "Xtend 8"
    MARKET_TICK = "off-tick-table", "Xtend 8"
    NOT_LARGE_IN_SCALE = "not-large-in-scale", "Xtend 9"
    UNKNOWN_ORDER = "unknown-order", None
    NOT_A_MARKET_MAKER = "not-a-market-maker", None
    KILL_SWITCH = "kill-switch", None
    OUT_OF_SCOPE = "out-of-scope", None
    EXCHANGE_LIMIT = "exchange-limit", None
    TOO_MANY_ORDERS = "too-many-orders", None
    TOO_MANY_TRADES = "too-many-trades", None

    # The market, by section of the 2011 Trading Code. It cites its own for the codes above.
    AMENDMENT_NOT_NOW = "amendment-not-now", "Code 12.2.3, 12.5.2, 12.7.6"
    NOT_IN_PHASE = "not-in-phase", "Code 12-14"
    NOT_CLOSING_PRICE = "not-closing-price", "Code 12.7.3"
    OUTSIDE_LIMIT = "outside-limit", "Code 8.2"
    TOO_MANY_CONDITIONAL = "too-many-conditional", "Code 9.2.2"
    OWN_ACCOUNTS = "own-accounts", "Code 20.10"
    CLOSE_ONLY = "close-only", "Code 3.4"
    NO_POSITION = "no-position", "Code 8.1.6"
    UNKNOWN_TRADE = "unknown-trade", "Code 10.6"
    UNKNOWN_PRODUCT = "unknown-product", "Code 7.1"
    PRODUCT_TERMS = "product-terms", "Code 7.2"
    OTHER_RULES = "other-rules", None

    # Licit's own
    UNCONFIRMED = "unconfirmed", None
    SECOND_OPERATOR = "second-operator", None
    PROPOSAL_WAITING = "proposal-waiting", None
    NOT_ENDED = "not-ended", None
    NOT_THE_WRITER = "not-the-writer", None
    NOT_ON_RECORD = "not-on-record", None
    CONTRADICTS_MASTER = "contradicts-master", None
    UNKNOWN_INSTRUCTION = "unknown-instruction", None
    ALREADY_SETTLED = "already-settled", None
    INVALID_VALUE = "invalid-value", None
    FAILED_CHECK = "failed-check", None
    NAME_TAKEN = "name-taken", None
    LAST_OPERATOR = "last-operator", None
    TOTP_IS_ON = "totp-is-on", None
    TOO_MANY = "too-many", None
    BATCH_REFUSED = "batch-refused", None
    BATCH_CUT_SHORT = "batch-cut-short", None
    REHEARSAL_ONLY = "rehearsal-only", None

    def __init__(self, code: str, section: str | None) -> None:
        self.code = code
        self.section = section

    def fault(
        self, message: str | Phrase, /, field: str | None = None, **arguments: Argument
    ) -> Fault:
        said = phrase(message, **arguments)
        wording = said if said.arguments else None
        return Fault(
            code=self.code, rule=self.section, detail=str(said), field=field, wording=wording
        )

    def refuse(
        self, message: str | Phrase, /, field: str | None = None, **arguments: Argument
    ) -> "Refused":
        return Refused([self.fault(message, field, **arguments)])


class Refused(Exception):
    """A command breaks the rules. It carries every fault that was found, not just the first."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))


def refuse_if_any(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise Refused(found)


def faults_in(error: ValidationError, missing: Rule = Rule.INVALID_VALUE) -> list[Fault]:
    return as_faults(error.errors(include_url=False), missing)


def as_faults(
    findings: Iterable[Mapping[str, Any]], missing: Rule = Rule.INVALID_VALUE
) -> list[Fault]:
    """Word pydantic's findings as faults. The values stay out: one may be a password."""
    faults = []
    for found in islice(findings, MOST_FAULTS):
        field = ".".join(map(str, found["loc"])) or None
        rule = missing if found["type"] == "missing" else Rule.INVALID_VALUE
        faults.append(rule.fault(worded(found), field))
    return faults
