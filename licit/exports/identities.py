"""From the codes in events to the LEIs and national ids that a regulator wants."""

from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from typing import Literal, NamedTuple

from domain.audit.long_codes import HOME, LongCode, label_of
from domain.core.identifiers import is_lei
from domain.core.mifid import (
    AGGREGATED,
    BY_CLIENT,
    FIRST_FREE_CODE,
    OWN_ACCOUNT,
    PENDING,
    Agent,
    Capacity,
)
from domain.core.phrases import Phrase, phrase
from domain.core.streams import REGISTER
from domain.core.time import day_of
from domain.participants.firms import FirmChanged, FirmRegistered
from infrastructure.long_codes import LongCodes
from infrastructure.settings import Settings
from infrastructure.store.store import Store
from licit.services.register.long_codes import named
from projections.core.order_events import OrderState

NO_MARKET = "XXXX"
"""ISO 10383's code for it."""
REHEARSAL_MIC, REHEARSAL_LEI = "DEMO", "DEMO00VENUE000000024"
REMEMBERED = 1024


class Who(NamedTuple):
    kind: Literal["lei", "person", "algorithm", "exception"]
    id: str
    person: LongCode | None = None
    branch: str | None = None
    """Where the firm serves it or supervises it. A counterparty has none."""


EXCEPTIONS: dict[int | None, Who] = {
    AGGREGATED: Who("exception", "AGGR"),
    PENDING: Who("exception", "PNAL"),
}
THE_CLIENT = Who("exception", "NORE")


class Behind(NamedTuple):
    """Who is behind an order. None is either what does not apply, or what is missing."""

    lei: str | None
    capacity: Capacity
    client: Who | None
    decision: Who | None
    execution: Who | None
    liquidity_provision: bool


