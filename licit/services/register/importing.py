"""Importing a file of firms, accounts, users, access and securities: into a server, or a store."""

import asyncio
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from secrets import token_hex
from typing import Literal, NamedTuple

from pydantic import ValidationError

from domain.core.messages import COMMAND_LINE, Actor, Command, Context, Event, Refusal
from domain.core.record import Record as Stored
from domain.core.refusals import MOST_FAULTS, Fault, Refused, Rule, faults_in, refuse_if_any
from domain.core.roles import require_role, require_unlimited
from domain.core.streams import REGISTER
from domain.core.values import Value
from domain.participants.importing import PARTS, ImportRecords, Key, Record, added_by, draft_of
from domain.participants.state import Register
from infrastructure.auth.password_links import PasswordLinks
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.errors import InputError, NoStore, StoreError, WriterBusy
from infrastructure.files.register import COLUMN_OF, MOST_MEGABYTES, records_in
from infrastructure.files.text import read_bytes
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue
from licit.services.commands import context_now, give, is_answered, register_view
from licit.services.register.password_links import PasswordLink, secrets_for
from licit.services.uploads import FILE, as_fault, refusing_a_bad_file

HELD_BY_A_SERVER = (
    "a server is writing to the store in {store}, so nothing was imported; "
    "upload the file as an operator, in the console at /register/import or with "
    "POST /v1/register/import, or else stop the server and run this again"
)


class Options(NamedTuple):
    site: str
    """The address at which users reach the venue."""
    dry_run: bool = False
    new_links: bool = False


class ImportedRow(Value):
    row: int
    record: Record
    key: str
    outcome: Literal["new", "unchanged"]
    link: str | None = None
    """With which this user sets a password. It is in no later answer."""
    expires: datetime | None = None


class Imported(Value):
    dry_run: bool
    new: int
    unchanged: int
    items: list[ImportedRow]
    awaited: list[str]
    """The file's users who have yet to use an earlier link."""


class _Entry(NamedTuple):
    row: int
    command: Command


class _File:
    def __init__(self, data: bytes, register: Register) -> None:
        with refusing_a_bad_file():
            file = records_in(data, Path(FILE), register)
        self._faults = list(map(as_fault, file.problems))
        self.entries: dict[tuple[Record, Key], _Entry] = {}
        for row, record, fields in file.lines:
            try:
                self._enter(record, _Entry(row, PARTS[record].command.model_validate(fields)))
            except ValidationError as error:
                self._faults += (_at(row, fault.field, fault) for fault in faults_in(error))
        named = (line.fields.get("code") for line in (*file.lines, *file.unreadable))
        sound = {key[0] for record, key in self.entries if record == "firm"}
        self._failed = {str(code) for code in named if code} - sound - register.firms.keys()
        self._parts: dict[str, list[_Entry]] = {part.listing: [] for part in PARTS.values()}
        for (record, _), entry in self.entries.items():
            self._parts[PARTS[record].listing].append(entry)
        self.command = ImportRecords.model_validate(
            {listing: [entry.command for entry in part] for listing, part in self._parts.items()}
        )

    def _enter(self, record: Record, entry: _Entry) -> None:
        key = PARTS[record].key_of(entry.command)
        if (first := self.entries.setdefault((record, key), entry)) is not entry:
            twice = Rule.NAME_TAKEN.fault("is in row {row} too", row=str(first.row))
            self._faults.append(_at(entry.row, PARTS[record].key[-1], twice))

    @property
    def usernames(self) -> list[str]:
        return [user.username for user in self.command.users]

    def tried(self, draft: Register, context: Context) -> list[Event]:
        """The events that it would lead to. Or else it names every bad row, whatever the cause."""
        events, faults = self.command.play(draft, context, self._failed)
        self.require_sound(faults)
        return events

    def require_sound(self, by_the_rules: Iterable[Fault] = ()) -> None:
        refuse_if_any(sorted([*self._faults, *self._placed(by_the_rules)], key=_row_of))

    def events_in(self, records: list[Stored]) -> list[Event]:
        """The register may have changed since the trial."""
        if isinstance(refusal := records[0].event, Refusal):
            raise Refused(self._placed(refusal.faults))
        return [record.event for record in records]

    def _placed(self, faults: Iterable[Fault]) -> Iterator[Fault]:
        for fault in faults:
            listing, index, *field = str(fault.field).split(".")
            yield _at(self._parts[listing][int(index)].row, "".join(field[:1]), fault)


