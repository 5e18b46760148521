"""What the views of auctions and market days share: orders, and feeds."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from projections.core.feeds import MESSAGES, Feeds, Message
from projections.core.past import Lists, Table
from projections.core.view import KEYS, State, View

EVERYONE = ""
"""In place of a firm, for the list of all firms' rows."""
ORDER_IDS = Lists("licit_order_ids", tuple[str, ...])
"""By firm, in the order of entry."""


class Owned(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def dealer(self) -> str: ...


Order = TypeVar("Order", bound=Owned)


@dataclass(eq=False, repr=False)
class TradingView(View[State], Generic[State, Order]):
    TABLES: ClassVar[tuple[Table[Any], ...]] = (KEYS, MESSAGES, ORDER_IDS)
    GONE: ClassVar[Table[Any]]
    """By id, the orders that no event can change again."""

    orders: dict[str, Order] = field(default_factory=dict)
    """The others, each as the last event left it."""
    positions: dict[str, dict[str, int]] = field(default_factory=dict)
    """By firm, where those are among its `ORDER_IDS`."""
    feeds: Feeds = field(default_factory=Feeds)

    @property
    def weight(self) -> int:
        return len(self.orders)

    def take_news(self) -> set[str]:
        touched, self.feeds.touched = self.feeds.touched, set()
        return touched

    def told(self, audience: str) -> int:
        """How many messages that audience has had."""
        return self.past.length(MESSAGES, self.feeds.key_of(audience))

    def entered(self, firm: str) -> int:
        return self.past.length(ORDER_IDS, firm)

    def held(self, firm: str, after: int = 0) -> Iterator[tuple[int, Order]]:
        """Its orders in memory, with their positions. The time this takes counts no rival's."""
        own = self.positions.get(firm, {})
        start = bisect_left(list(own.values()), after) if after else 0
        return ((at, self.orders[id]) for id, at in islice(own.items(), start, None))

    def tell(self, audience: str, event: str, data: object) -> None:
        self.feeds.tell(self.past, audience, Message.of(event, data))

    def tell_all(self, event: str, data: object) -> None:
        self.feeds.tell_all(self.past, Message.of(event, data))

    def _hold(self, order: Order) -> None:
        id = order.id
        if id not in self.orders:
            for firm in (EVERYONE, order.dealer):
                self.positions.setdefault(firm, {})[id] = self.past.append(ORDER_IDS, firm, id)
        self.orders[id] = order

    def _let_go(self, order: Order) -> None:
        id = order.id
        del self.orders[id], self.positions[EVERYONE][id], self.positions[order.dealer][id]
        self.past.put(self.GONE, id, order)