class Identities:
    """It notes whatever it is asked for and cannot find."""

    def __init__(self, store: Store, settings: Settings, *, keeps_invalid: bool = False) -> None:
        """An old store's invalid identifier is missing, unless it is kept for a check to name."""
        self._keeps_invalid = keeps_invalid
        rehearsal = store.purpose == "rehearsal"
        self._mic = settings.venue_mic or (REHEARSAL_MIC if rehearsal else None)
        self._lei = settings.venue_lei or (REHEARSAL_LEI if rehearsal else None)
        self._valid_on = lru_cache(REMEMBERED)(LongCodes(store).valid_on)
        self._leis: defaultdict[str | None, list[tuple[datetime, str, bool]]] = defaultdict(list)
        """Each from when it was registered, and with whether it is valid."""
        for record in store.read(REGISTER):
            if isinstance(event := record.event, FirmRegistered) and (lei := event.firm.lei):
                known = self._leis[event.firm.code]
                if isinstance(event, FirmChanged) and (wrong := event.mistaken_lei):
                    known[:] = [(had[0], lei, True) if had[1] == wrong else had for had in known]
                known.append((record.at, lei, is_lei(lei)))
        self.missing: dict[Phrase, None] = {}
        """All so far, in the order found."""
        self._lately: dict[Phrase, None] = {}

    def lacks(self, what: Phrase) -> None:
        self.missing[what] = self._lately[what] = None

    def lacks_a_valid_lei(self, firm: str | None) -> None:
        self.lacks(phrase("a valid LEI of {firm}, whose registered one is invalid", firm=firm))

    def leaves_out(self, what: Phrase) -> None:
        """Something that has no record at all, and so belongs to no row."""
        self.missing[what] = None

    def lately_lacking(self) -> list[Phrase]:
        """What has been missed since the last call, for the record that is being written."""
        lately, self._lately = self._lately, {}
        return list(lately)

    def lately_missing(self) -> str | None:
        return "; ".join(map(str, self.lately_lacking())) or None

    def venue_mic(self) -> str:
        if self._mic is None:
            self.lacks(phrase("the venue's MIC (LICIT_VENUE_MIC)"))
        return self._mic or NO_MARKET

    def venue_lei(self) -> str | None:
        if self._lei is None:
            self.lacks(phrase("the venue's LEI (LICIT_VENUE_LEI)"))
        return self._lei

    def lei(self, firm: str | None, at: datetime) -> str | None:
        """The one that the firm had then, or else the first valid one that it got afterwards."""
        if not (known := self._leis.get(firm)):
            self.lacks(phrase("the LEI of {firm}", firm=firm or phrase("an unnamed firm")))
            return None
        then = max(sum(since <= at for since, *_ in known) - 1, 0)
        otherwise = known[then][1] if self._keeps_invalid else None
        if (lei := next((lei for _, lei, valid in known[then:] if valid), otherwise)) is None:
            self.lacks_a_valid_lei(firm)
        return lei

    def membership(self, order: OrderState) -> str:
        """The country of the branch that is the member. Only its traders' long codes tell it."""
        firm, trader, *_ = order.party
        if not (firm and trader):
            return HOME
        code = self._valid_on(firm, label_of(trader), day_of(order.received))
        return code.branch if code else HOME

    def behind(self, order: OrderState) -> Behind:
        mifid = order.party.mifid or OWN_ACCOUNT
        capacity = mifid.capacity or ("AOTC" if mifid.client else "DEAL")
        lei, client = self.lei(order.party.firm, order.received), self._client(order, mifid.client)
        # A firm that deals for itself has always made the decision.
        decider = mifid.decision_by or ("person" if capacity == "DEAL" else None)
        decision = self._agent(order, decider, mifid.decision_code) if decider else None
        # The client can have executed an order only if it is one known client.
        one_client = order.party.on_behalf_of or (mifid.client or 0) >= FIRST_FREE_CODE
        execution: Who | None = THE_CLIENT
        if not (one_client and mifid.execution_code == BY_CLIENT):
            execution = self._agent(order, mifid.execution_by, mifid.execution_code)
        return Behind(lei, capacity, client, decision, execution, mifid.liquidity_provision)

    def _client(self, order: OrderState, code: int | None) -> Who | None:
        if firm := order.party.on_behalf_of:
            lei = self.lei(firm, order.received)
            return Who("lei", lei, branch=self.membership(order)) if lei else None
        if code is None or code < FIRST_FREE_CODE:
            return EXCEPTIONS.get(code)
        return self._look_up(order, code)

    def _agent(self, order: OrderState, agent: Agent, code: int | None) -> Who | None:
        if agent == "algorithm":
            return Who("algorithm", str(code)) if code else None
        subject = code if code and code >= FIRST_FREE_CODE else order.party.trader
        if subject is None:
            self.lacks(
                phrase(
                    "the person behind {firm}'s order {id}, which was keyed in",
                    firm=order.party.firm,
                    id=order.id,
                )
            )
            return None
        who = self._look_up(order, subject)
        if who and who.kind != "person":
            self.lacks(
                phrase(
                    "a national id for {firm}'s {subject}, which has an LEI",
                    firm=order.party.firm,
                    subject=named(label_of(subject)),
                )
            )
            return None
        return who

    def _look_up(self, order: OrderState, subject: int | str) -> Who | None:
        firm, label = order.party.firm, label_of(subject)
        day = day_of(order.received)
        code = self._valid_on(firm, label, day) if firm else None
        if code is None:
            self.lacks(
                phrase("the long code of {firm}'s {subject}", firm=firm, subject=named(label))
            )
            return None
        code = code.as_reported()
        if code.lei and (self._keeps_invalid or is_lei(code.lei)):
            return Who("lei", code.lei, branch=code.branch)
        if code.national_id and (self._keeps_invalid or not code.id_fault):
            return Who("person", code.national_id, code, code.branch)
        self.lacks(
            phrase(
                "a valid long code of {firm}'s {subject}, whose uploaded one is invalid",
                firm=firm,
                subject=named(label),
            )
        )
        return None
