"""What is wrong with one input, up to as much as anyone will read."""

from collections.abc import Iterable

from infrastructure.errors import InputError

MAX_PROBLEMS = 1_000


class Problems:
    """They are listed by row. Noting one too many ends the reading."""

    def __init__(self, source: object = None) -> None:
        self._prefix = "" if source is None else f"{source}: "
        self._found: list[tuple[int, str]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    @property
    def rows(self) -> set[int]:
        return {row for row, _ in self._found}

    def note(self, problems: Iterable[object], row: int = 0) -> None:
        for problem in problems:
            if len(self._found) == MAX_PROBLEMS:
                raise self._error(
                    f"has more than the limit of {MAX_PROBLEMS:,} faults; the rest are not listed"
                )
            self._found.append((row, str(problem)))

    def raise_any(self) -> None:
        if self._found:
            raise self._error()

    def listed(self) -> tuple[str, ...]:
        return self._error().problems

    def _error(self, *last: str) -> InputError:
        in_order = [problem for _, problem in sorted(self._found, key=lambda found: found[0])]
        return InputError(self._prefix + problem for problem in (*in_order, *last))
