"""One product as it stands, and the price limits that follow from that."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Literal, NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.core.values import Value
from domain.market.day import Stoppage
from domain.market.makers import Band
from domain.reference.derivatives import Derivative, Future, Group, Product

Scope = Literal["equity", "financial", "commodities"]
"""What one intraday clearing covers (17.6.5, 31.4.3)."""
INFINITY = Decimal("Infinity")


class Standing(Value):
    """All of it that outlasts a day, but for a halt that is no suspension."""

    product: Product
    group: Group
    base: Decimal | None = None
    mid: Decimal | None = None
    """A future's clearing mid."""
    halt: Stoppage | None = None
    big_moves: int = 0
    """The days running on which its mid has moved by three quarters of its band."""

    @classmethod
    def new(cls, product: Product, group: Group) -> "Standing":
        base = product.base_price if isinstance(product, Derivative) else None
        return cls(
            product=product,
            group=group,
            base=base,
            mid=base if isinstance(product, Future) else None,
        )

    def but(self, **changes: object) -> "Standing":
        """Each change is to its own field, or else to its product's."""
        own = {name: changes.pop(name) for name in list(changes) if name in Standing.model_fields}
        return self.model_copy(update={"product": self.product.model_copy(update=changes)} | own)

    @property
    def is_future(self) -> bool:
        return self.product.kind == "future"

    @property
    def scope(self) -> Scope | None:
        """A clearing of the commodities section leaves its options alone (31.4.8)."""
        if self.group == "equity" or self.group == "financial":
            return None if self.product.kind == "spot" else self.group
        return "commodities" if self.is_future else None

    @property
    def reach(self) -> Band | None:
        """The most that it may move in a day, unrounded."""
        move = self.product.max_move if isinstance(self.product, Derivative) else None
        if self.base is None or move is None:
            return None
        return Band(EXACT.subtract(self.base, move), EXACT.add(self.base, move))

    def limits(self, today: date) -> Band:
        """8.2.5, rounded inwards. A grain future has none on its last day (31.3.4.3)."""
        tick, reach = self.product.tick, self.reach
        if reach is None or (
            self.group == "grain" and self.is_future and self.product.ends == today
        ):
            return Band(tick, INFINITY)
        low, high = (Fraction(edge) / Fraction(tick) for edge in reach)
        return Band(EXACT.multiply(max(ceil(low), 1), tick), EXACT.multiply(floor(high), tick))

    def breaks_its_band(self, price: Decimal) -> bool:
        band = self.product.band if isinstance(self.product, Future) else None
        return bool(band and self.mid and EXACT.subtract(price, self.mid).copy_abs() > band)

    def big_moves_with(self, settlement: Decimal | None) -> int:
        """17.5.4 a). A day's move is measured from its base price."""
        band = self.product.band if isinstance(self.product, Future) else None
        if not (band and settlement and self.base):
            return 0
        is_big = 4 * abs(Fraction(settlement) - Fraction(self.base)) >= 3 * Fraction(band)
        return self.big_moves + 1 if is_big else 0


def held_within(limits: Band, price: Decimal) -> Decimal:
    return min(max(price, limits.floor), limits.ceiling)


class Turnover(NamedTuple):
    volume: int = 0
    value: Decimal = Decimal(0)

    def plus(self, quantity: int, price: Decimal) -> "Turnover":
        return Turnover(self.volume + quantity, EXACT.fma(quantity, price, self.value))

    def mean(self, step: Decimal = Decimal("0.0001")) -> Decimal | None:
        if not self.volume:
            return None
        return EXACT.multiply(
            round_half_up(Fraction(self.value) / self.volume / Fraction(step)), step
        )


class Figures(NamedTuple):
    """Of a product's counted trades today: all but those of spread against spread (19.7)."""

    opening: Decimal | None = None
    last: Decimal | None = None
    turnover: Turnover = Turnover()
    late: Turnover = Turnover()
    """In the closing call or limit-only trading, since its last clearing."""
    has_paused: bool = False
    settlement: Decimal | None = None
    """Its latest of today."""
