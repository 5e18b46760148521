"""Every file that leaves the venue is recorded first: who, what, and its hash."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from domain.audit.log import ExportFile
from domain.core.messages import Actor
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.errors import InputError
from infrastructure.files.text import digest_of
from infrastructure.store.location import is_part_of_a_store
from infrastructure.store.store import Store

EXPORTS = "exports"


@contextmanager
def recorded(
    store: Store, actor: Actor, file: BinaryIO, what: str, selection: Mapping[str, object]
) -> Iterator[None]:
    """Write the draft `file` inside this, and hand it over only afterwards. It ends rewound."""
    yield
    digest = digest_of(file)
    record_export(store, actor, what, selection, digest, file.tell())
    file.seek(0)


def record_export(
    store: Store, actor: Actor, what: str, selection: Mapping[str, object], sha256: str, size: int
) -> None:
    chosen = {name: str(value) for name, value in selection.items() if value is not None}
    export = ExportFile(what=what, selection=chosen, sha256=sha256, size=size)
    append_to_log(store, EXPORTS, export, actor, Clock())


def require_outside_the_store(output: Path) -> None:
    if is_part_of_a_store(output):
        raise InputError(f"{output} is part of the store; name another file")