def _at(row: int, field: str | None, fault: Fault) -> Fault:
    column = (field or "").partition(".")[0]
    place = f"row {row}, {COLUMN_OF.get(column, column)}" if column else f"row {row}"
    return fault.model_copy(update={"field": place})


def _row_of(fault: Fault) -> int:
    return int(row[1]) if (row := re.match(r"row (\d+)", fault.field or "")) else 0


def _finish(
    store: Store | None,
    file: _File,
    events: Collection[Event],
    secrets: Mapping[str, str],
    now: datetime,
    options: Options,
) -> Imported:
    """Whoever lacks both a password and a link gets one, so a repeat finishes a crashed import."""
    added, issued = added_by(events), {}
    able = PasswordLinks(store).with_a_password() if store else set()
    waiting = {name: secret for name, secret in secrets.items() if name not in able}
    if store and not options.dry_run:
        issued = PasswordLinks(store).issue(waiting, now, renew=options.new_links)
    items = []
    for (record, key), entry in file.entries.items():
        outcome: Literal["new", "unchanged"] = "new" if (record, key) in added else "unchanged"
        item = ImportedRow(row=entry.row, record=record, key=" ".join(key), outcome=outcome)
        if record == "user" and key[0] in issued:
            link = PasswordLink.of(key[0], issued[key[0]], options.site)
            item = item.model_copy(update={"link": link.link, "expires": link.expires})
        items.append(item)
    return Imported(
        dry_run=options.dry_run,
        new=len(added),
        unchanged=len(items) - len(added),
        items=items,
        awaited=[n for n in waiting if n not in issued and ("user", (n,)) not in added],
    )


async def upload(venue: Venue, actor: Actor, data: bytes, options: Options, key: str) -> Imported:
    """A bad file, a dry run and a file that adds nothing never reach the writer."""
    require_role(actor, "operator")
    require_unlimited(actor)
    is_retry = not options.dry_run and await is_answered(venue, register_view(venue), actor, key)
    draft, context = draft_of(venue.register), context_now(venue, actor, venue.register)
    try:
        file = await asyncio.to_thread(_File, data, draft)
        if is_retry:
            file.require_sound()
        events = [] if is_retry else await asyncio.to_thread(file.tried, draft, context)
    except Refused as refused:
        raise Refused(refused.faults[:MOST_FAULTS]) from None
    if is_retry or (events and not options.dry_run):
        events = file.events_in(await give(venue, actor, "", file.command, key))
    secrets, now = secrets_for(venue, actor, key, file.usernames), venue.clock.now()
    return await asyncio.to_thread(_finish, venue.store, file, events, secrets, now, options)


def import_file(location: Location, path: Path, options: Options) -> Imported:
    """No store is made for a bad file, or for a dry run."""
    data, now = read_bytes(path, MOST_MEGABYTES), Clock().now()
    with ExitStack() as opened:
        store = None
        with suppress(NoStore):
            store = opened.enter_context(location.open())
        register = read_register(store) if store else Register()
        context = Context(now, COMMAND_LINE, "live", "", rules=register.rules_version)
        try:
            file = _File(data, register)
            events = file.tried(register, context)
            if events and not options.dry_run:
                store = store or opened.enter_context(location.open(create_as="real"))
                events = _commit(store, file, now)
        except Refused as refused:
            problems = (str(fault).removeprefix(f"{FILE}: ") for fault in refused.faults)
            raise InputError(f"{path}: {problem}" for problem in problems) from None
        secrets = {name: token_hex(32) for name in file.usernames}
        return _finish(store, file, events, secrets, now, options)


def _commit(store: Store, file: _File, now: datetime) -> list[Event]:
    try:
        store.become_writer()
    except WriterBusy:
        raise StoreError(HELD_BY_A_SERVER.format(store=store.database.name)) from None
    ledger = Ledger(store, store.origin)
    events = file.events_in(ledger.execute(REGISTER, file.command, COMMAND_LINE, now))
    ledger.commit()
    return events
