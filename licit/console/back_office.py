"""A firm's fills, and the settlement of the auctions' instructions."""

from functools import partial
from urllib.parse import urlencode

from fastapi import Response

from domain.auction.settling import Outcome
from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import refuse_if_any
from domain.core.roles import DEALING, require_role
from licit.console.audit.asking import Question, firm_input, firms_of
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Input, Reader, inputs_of
from licit.console.page import ThePage, go, new_router
from licit.console.sending import file_went_through, key_in, went_through
from licit.console.tables import After
from licit.console.words import word_in, worded
from licit.services import fills
from licit.services.paging import Span
from licit.services.settlement import recording, statuses
from licit.web.lists import FileFormat
from licit.web.parameters import Name, RowKey

router = new_router()
ROUTERS = [router]
MODELS = [fills.Wanted, statuses.Wanted, Outcome]
NAMES = {"counterparty", "settlement_date"}
DAYS = [Input("from", "day"), Input("to", "day")]
ISIN = Input("isin", "text")
[STATUS] = (each for each in inputs_of(statuses.Wanted) if each.name == "status")
LOAD = "/settlements/file"


@router.get("/fills")
async def fills_page(page: ThePage, after: After = 0, format: FileFormat | None = None) -> Response:
    require_role(page.user, *DEALING)
    question = Question(page, [*DAYS, ISIN, Input("account", "text")])
    read = partial(fills.fills, page.venue, page.user)
    found = await question.listed("fills", fills.Fill, fills.Wanted, read, after, format)
    if isinstance(found, Response):
        return found
    return await page.render(
        "back_office/fills.html", question.status, asked=question.form, found=found
    )


@router.get("/settlements")
async def settlements_page(
    page: ThePage, after: RowKey = "", format: FileFormat | None = None
) -> Response:
    question = Question(page, [STATUS, *DAYS, Input("auction", "text"), ISIN, *firm_input(page)])
    read = partial(statuses.settlements, page.venue, page.user)
    found = await question.listed(
        "settlements", statuses.Settlement, statuses.Wanted, read, after, format
    )
    if isinstance(found, Response):
        return found
    return await page.render(
        "back_office/settlements.html",
        question.status,
        asked=question.form,
        found=found,
        firms=firms_of(page),
    )


@router.get(LOAD)
async def ask_for_the_file(page: ThePage) -> Response:
    require_role(page.user, "operator")
    return await page.render("back_office/load.html", form=Form((), {}), tally=None)


@router.post(LOAD)
async def load(page: ThePage) -> Response:
    require_role(page.user, "operator")
    typed, data = await page.uploaded()
    page.source, form, key = LOAD, Form((), typed), key_in(typed)
    send = partial(recording.record_file, page.venue, page.user, key=key)
    tally = await file_went_through(form, Reader.for_today(page, typed), data, send)
    return await page.render("back_office/load.html", 200 if tally else 422, form=form, tally=tally)


@router.api_route("/settlements/{name}/{id}", methods=["GET", "POST"])
async def record(page: ThePage, name: Name, id: Name) -> Response:
    require_role(page.user, "operator")
    typed = await page.posted() if page.request.method == "POST" else {}
    wanted = statuses.Wanted.of(None, None, auction=name, id=id)
    found = (await statuses.settlements(page.venue, page.user, wanted, Span(0, 1))).items
    if not found:
        raise Failure.NOT_FOUND.because("there is no such instruction")
    [shown], language = found, page.language
    left_out = ("id",) if shown.status == "settled" else ("id", "correction")
    form = Form([each for each in inputs_of(Outcome) if each.name not in left_out], typed)
    if typed:
        reader, key = Reader.for_today(page, typed), key_in(typed)

        async def send() -> None:
            values = reader.read(form.inputs)
            refuse_if_any(reader.faults)
            await recording.record(page.venue, page.user, Outcome(id=id, **values), key)

        if await went_through(form, reader, send()):
            return go("/settlements", auction=name)
    names = "auction", "firm", "counterparty", "isin", "quantity", "settlement_date", "status_date"
    lines = [(word_in(language, each), worded(language, getattr(shown, each))) for each in names]
    return await Confirmation(
        title=language.say(phrase("Record the settlement")),
        record=[
            (word_in(language, "id"), id),
            *lines,
            (word_in(language, "status"), word_in(language, shown.status)),
        ],
        action=page.request.url.path,
        back=f"/settlements?{urlencode({'auction': name})}",
        form=form,
        consequence=phrase("The trade itself stays as it is."),
    ).render(page)
