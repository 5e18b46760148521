"""Filing views while the server runs. Every server does, so a follower's memory is bounded too."""

import asyncio

from infrastructure import logs
from infrastructure.engine.views import Views
from infrastructure.engine.writer import Writer
from infrastructure.errors import Damaged
from infrastructure.store.snapshots import unfiled
from infrastructure.store.view_store import Filing, ViewStore

RETRY_SECONDS = 2


async def keep_filing(views: Views, writer: Writer) -> None:
    """No answer waits for it. While it fails, memory and the next start's tail only grow."""
    while True:
        await views.something_to_file.wait()
        views.something_to_file.clear()
        if not await file_what_is_due(views, writer):
            views.something_to_file.set()
            await asyncio.sleep(RETRY_SECONDS)


async def file_what_is_due(views: Views, writer: Writer) -> bool:
    """Returns whether all went well."""
    failures = 0
    for view in views.due_for_filing():
        try:
            filing = Filing.of(view)
            await asyncio.to_thread(views.stored.save, filing)
        except Exception as error:
            logs.failure("filing failed", error, stream=view.stream)
            failures += 1
        else:
            view.past.forget(filing.rows, filing.version)
            writer.note_filed(filing.stream, filing.version)
    return not failures


def file_the_finished(views: ViewStore) -> None:
    """What an earlier version, an import or a restore has left unfiled. It can stop at any point.

    A damaged stream is left to fail those who ask for it, and the venue starts all the same.
    """
    for name in unfiled(views.store):
        logs.log.info("filing a finished stream", stream=name)
        try:
            views.load(name)
        except Damaged as error:
            logs.failure("filing failed", error, stream=name)
