"""JSON logs on standard error. They never hold a bid, a password or a token."""

import logging
import sys
import traceback
from contextlib import suppress

import orjson
import structlog

from infrastructure.errors import Damaged, StoreError

log = structlog.get_logger()


def configure(*, quiet: bool = False) -> None:
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso", key="time"),
            structlog.processors.JSONRenderer(orjson.dumps),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(
            logging.WARNING if quiet else logging.INFO
        ),
        logger_factory=lambda *_: _StandardError(sys.stderr.buffer),
        cache_logger_on_first_use=True,
    )
    logging.captureWarnings(True)
    logging.basicConfig(handlers=[_Libraries()], level=logging.WARNING, force=True)


def failure(event: str, error: BaseException, **fields: object) -> None:
    """Where it happened. An unforeseen error's own text stays out, since it may quote a value."""
    log.error(
        event,
        error=str(error) if isinstance(error, StoreError | Damaged) else type(error).__name__,
        frames=[f"{f.filename}:{f.lineno}" for f in traceback.extract_tb(error.__traceback__)],
        **fields,
    )


class _StandardError(structlog.BytesLogger):
    def msg(self, message: bytes) -> None:
        # The disk that is too full for the store is too full for the news of it.
        with suppress(OSError):
            super().msg(message)

    info = warning = error = msg


class _Libraries(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Only the template, for the same reason.
        log.warning(str(record.msg).partition("\n")[0], logger=record.name)
