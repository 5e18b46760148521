"""Taking an auction that was collected elsewhere through its whole life, in one commit."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from domain.auction.bidding import EnterCounteroffer
from domain.auction.decision import AmendOrder, CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.entry_checks import period_for
from domain.auction.form import OrderForm
from domain.auction.minimum import DeclareUnsuccessful, LowerMinimum
from domain.auction.offering import AcceptForm, SubmitForm
from domain.auction.order_checks import announced_quantity, missed_minimum
from domain.auction.schedule import Schedule
from domain.auction.state import Auction
from domain.core.messages import Actor, Command, Origin, Refusal, Role
from domain.core.refusals import Fault
from domain.core.streams import auction_stream
from domain.reference.master import Master, no_master
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError, NoStore
from infrastructure.files.book import BookLine, Warn, dealer_key, read_book
from infrastructure.files.form import Decision, read_form
from infrastructure.progress import Steps, Track
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.runtime.keys import read_register, signing_key


class Imported(NamedTuple):
    auction: Auction
    refused: list[tuple[BookLine, Sequence[Fault]]]
    stored_in: str


class Player:
    """Gives an auction's commands in every party's name. Nothing is stored before `commit`."""

    def __init__(
        self, store: Store, key: SigningKey, form: OrderForm, origin: Origin, user: str
    ) -> None:
        store.become_writer()
        self.form, self.user, self.recorded = form, user, Clock().now()
        self.ledger = Ledger(store, origin, key=key)
        self.stream = auction_stream(form.auction)
        self.auction: Auction = self.ledger.stream(self.stream).state

    def attempt(
        self, command: Command, role: Role, firm: str | None, at: datetime, id: str | None = None
    ) -> Sequence[Fault]:
        actor = Actor(self.user, role, firm)
        records = self.ledger.execute(
            self.stream, command, actor, at, recorded=self.recorded, id=id
        )
        return records[0].event.faults if isinstance(records[0].event, Refusal) else ()

    def must(self, command: Command, role: Role, firm: str | None, at: datetime) -> None:
        if faults := self.attempt(command, role, firm, at):
            subject = (
                "order." if isinstance(command, SignMinutes | AmendOrder | RecordOrder) else ""
            )
            raise InputError(f"{subject if fault.field else ''}{fault}" for fault in faults)

    def announce(self, at: datetime) -> None:
        form = self.form
        if self.auction.phase is not None:
            raise InputError(f"the store already holds an auction named {form.auction}")
        self.must(SubmitForm(form=form), "trader", form.submitter, at)
        self.must(AcceptForm(), "operator", None, at)

    def match(self, order: Decision, at: datetime) -> None:
        form, auction = self.form, self.auction
        self.ledger.catch_up(self.ledger.stream(self.stream), at, self.recorded)
        if missed := missed_minimum(auction):
            if order.unsuccessful is None:
                raise InputError(
                    f"order.unsuccessful: {missed}; say true to end the auction, "
                    "or false to drop the minimum (rule 13.6.8)"
                )
            choice = DeclareUnsuccessful() if order.unsuccessful else LowerMinimum()
            self.must(choice, "auctioneer", form.auctioneer, at)
            if auction.finished:
                return
        quantity = order.quantity or announced_quantity(auction) or form.lot
        self.must(
            SignMinutes(quantity=quantity, price=order.price), "auctioneer", form.auctioneer, at
        )
        record = RecordOrder(exchange_rate=order.exchange_rate)
        if form.main_dealer and auction.minutes:
            self.must(CountersignMinutes(id=auction.minutes.id), "trader", form.main_dealer, at)
            self.must(record, "operator", None, at)
        else:
            self.must(record, "auctioneer", form.auctioneer, at)


def import_files(
    location: Location, form: Path, book: Path, decimal_mark: str | None, step: Steps, warn: Warn
) -> Imported:
    order_form, order = read_form(form, _master_in(location))
    lines = read_book(
        book,
        quote=order_form.quote,
        day=order_form.date,
        decimal_mark=decimal_mark,
        track=step("Reading"),
        warn=warn,
    )
    with location.open(create_as="real") as store:
        key = signing_key(store, location.key_file, Clock())
        return import_auction(store, key, order_form, order, lines, step("Entering"))


def _master_in(location: Location) -> Master:
    """No store is made before the files are known to be sound."""
    try:
        with location.open() as store:
            return read_register(store).master()
    except NoStore:
        return no_master


def import_auction(
    store: Store,
    key: SigningKey,
    form: OrderForm,
    order: Decision,
    book: Sequence[BookLine],
    track: Track = iter,
) -> Imported:
    """A row that breaks an entry rule is refused and recorded, as it would have been live."""
    schedule = Schedule(form.periods)
    timed = sorted(((_time_of(line, schedule), line) for line in book), key=lambda pair: pair[0])
    listed = dict.fromkeys(filter(None, (*(form.dealers or ()), form.main_dealer)))
    spelling = {dealer_key(name): name for name in listed}
    player = Player(store, key, form, "imported", "import")

    announced = min([schedule.start - timedelta(hours=1), *(at for at, _ in timed[:1])])
    player.announce(announced)
    standing = player.auction.order
    changes = order.model_dump(include={"quantity", "price"}, exclude_none=True)
    if standing and (wanted := dict(standing) | changes) != dict(standing):
        player.must(AmendOrder.model_validate(wanted), "auctioneer", form.auctioneer, announced)

    refused = []
    for at, line in track(timed):
        if at > schedule.transaction.start and not player.auction.finished:
            player.match(order, schedule.transaction.start)
        command = EnterCounteroffer(
            quantity=line.quantity,
            price=line.price,
            account=line.account,
            in_exchange=line.in_exchange,
        )
        dealer = line.dealer
        if dealer not in listed:
            dealer = spelling.get(dealer_key(dealer), dealer)
        if faults := player.attempt(command, "trader", dealer, at, line.id):
            refused.append((line, faults))
    if not player.auction.finished:
        player.match(order, schedule.transaction.start)
    player.ledger.commit()
    return Imported(player.auction, refused, store.database.name)


def _time_of(line: BookLine, schedule: Schedule) -> datetime:
    """A row without a time counts as entered when its kind of period opened."""
    if isinstance(line.time, datetime):
        return line.time
    period = schedule.next_period(period_for(line.price), schedule.start)
    return period.start if period else schedule.start
