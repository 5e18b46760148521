"""The failures that a user can do something about. Their text is written for that user."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. `problems` names each thing that is wrong with it."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = (problems,) if isinstance(problems, str) else tuple(problems)
        super().__init__("\n".join(self.problems))


class StoreError(Exception):
    """The store cannot be used as asked."""


class NoStore(StoreError):
    """None has been made there yet."""


class Unavailable(StoreError):
    """Storage failed. A write may or may not have been committed."""


class Conflict(Unavailable):
    """An event's place in its stream is taken."""


class WriterBusy(StoreError):
    def __init__(self, store: str) -> None:
        super().__init__(
            f"another process is writing to the store in {store}, and a store has one writer; "
            "stop that server first, or use its API"
        )


class Damaged(Exception):
    """Stored events are not what was written."""

    def __init__(self, where: str, version: int | None, problem: str) -> None:
        super().__init__(f"{where}{f', event {version}' if version else ''}: {problem}")
        self.where, self.version, self.problem = where, version, problem


class Overloaded(Exception):
    """A queue is full. Nothing was done."""


class KeyReused(Exception):
    """An idempotency key came again with another request."""
