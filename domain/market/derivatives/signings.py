"""28.5 and 32 of the 2011 Code: a spot grain trade holds once both sides have signed its form.

That may be after the day's own stream has been sealed, so each day has a log for it.
"""

from domain.core.messages import Command, Context, Event
from domain.core.values import Text
from domain.market.terms import Side


class ContractFormSigned(Event, stored_as="contract-form.signed.v1"):
    trade: str
    side: Side
    firm: str


class SignContractForm(Command, stored_as="contract-form.sign.v1"):
    trade: Text
    side: Side
    firm: Text

    def decide(self, _: object, context: Context) -> list[Event]:
        return [ContractFormSigned(**dict(self))]
