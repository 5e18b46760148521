"""Taking an auction that was collected elsewhere through its whole life, in one commit."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from domain.aggregates import auction_stream
from domain.allocation import Order
from domain.auction.bidding import EnterCounteroffer
from domain.auction.decision import AmendOrder, CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.entry_checks import period_for
from domain.auction.form import OrderForm
from domain.auction.offering import AcceptForm, SubmitForm
from domain.auction.schedule import Schedule
from domain.auction.state import Auction
from domain.messages import Actor, Command, Origin, Refusal, Role
from domain.rules import Fault
from infrastructure.clock import Clock
from infrastructure.errors import InputError
from infrastructure.files.book import BookLine
from infrastructure.store.ledger import Ledger
from infrastructure.store.store import Store

Timed = Iterable[tuple[datetime, BookLine]]


class Imported(NamedTuple):
    auction: Auction
    refused: list[tuple[BookLine, Sequence[Fault]]]


class Player:
    """Gives an auction's commands in every party's name. Nothing is stored before `commit`."""

    def __init__(self, store: Store, form: OrderForm, origin: Origin, user: str) -> None:
        store.become_writer()
        self.form, self.user, self.recorded = form, user, Clock().now()
        self.ledger = Ledger(store, origin, asks_register=False)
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
            subject = "order." if isinstance(command, SignMinutes | AmendOrder) else ""
            raise InputError(f"{subject if fault.field else ''}{fault}" for fault in faults)

    def announce(self, at: datetime) -> None:
        form = self.form
        if self.auction.phase is not None:
            raise InputError(f"the store already holds an auction named {form.auction}")
        self.must(SubmitForm(form=form), "trader", form.submitter, at)
        self.must(AcceptForm(), "operator", None, at)

    def match(self, order: Order, at: datetime) -> None:
        form = self.form
        self.must(
            SignMinutes(quantity=order.quantity, price=order.price),
            "auctioneer",
            form.auctioneer,
            at,
        )
        if form.main_dealer and self.auction.minutes:
            self.must(
                CountersignMinutes(id=self.auction.minutes.id), "trader", form.main_dealer, at
            )
            self.must(RecordOrder(), "operator", None, at)
        else:
            self.must(RecordOrder(), "auctioneer", form.auctioneer, at)


def import_auction(
    store: Store,
    form: OrderForm,
    order: Order,
    book: Sequence[BookLine],
    track: Callable[[Timed], Timed] = iter,
) -> Imported:
    """A row that breaks an entry rule is refused and recorded, as it would have been live."""
    schedule = Schedule(form.periods)
    timed = sorted(((_time_of(line, schedule), line) for line in book), key=lambda pair: pair[0])
    listed = {name.casefold(): name for name in (*(form.dealers or ()), form.main_dealer) if name}
    player = Player(store, form, "imported", "import")

    announced = min([schedule.start - timedelta(hours=1), *(at for at, _ in timed[:1])])
    player.announce(announced)
    standing = player.auction.order
    if standing and (
        order.quantity != standing.quantity or order.price not in (None, standing.price)
    ):
        price = standing.price if order.price is None else order.price
        amendment = AmendOrder.model_validate({"quantity": order.quantity, "price": price})
        player.must(amendment, "auctioneer", form.auctioneer, announced)

    refused = []
    for at, line in track(timed):
        if at > schedule.transaction.start and not player.auction.finished:
            player.match(order, schedule.transaction.start)
        command = EnterCounteroffer(quantity=line.quantity, price=line.price, account=line.account)
        dealer = listed.get(line.dealer.casefold(), line.dealer)
        if faults := player.attempt(command, "trader", dealer, at, line.id):
            refused.append((line, faults))
    if not player.auction.finished:
        player.match(order, schedule.transaction.start)
    player.ledger.commit()
    return Imported(player.auction, refused)


def _time_of(line: BookLine, schedule: Schedule) -> datetime:
    """A row without a time counts as entered when its kind of period opened."""
    if isinstance(line.time, datetime):
        return line.time
    period = schedule.next_period(period_for(line.price), schedule.start)
    return period.start if period else schedule.start
