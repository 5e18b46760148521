"""A corporate action: its figures, its preview, and then applying what the preview showed."""

from dataclasses import replace
from typing import Any

from fastapi import Response

from domain.core.refusals import refuse_if_any
from domain.core.roles import require_role
from domain.market.derivatives.adjustments import FIGURES, Adjust
from licit.console.inputs import Form, Input, Reader, inputs_of
from licit.console.market.visit import Visit, visit_to
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.console.tables import ROWS_ON_A_PAGE
from licit.runtime.venue import accepted
from licit.services.commands import give, require_may_give
from licit.services.market import contracts
from licit.services.market.contracts import AdjustmentPreview
from licit.web.parameters import Name

router = new_router()
_INPUTS = {input.name: input for input in inputs_of(Adjust)}


class Adjusting:
    """It is always of the contract's latest day, which has every earlier correction."""

    def __init__(self, visit: Visit, typed: Fields) -> None:
        self.visit, self.page = visit, visit.page
        self.event = typed["event"] if typed.get("event") in FIGURES else "split"
        needs_all = self.event != "committee"
        inputs = [
            replace(_INPUTS[name], required=needs_all, called=f"adjust/{name}")
            for name in FIGURES[self.event]
        ]
        if not needs_all:
            symbols = [state.symbol for state in contracts.products(visit.view)]
            inputs.insert(0, Input("product", "choice", True, symbols, literal=True))
        self.form, self.reader = Form(inputs, typed), Reader.for_today(self.page, typed)
        self.preview: AdjustmentPreview | None = None

    @classmethod
    async def of(cls, page: Page, market: str, typed: Fields) -> "Adjusting":
        require_role(page.user, "operator", "auditor")
        ticker = (await contracts.view(page.venue, page.user, market)).day.instrument.ticker
        return cls(await visit_to(page, ticker), typed)

    async def look(self) -> Adjust:
        values: dict[str, Any] = self.reader.read(self.form.inputs)
        self.reader.require(input.name for input in self.form.inputs if input.required)
        refuse_if_any(self.reader.faults)
        products = [values.pop("product")] if "product" in values else []
        command = Adjust.model_validate(values | {"event": self.event, "products": products})
        page = self.page
        self.preview = await contracts.preview(page.venue, page.user, self.visit.market, command)
        return command

    @property
    def seen(self) -> Seen:
        """Any other adjustment meanwhile changes the first products too."""
        shown = self.preview.products[:ROWS_ON_A_PAGE] if self.preview else []
        return Seen(self.page, {each.product: dict(each.before) for each in shown})

    async def render(self) -> Response:
        visit, is_operator = self.visit, self.page.user.role == "operator"
        is_the_time = visit.is_between_days or visit.view.day.phase == "scheduled"
        return await self.page.render(
            "market/adjustment.html",
            422 if self.form.faults else 200,
            visit=visit,
            line=visit.line(),
            events=list(FIGURES),
            event=self.event,
            form=self.form,
            preview=self.preview,
            may_apply=is_operator and is_the_time,
            applying=Form((), self.seen.version, key=self.form.key),
        )


@router.get("/markets/{market}/adjustment")
async def preview(page: ThePage, market: Name) -> Response:
    asked = await Adjusting.of(page, market, page.request.query_params)
    if "preview" in asked.form.typed:
        await went_through(asked.form, asked.reader, asked.look())
    return await asked.render()


@router.post("/markets/{market}/adjustment")
async def apply(page: ThePage, market: Name) -> Response:
    asked = await Adjusting.of(page, market, await page.posted())
    visit, key = asked.visit, key_in(asked.form.typed)
    require_may_give(page.user, Adjust, visit.view.day)

    async def send() -> None:
        command = await asked.look()
        await asked.seen.require_current(visit.view, asked.form, {})
        accepted(await give(page.venue, page.user, visit.market, command, key))

    if await went_through(asked.form, asked.reader, send()):
        return go(visit.home(done="adjustment"))
    return await asked.render()
