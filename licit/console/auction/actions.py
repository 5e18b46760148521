"""Every step on an auction: its confirmation, a second look at its figures, and the sending."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fastapi import Response
from pydantic import BaseModel

from domain.core.denials import Failure
from domain.core.messages import Command
from domain.core.phrases import Phrase
from domain.core.refusals import Fault, refuse_if_any
from domain.core.roles import require_role
from licit.console.auction import doubts
from licit.console.auction.choices import COMMANDS, IDS, WAIVE, tried
from licit.console.auction.decision import Decision, decision_part, order_inputs
from licit.console.auction.heading import heading
from licit.console.auction.order_form import in_sections
from licit.console.auction.records import CONSEQUENCES, DESTRUCTIVE, Shown, shown_for
from licit.console.auction.ticket_inputs import in_the_quote
from licit.console.auction.wording import fields_of, lines
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Input, Reader, inputs_of, names_in
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.words import action, word_in
from licit.runtime.venue import accepted
from licit.services.auction import auctions, books
from licit.services.commands import ON_AN_AUCTION, give, require_may_give
from licit.web.bodies import Waiver
from licit.web.parameters import Name
from projections.auction.view import AuctionView

router = new_router()
CARRIED = (*IDS, "book_hash")
REVIEW = "review"
"""A form with this field has figures in it that its sender has not yet seen judged."""


@dataclass
class Step:
    page: Page
    name: str
    path: str
    view: AuctionView
    shown: Shown
    obstacles: Sequence[Fault]

    @classmethod
    async def now(cls, page: Page, name: str, path: str, view: AuctionView, id: str) -> "Step":
        [(events, obstacles)] = await tried(page, view.auction, [(path, id)])
        return cls(page, name, path, view, await shown_for(page, view, path, id, events), obstacles)

    @property
    def inputs(self) -> Sequence[Input]:
        auction = self.view.auction
        form, unused = auction.form, {*CARRIED}
        if self.path == "minutes":
            return order_inputs(form)
        if form.security.currency == "HUF":
            unused.add("exchange_rate")
        if self.path == "form/accept" and not auction.submission.on_paper:
            unused.add("received")
        prices = [
            Input(f"gross_prices.{o.isin}", "number", True, literal=True) for o in form.switch
        ]
        return [
            replace(input, parts=prices)
            if input.name == "gross_prices"
            else in_the_quote(input, form)
            for input in inputs_of(COMMANDS[self.path])
            if input.name not in unused
        ]

    def confirmation(self, form: Form) -> Confirmation:
        language = self.page.language
        return Confirmation(
            title=word_in(language, action(self.path)),
            record=lines(language, self.shown.facts, self.shown.quote),
            action=f"/auctions/{self.name}/do/{self.path}",
            back=f"/auctions/{self.name}",
            form=form,
            carried=self.shown.ids,
            consequence=CONSEQUENCES.get(self.path),
            is_destructive=self.path in DESTRUCTIVE,
        )

    async def ask(self, form: Form) -> Response:
        """The record, and what is to be typed. What cannot succeed has no button."""
        # One whose outcome is unknown may be in its own way, and can be sent again.
        is_barred = bool(self.obstacles) and not form.key
        form.faults = [
            fault.model_copy(update={"field": None}) if fault.field in CARRIED else fault
            for fault in (self.obstacles if is_barred else form.faults)
        ]
        asked, decision = self.confirmation(form), None
        asked.carried = {**asked.carried, REVIEW: "true"}
        if is_barred:
            asked.consequence = None
            form.inputs = form.inputs if self.page.request.method == "POST" else ()
        elif self.path == "order":
            decision = await self._decision({})
        elif self.shown.facts.get("off_market") is False:  # Its deletion cannot be granted.
            form.inputs = [replace(i, options=("false",)) if i.options else i for i in form.inputs]
        answer = await self._render(asked, decision, is_barred=is_barred)
        if self.page.request.method == "GET":
            answer.status_code = 200
        return answer

    async def second_look(self, typed: Fields, command: BaseModel) -> Response | None:
        """Minutes always get one, and other figures if they are in doubt."""
        page, form, decision = self.page, self.view.auction.form, None
        carried = {name: typed[name] for name in names_in(self.inputs) if name in typed}
        warnings: Sequence[Phrase]
        record: dict[str, object]
        if self.path == "minutes":
            refuse_if_any(self.obstacles)
            decision = await self._decision(typed)
            refuse_if_any(decision.faults)
            carried["book_hash"] = decision.book_hash
            record = {"quantity": decision.quantity, "limit_price": decision.limit}
            warnings = list(doubts.about_minutes(self.view.auction, decision))
        elif warnings := await doubts.about(page, self.view.auction, command):
            record = {"until_now": self.shown.editable, **fields_of(command, exclude_defaults=True)}
        else:
            return None
        asked = self.confirmation(Form((), {"key": key_in(typed), **self.shown.seen(page).version}))
        asked.record = [*asked.record, *lines(page.language, record, form.quote)]
        asked.carried, asked.warnings = {**asked.carried, **carried}, warnings
        asked.back = page.source if "source" in typed else asked.back
        self.shown.periods = getattr(command, "periods", self.shown.periods)
        return await self._render(asked, decision)

    async def send(self, command: BaseModel, key: str) -> None:
        venue, actor = self.page.venue, self.page.user
        if isinstance(command, Waiver):
            await auctions.waive_fee(venue, actor, self.name, command.reason, key)
        else:
            assert isinstance(command, Command)
            accepted(await give(venue, actor, self.name, command, key))

    async def _decision(self, typed: Fields) -> Decision:
        book = await books.book(self.page.venue, self.page.user, self.name)
        return await decision_part(self.page, self.name, book, typed, with_ladder=False)

    async def _render(
        self, asked: Confirmation, decision: Decision | None, *, is_barred: bool = False
    ) -> Response:
        terms = self.shown.terms
        return await asked.render(
            self.page,
            "auction/action.html",
            sections=in_sections(self.page.language, terms) if terms else (),
            periods=terms.periods if terms else self.shown.periods,
            decision=decision,
            is_barred=is_barred,
            **await heading(self.page, self.name),
        )


async def _admitted(page: Page, name: str, path: str) -> AuctionView:
    if path not in COMMANDS:
        raise Failure.NOT_FOUND.because("there is no such page")
    view = await auctions.view(page.venue, page.user, name)
    if path == WAIVE:
        require_role(page.user, "operator")
    else:
        require_may_give(page.user, ON_AN_AUCTION[path], view.auction)
    return view


@router.get("/auctions/{name}/do/{path:path}")
async def action_page(page: ThePage, name: Name, path: str) -> Response:
    view, query = await _admitted(page, name, path), page.request.query_params
    step = await Step.now(page, name, path, view, query.get("id", ""))
    given = {field: query[field] for field in names_in(step.inputs) if field in query}
    return await step.ask(Form(step.inputs, step.shown.seen(page).typed | given))


@router.post("/auctions/{name}/do/{path:path}")
async def act(page: ThePage, name: Name, path: str) -> Response:
    view, typed = await _admitted(page, name, path), await page.posted()
    step = await Step.now(page, name, path, view, typed.get("id", ""))
    form, reader = Form(step.inputs, typed), Reader(typed, page.language, view.auction.form.date)
    kind, answer = COMMANDS[path], go(f"/auctions/{name}")

    async def send() -> None:
        nonlocal answer
        key = key_in(typed)
        unseen = [input for input in inputs_of(kind) if input.name not in names_in(form.inputs)]
        fields = reader.read([*form.inputs, *unseen])
        await step.shown.seen(page).require_current(view, form, fields)
        command = kind.model_validate({"dealers": None} | fields if path == "dealers" else fields)
        refuse_if_any(reader.faults)
        if REVIEW in typed and (second := await step.second_look(typed, command)):
            answer = second
        else:
            await step.send(command, key)

    if await went_through(form, reader, send()):
        return answer
    return await step.ask(form)
