"""Progress on a terminal, once work has gone on for long enough to wonder about."""

import sys
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from threading import Timer
from typing import TypeVar

from licit.services.boundary import Steps, Track

T = TypeVar("T")
PATIENCE_SECONDS = 0.5


@contextmanager
def progress() -> Iterator[Steps]:
    """Yields `step`: `step("Reading")(rows)` counts rows as they are taken."""
    if not sys.stderr.isatty():
        yield lambda _: iter
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn

    display = Progress(
        SpinnerColumn(),
        "{task.description}",
        BarColumn(),
        "{task.completed:,.0f}",
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )

    def step(description: str) -> Track:
        def track(items: Iterable[T]) -> Iterator[T]:
            task = display.add_task(
                description, total=len(items) if isinstance(items, Sized) else None
            )
            for count, item in enumerate(items):
                if count < 1000 or count % 1000 == 0:
                    display.update(task, completed=count)
                yield item
            display.update(task, description="Working", total=None)

        return track

    timer = Timer(PATIENCE_SECONDS, display.start)
    timer.start()
    try:
        yield step
    finally:
        timer.cancel()
        timer.join()
        display.stop()
