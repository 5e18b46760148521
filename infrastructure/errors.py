"""The failures that a user can do something about. Their text is written for that user."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. `problems` names each thing that is wrong with it."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = (problems,) if isinstance(problems, str) else tuple(problems)
        super().__init__("\n".join(self.problems))


class StoreError(Exception):
    """The store cannot be used as asked."""


class Unavailable(StoreError):
    """Storage failed. A write may or may not have been committed."""


class WriterBusy(StoreError):
    """Another process is this store's writer."""


class Damaged(Exception):
    """Stored events are not what was written."""

    def __init__(self, stream: str, version: int, problem: str) -> None:
        super().__init__(f"{stream}, event {version}: {problem}")
