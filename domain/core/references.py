"""A firm's own name for an order or counteroffer. Only that firm and staff may see it."""

from typing import Annotated, Any

from pydantic import AfterValidator, StringConstraints

from domain.core.values import Value, printable, unchecked

MAX_REFERENCE = 64
Reference = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_REFERENCE),
    AfterValidator(printable),
]


def as_retried(first: Any, retry: Any) -> Any:
    """The first request, less each reference that its retry leaves out."""
    if isinstance(first, tuple) and isinstance(retry, tuple) and len(first) == len(retry):
        return tuple(map(as_retried, first, retry))
    if not isinstance(first, Value) or type(first) is not type(retry):
        return first
    fields = {name: as_retried(value, getattr(retry, name)) for name, value in first}
    if getattr(retry, "reference", "") is None:
        fields["reference"] = None
    return unchecked(type(first), fields)
