"""Who is behind an order, in MiFID II's short codes (section 10 of the Xtend parameters).

A short code means nothing outside its firm. The long codes are personal, and stay out of events.
"""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Rule
from domain.core.values import Flag, Value

Capacity = Literal["DEAL", "MTCH", "AOTC"]
Agent = Literal["person", "algorithm"]
AGGREGATED, PENDING, BY_CLIENT = 1, 2, 3
FIRST_FREE_CODE = 10
ShortCode = Annotated[int, Field(strict=True, gt=0, lt=2**64)]


class Mifid(Value):
    LATER = ("reduces_risk",)

    capacity: Capacity | None = None
    """By default DEAL on an own account, and AOTC on a client account."""
    client: ShortCode | None = None
    """Also 1 for aggregated orders, and 2 for an allocation that is pending."""
    decision_by: Agent | None = None
    """Left out where the client decided. A person without a code is the trader."""
    decision_code: ShortCode | None = None
    execution_by: Agent = "person"
    execution_code: ShortCode | None = None
    """Also 3, for the client."""
    liquidity_provision: Flag = False
    reduces_risk: Flag = False
    """That a commodity derivative hedges a commercial risk (MiFID II, article 57)."""


OWN_ACCOUNT = Mifid(capacity="DEAL")
"""What an order without these fields means."""


def with_capacity(mifid: Mifid | None, account_kind: str | None) -> Mifid | None:
    if mifid is None or mifid.capacity:
        return mifid
    return mifid.model_copy(update={"capacity": "AOTC" if account_kind == "client" else "DEAL"})


def mifid_faults(mifid: Mifid | None, account_kind: str) -> Iterator[Fault]:
    def fault(message: str | Phrase, field: str) -> Fault:
        return Rule.MIFID_FIELDS.fault(message, f"mifid.{field}")

    if mifid is None:
        if account_kind == "client":
            yield fault("is needed on a client account", "client")
        return
    own = mifid.capacity == "DEAL"
    if mifid.capacity != "MTCH" and own != (account_kind == "own"):
        yield fault("DEAL goes with an own account, and AOTC with a client account", "capacity")
    if own and mifid.client is not None:
        yield fault("stays empty when the firm deals for itself", "client")
    elif not own and mifid.client is None:
        yield fault("is needed for a client's order", "client")
    if mifid.liquidity_provision and not own:
        yield fault("is for a firm's own orders", "liquidity_provision")
    if mifid.decision_by is None and mifid.decision_code is not None:
        yield fault("say whether decision_code is a person or an algorithm", "decision_by")
    for role in ("decision", "execution"):
        if getattr(mifid, f"{role}_by") == "algorithm" and getattr(mifid, f"{role}_code") is None:
            yield fault("an algorithm needs its code", f"{role}_code")
    for field, reserved in (
        ("client", (AGGREGATED, PENDING)),
        ("decision_code", ()),
        ("execution_code", (BY_CLIENT,) if mifid.execution_by == "person" else ()),
    ):
        code = getattr(mifid, field)
        if code is not None and code < FIRST_FREE_CODE and code not in reserved:
            free = phrase("{least} or more", least=FIRST_FREE_CODE)
            for one in reversed(reserved):
                free = phrase("{one}, or {other}", one=one, other=free)
            yield fault(phrase("should be {codes}", codes=free), field)
