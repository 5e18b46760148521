"""JSON logs on standard error. They never hold a bid, a password or a token."""

import asyncio
import logging
import sys
import traceback
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime
from threading import Lock

import orjson
import structlog
from structlog.typing import EventDict

from infrastructure.errors import Damaged, StoreError

log = structlog.get_logger()


def configure(*, quiet: bool = False) -> None:
    structlog.configure(
        processors=[_as_json],
        wrapper_class=structlog.make_filtering_bound_logger(
            logging.WARNING if quiet else logging.INFO
        ),
        logger_factory=lambda *_: _StandardError(),
        cache_logger_on_first_use=True,
    )
    logging.captureWarnings(True)
    logging.basicConfig(handlers=[_Libraries()], level=logging.WARNING, force=True)


def cause(error: BaseException) -> str:
    """An unforeseen error's own text stays out, since it may quote a value."""
    return str(error) if isinstance(error, StoreError | Damaged) else type(error).__name__


def failure(event: str, error: BaseException, **fields: object) -> None:
    """Its cause, and where it happened."""
    log.error(
        event,
        error=cause(error),
        frames=[f"{f.filename}:{f.lineno}" for f in traceback.extract_tb(error.__traceback__)],
        **fields,
    )


def _as_json(_: object, level: str, fields: EventDict) -> bytes:
    fields["level"], fields["time"] = level, datetime.now(UTC)
    return orjson.dumps(fields, repr, orjson.OPT_UTC_Z | orjson.OPT_APPEND_NEWLINE)


class _StandardError:
    """The plain news of one turn of the event loop go out in one write. Trouble goes at once."""

    def __init__(self) -> None:
        self._lines: deque[bytes] = deque()
        self._writing = Lock()

    def info(self, line: bytes) -> None:
        self._lines.append(line)
        if len(self._lines) == 1:
            try:
                asyncio.get_running_loop().call_soon(self._flush)
            except RuntimeError:
                self._flush()

    def error(self, line: bytes) -> None:
        self._lines.append(line)
        self._flush()

    warning = error

    def _flush(self) -> None:
        with self._writing:
            while lines := [self._lines.popleft() for _ in range(len(self._lines))]:
                # The disk that is too full for the store is too full for the news of it.
                with suppress(OSError):
                    sys.stderr.buffer.write(b"".join(lines))
                    sys.stderr.buffer.flush()


class _Libraries(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Only the template, for the same reason.
        log.warning(str(record.msg).partition("\n")[0], logger=record.name)
