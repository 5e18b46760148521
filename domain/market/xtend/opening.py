"""Opening an Xtend day."""

from collections.abc import Mapping
from datetime import time
from decimal import Decimal
from typing import ClassVar

from domain.core.messages import Context
from domain.core.values import Positive
from domain.market.phases import DayOpened, Opening
from domain.market.xtend.book import XtendBook
from domain.market.xtend.rules import XTEND
from domain.market.xtend.state import XtendState
from domain.reference.securities import Security
from domain.reference.xtend import Parameters, SecurityTerms


class XtendDayOpened(DayOpened, stored_as="market.day-opened.v2"):
    security: SecurityTerms
    parameters: Parameters
    euro_rate: Decimal | None

    def hours(self) -> Mapping[str, time]:
        return dict(self.parameters.hours)

    def traded(self) -> Security:
        return Security(self.security.currency, "equity")

    def empty_book(self) -> XtendBook:
        return XtendBook(self.reference_price, "shut")

    def own_state(self) -> XtendState:
        return XtendState(self.parameters, self.security, self.euro_rate)


class OpenDay(Opening, stored_as="market.open-day.v2"):
    RULES = XTEND

    parameters: Parameters
    reference_price: Positive
    euro_rate: Positive | None = None
    """For an import, which has no register to ask."""

    def opened(self, context: Context) -> XtendDayOpened:
        instrument = self.instrument
        return XtendDayOpened(
            rule_set=XTEND.name,
            instrument=instrument,
            security=instrument.xtend_terms or self.parameters.securities[instrument.ticker],
            parameters=self.parameters,
            day=self.day,
            origin=context.origin,
            reference_price=self.reference_price,
            euro_rate=self.euro_rate,
        )


class FormerDayOpened(XtendDayOpened, stored_as="market.day-opened.v1"):
    """It stores no rule set, since Xtend was the only one."""

    rule_set: ClassVar[str] = XTEND.name  # type: ignore[misc]


class FormerOpenDay(OpenDay, stored_as="market.open-day.v1"):
    def opened(self, context: Context) -> FormerDayOpened:
        opened = super().opened(context)
        return FormerDayOpened(**{name: value for name, value in opened if name != "rule_set"})
