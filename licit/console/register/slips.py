"""What is likely a mistake in a command to the register, and what will follow one."""

from collections.abc import Iterator
from decimal import Decimal

from pydantic import BaseModel

from domain.core.phrases import Phrase, phrase
from domain.core.time import day_of
from domain.core.values import Value
from domain.participants.clearing import SetIntradayClearing, SetRestriction
from domain.participants.diary import GiveNotice
from domain.participants.discounts import SettleDiscount
from domain.participants.limits import SetLimits
from domain.participants.listing import ListInstrument, RecordEuroRate, SetKillSwitch
from domain.participants.sanctions import ImposeSanction
from domain.participants.standing import owner_of
from domain.participants.state import Limits, Notice, SanctionKind, User
from domain.participants.traders import SuspendTrader
from domain.participants.users import SetTotpRequirement
from domain.reference.instruments import Instrument
from licit.console.page import Page
from licit.console.words import word_in

Figure = int | Decimal
FAR_FOR_A_RATE, FAR_FOR_A_PRICE, FAR = Decimal("1.05"), Decimal("1.5"), 5
"""How many times larger or smaller a figure must be to be doubted."""
AFTER_A_SANCTION: dict[SanctionKind, Phrase] = {
    "warning": phrase("The warning stays on record. It is not public."),
    "fine": phrase("The fine is due in 8 days. It is not public."),
    "suspension": phrase(
        "The firm cannot trade until this is lifted. Every user can read the reason."
    ),
    "exclusion": phrase(
        "The firm loses its access to every section. Every user can read the reason."
    ),
    "ban": phrase(
        "The trader cannot trade from today to the ban's end. Every user can read the reason."
    ),
}


def far_from(label: str, figure: object, known: object, times: Figure = FAR) -> Iterator[Phrase]:
    if isinstance(figure, Figure) and isinstance(known, Figure) and figure and known:
        smaller, larger = sorted(Decimal(each).copy_abs() for each in (figure, known))
        if larger >= smaller * times:
            yield phrase(
                "{what}: {figure} is far from {known}, the figure on record.",
                what=label,
                figure=figure,
                known=known,
            )


def slips(page: Page, command: BaseModel, record: Value | None) -> Iterator[Phrase]:
    """A firm's figures are compared with its own record alone."""
    register, language = page.venue.register, page.language

    def compare(name: str, known: object, times: Figure = FAR) -> Iterator[Phrase]:
        return far_from(word_in(language, name), getattr(command, name), known, times)

    match command, record:
        case RecordEuroRate() as rate, _:
            if rate.day > day_of(page.venue.clock.now()):
                yield phrase("This day is still to come.")
            if register.euro_rates:
                nearest = min(register.euro_rates, key=lambda day: abs(day - rate.day))
                yield from compare("forints", register.euro_rates[nearest].forints, FAR_FOR_A_RATE)
        case ListInstrument() as listing, _:
            if isinstance(record, Instrument):
                yield from compare("reference_price", record.reference_price, FAR_FOR_A_PRICE)
            usual = register.parameters.securities.get(listing.ticker)
            if usual and listing.terms and listing.terms.currency != usual.currency:
                yield phrase(
                    "The market's parameters have it in {currency}.", currency=usual.currency
                )
        case ImposeSanction() as sanction, _:
            fines = [s for s in register.sanctions.values() if s.amount and not s.revoked]
            if known := [fine for fine in fines if fine.firm == sanction.firm] or fines:
                yield from compare("amount", known[-1].amount)
        case SettleDiscount(firm=firm), _:
            if paid := [d for d in register.discounts.values() if d.firm == firm and d.settled]:
                yield from compare("listing_fees", max(paid, key=lambda d: d.year).listing_fees)
        case SetLimits() as limits, Limits() as before:
            for name in Limits.model_fields:
                yield from compare(name, getattr(before, name))
            if limits.is_empty:
                yield phrase("This removes all these limits.")
        case GiveNotice(start=start), Notice(status="confirmed") as notice if start != notice.start:
            yield phrase("The notice loses its confirmation, and needs a new one.")
        case SuspendTrader(username=username), _ if username in register.trader_suspensions:
            yield phrase("This replaces a suspension that has yet to start.")
        case _, User(username=page.user.user):
            yield phrase("This is your own user.")


def what_follows(page: Page, command: BaseModel) -> Phrase | None:
    """For the commands whose consequence depends on their values."""
    match command:
        case ImposeSanction():
            return AFTER_A_SANCTION[command.kind]
        case SetRestriction(on=False):
            return phrase("Its accounts may open positions again, unless another ground bars that.")
        case SetRestriction(ground="default"):
            return phrase(
                "All its accounts, and those of the firms that settle through it, may only close "
                "positions. Their orders in derivatives are deleted at once."
            )
        case SetRestriction():
            return phrase(
                "Its own accounts may only close positions. "
                "Their orders in derivatives are deleted at once."
            )
        case SetIntradayClearing(on=True):
            return phrase(
                "A trade outside a future's clearing band halts its whole group, "
                "until you end the clearing."
            )
        case SetIntradayClearing():
            return phrase(
                "A trade outside a future's clearing band pauses that expiry alone. "
                "A clearing that is running goes on until you end it."
            )
        case SetTotpRequirement(on=True):
            return phrase(
                "Users in this role who have no second factor can do nothing until they set one "
                "up. Programs that log in with a password stop at once, and need API keys."
            )
        case SetTotpRequirement():
            return phrase("Users who have a second factor keep it.")
        case SetKillSwitch(on=True):
            return phrase(
                "All the firm's orders and proposed deals are cancelled in every instrument, those "
                "that wait overnight too. New ones are refused until the switch is turned off. "
                "Counteroffers in auctions stand."
            )
        case SetKillSwitch():
            if set(page.venue.register.killed_by(command.firm)) - {owner_of(page.user)}:
                return phrase(
                    "The other side's kill switch stays on, so new orders are still refused."
                )
            return phrase("The firm can enter orders again. The cancelled ones do not come back.")
    return None
