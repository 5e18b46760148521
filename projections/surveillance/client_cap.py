"""One client behind several dealers, with more than a dealer may get."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction

from domain.audit.alerts import MOST_EVIDENCE, Finding, alert_id
from domain.core.arithmetic import round_half_up
from projections.surveillance.watch import Capped, Holding


def over_the_cap(capped: Capped, whose: Callable[[Holding], str | None]) -> Iterator[Finding]:
    """`whose` gives a long code, if one is known. It is only compared, and is in no finding."""
    people = defaultdict[str | None, list[Holding]](list)
    for holding in capped.holdings:
        people[whose(holding)].append(holding)
    people.pop(None, None)
    for first, *others in people.values():
        held, by_firm = [each for each in (first, *others) if each.quantity], Counter[str]()
        for each in held:
            by_firm[each.firm] += each.quantity
        # The allocation holds each dealer to the cap, whatever it bids.
        total = sum(min(quantity, capped.cap) for quantity in by_firm.values())
        if total > capped.cap:
            shown = max(MOST_EVIDENCE // len(held), 1)
            evidence = {one for each in held[:MOST_EVIDENCE] for one in each.evidence[-shown:]}
            yield Finding(
                id=alert_id("client-cap", capped.stream, first.firm, first.client),
                kind="client-cap",
                stream=capped.stream,
                day=capped.day,
                firms=tuple(sorted(by_firm)),
                clients=tuple(sorted(f"{each.firm} {each.client}" for each in held if each.client)),
                count=len(by_firm),
                quantity=Decimal(total),
                percent=round_half_up(Fraction(100 * total, capped.order), 2),
                evidence=tuple(sorted(evidence)),
            )
