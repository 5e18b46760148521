"""Several entries, amendments and cancellations in one request, each with its own outcome."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.core.messages import Context, Event, OnAccounts
from domain.core.phrases import Invalid
from domain.core.refusals import Fault, Rule
from domain.core.series import Series, Step
from domain.core.values import Value
from domain.market.day import TradingDay
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder

MOST_ACTIONS = 100


class OrderAction(Value):
    """Exactly one of the three."""

    enter: EnterOrder | None = None
    amend: AmendMarketOrder | None = None
    cancel: CancelOrder | None = None

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if (self.enter is None) + (self.amend is None) + (self.cancel is None) != 2:
            raise Invalid("should have exactly one of enter, amend and cancel")
        return self

    @property
    def command(self) -> OnAccounts:
        command = self.enter or self.amend or self.cancel
        assert command
        return command


class BatchStep(Step, OnAccounts, stored_as="market-order.batch-step.v1"):
    action: OrderAction

    def accounts_in(self, day: TradingDay, firm: str) -> Iterable[str | None]:
        return self.action.command.accounts_in(day, firm)

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        # A cancellation sets off nothing, and only lowers a risk.
        if self.cut_short and not self.action.cancel:
            raise Rule.BATCH_CUT_SHORT.refuse(
                "the batch has set off all the work that it may; send this action with a new key"
            )
        return self.action.command.decide(day, context)

    def refused(
        self, day: TradingDay, context: Context, faults: tuple[Fault, ...]
    ) -> Sequence[Event]:
        return self.action.command.refused(day, context, faults)


class OrderBatch(Series, OnAccounts, stored_as="market-order.batch.v1"):
    actions: Annotated[tuple[OrderAction, ...], Field(max_length=MOST_ACTIONS)]

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if not self.actions:
            raise Invalid("a batch needs something to enter, amend or cancel")
        return self

    def steps(self) -> list[BatchStep]:
        of = len(self.actions)
        return [BatchStep(number=n, of=of, action=a) for n, a in enumerate(self.actions, 1)]
