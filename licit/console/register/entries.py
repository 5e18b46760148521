"""One form of the register in use: what was typed into it, and the record that this names."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel

from domain.core.denials import Failure
from domain.core.identifiers import is_isin
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import BUDAPEST, day_of
from domain.participants.sanctions import FOR_FIRMS, FOR_TRADERS
from domain.reference.recorded_terms import completed
from licit.console.inputs import DAY, Form, Input, Reader, inputs_of, names_in
from licit.console.page import Fields, Page
from licit.console.register import actions, code_terms, products
from licit.console.register.records import FIRMS, version_of
from licit.console.seen import Seen, flat
from licit.console.words import action
from licit.services.commands import register_view

IN_CAPITALS = ("ticker", "isin", "lei", "mistaken_lei", "terms.underlying", "symbol", "product")
DATES = {"start": "date", "starts": "first_day", "received": "day_received"}
"""Each time is typed beside a date of its own."""


class Entry:
    """The console's own forms say at which `stage` they are, and whether their record is `new`.

    A post that says neither is given as it stands.
    """

    def __init__(self, page: Page, path: str, typed: Fields) -> None:
        if path not in actions.open_to(page.user):
            raise Failure.FORBIDDEN.because("this is for operators")
        self.page, self.path, self.action = page, path, actions.ACTIONS[path]
        self.inputs = inputs_of(actions.COMMANDS[path])
        self.own = actions.own_field_of(page.user, path)
        typed = _as_meant(page, typed) | ({self.own: page.user.firm or ""} if self.own else {})
        if path == "instruments":
            typed = {"rules": _listed_under(page, typed)} | typed
            typed = _with_its_kind(page, code_terms.without_empty_rows(typed))
            self.inputs = tuple(code_terms.inputs(self.inputs, typed))
            if typed["rules"] == code_terms.DERIVATIVES:
                self.action = actions.FOR_A_CONTRACT
        elif path in products.KINDS:
            self.inputs = tuple(products.inputs(page, path, self.inputs))
        self.reader = Reader.for_today(page, typed)
        self.values = self.reader.read(self.inputs)
        if path == "instruments" and typed["rules"] == code_terms.CASH:
            self.values["terms"] = code_terms.as_meant(self.values["terms"], self.reader)
        for input in self.inputs:
            if DATES.get(input.name) in typed:
                self._read_on_its_date(input)
        self.record = actions.find(page, path, self.values)
        self.hearing = page.venue.register.hearings.get(self.values.get("hearing", ""))
        self.form = Form(list(self._to_type()), typed)

    @property
    def is_a_change(self) -> bool:
        """Limits that were never set are changed too: from none."""
        typed, firms = self.reader.typed, self.page.venue.register.firms
        if not self.action.replaces or "new" in typed:
            return False
        if self.path == "limits":
            isin = self.values.get("isin")
            return self.values.get("firm") in firms and (isin is None or is_isin(isin))
        return self.record is not None or "seen" in typed

    @property
    def is_a_second(self) -> bool:
        return self.action.replaces and "new" in self.reader.typed and self.record is not None

    @property
    def title(self) -> str:
        if isinstance(on := self.values.get("on"), bool):
            return f"{self.path}/{'on' if on else 'off'}"
        return actions.change_of(self.path) if self.is_a_change else action(self.path)

    @property
    def fixed(self) -> list[str]:
        """The fields that say what the form is about, and so cannot be typed."""
        names = {self.own}
        if self.is_a_change or actions.is_on_a_row(self.path):
            names |= {*actions.KEYS[actions.listing_of(self.path)]}
        if self.path == "instruments":
            names.add("rules")
        if self.path == "restrictions" and isinstance(self.values.get("on"), bool):
            names.add("on")
        if self.path == "notices/confirm":
            names.add("start")
        if self.path == "sanctions":
            names |= {"firm", "username", "hearing"} if self.hearing else {"hearing"}
        return [input.name for input in self.inputs if input.name in names]

    @property
    def seen(self) -> Seen:
        record = version_of(self.record)
        if self.action.replaces:
            record = _with_dates(record)
            record |= code_terms.ticks(record)
        return Seen(self.page, record)

    async def require_as_seen(self) -> None:
        if self.is_a_second:
            raise Rule.NAME_TAKEN.refuse(
                "is on record already, so nothing was sent",
                actions.KEYS[actions.listing_of(self.path)][-1],
            )
        # A command on a row that has gone is refused by the register itself.
        if self.record or self.is_a_change:
            values = dict.fromkeys(names_in(self.form.inputs)) | _with_dates(self.values)
            await self.seen.require_current(register_view(self.page.venue), self.form, values)

    def command(self) -> BaseModel:
        typed, fields = self.form.typed, self.values
        if self.path == "users":
            fields = fields | {"password": typed.get("password", "")}
        register, whole = self.page.venue.register, fields
        if self.path == "instruments":
            whole = completed(fields, register.master(), register.known_tickers())
        command = actions.COMMANDS[self.path].model_validate(whole)
        refuse_if_any(self.reader.faults)
        has_xtends_terms = whole.get("rules") == "xtend" and whole.get("terms")
        if "stage" in typed and has_xtends_terms and "band" not in whole["terms"]:
            raise Rule.INVALID_VALUE.refuse("is missing", "terms.band")
        return command

    def _read_on_its_date(self, time: Input) -> None:
        """A time that was typed with its date needs no other, and must not contradict one."""
        reader, name, date = self.reader, time.name, DATES[time.name]
        day, typed = reader.value(Input(date, "day")), reader.typed.get(name, "").strip()
        if name not in self.values:
            if day and not typed:
                reader.faults.append(Rule.INVALID_VALUE.fault("is missing", name))
        elif DAY.match(typed):
            if day and day != day_of(self.values[name]):
                reader.faults.append(Rule.INVALID_VALUE.fault("is on another date", name))
        elif day:
            on_that_day = Reader(reader.typed, reader.language, day)
            self.values[name] = on_that_day.value(time)
            reader.faults += on_that_day.faults
        elif not reader.typed[date].strip():
            reader.faults.append(Rule.INVALID_VALUE.fault("is missing", date))

    def _to_type(self) -> Iterator[Input]:
        left_out, kinds = {*self.fixed, *(["received"] if self.own else [])}, None
        if self.hearing:
            kinds = FOR_TRADERS if self.hearing.username else FOR_FIRMS
            left_out.add("amount" if self.hearing.username else "months")
        for input in self.inputs:
            if input.name in left_out:
                continue
            if input.name in DATES:
                yield Input(DATES[input.name], "day", input.required)
            if input.name in ("amount", "months"):
                input = replace(input, called=f"sanction/{input.name}")
            yield replace(input, options=kinds) if kinds and input.name == "kind" else input


def _with_dates(values: Mapping[str, object]) -> dict[str, object]:
    """As a form has them."""
    apart = dict(flat(values))
    for name, date in DATES.items():
        if isinstance(instant := values.get(name), datetime):
            apart |= {date: day_of(instant), name: instant.astimezone(BUDAPEST).time()}
    return apart


def _as_meant(page: Page, typed: Fields) -> dict[str, str]:
    """No two firms or users differ only in case, so a name in another case has one meaning."""
    register, meant = page.venue.register, dict(typed)
    for name in typed.keys() & IN_CAPITALS:
        meant[name] = typed[name].upper() if typed[name].isascii() else typed[name]
    if typed.get("rules") == code_terms.DERIVATIVES and "terms.underlying" in typed:
        # It may be a name, and no ticker.
        meant["terms.underlying"] = _among(register.instruments, typed["terms.underlying"])
    if not page.user.firm:
        for name in (name for name in typed if name.rpartition(".")[2] in FIRMS):
            meant[name] = _among(register.firms, typed[name])
        if "username" in typed and "password" not in typed:
            meant["username"] = _among(register.users, typed["username"])
    return meant


def _listed_under(page: Page, typed: Fields) -> str:
    listed = page.venue.register.instruments.get(typed.get("ticker", ""))
    return listed.rules if listed else "xtend"


def _with_its_kind(page: Page, typed: dict[str, str]) -> dict[str, str]:
    """It decides how the price is read, so it is taken from the master first."""
    recorded = page.venue.register.security(typed.get("isin", "").strip())
    if recorded and recorded.section == "debt" and typed["rules"] == code_terms.CASH:
        return typed | {"terms.kind": typed.get("terms.kind") or "debt"}
    return typed


def _among(names: Iterable[str], typed: str) -> str:
    wanted = typed.strip().casefold()
    return typed if typed in names else next((n for n in names if n.casefold() == wanted), typed)
