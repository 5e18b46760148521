"""The account that a counteroffer, an order or a deal names, and who is behind it."""

from collections.abc import Iterator

from domain.core.messages import Context
from domain.core.mifid import Mifid, mifid_faults
from domain.core.refusals import Fault, Rule
from domain.participants.questions import ask


def account_faults(
    context: Context, firm: str, account: str | None, mifid: Mifid | None
) -> Iterator[Fault]:
    # A book that was collected elsewhere has other accounts, or none.
    if context.origin == "imported":
        return
    if account is None:
        yield Rule.ACCOUNT_REQUIRED.fault("name one of your firm's trading accounts", "account")
    elif kind := ask(context).account_kind(firm, account):
        yield from mifid_faults(mifid, kind)
    else:
        yield Rule.UNKNOWN_ACCOUNT.fault("is not one of your firm's trading accounts", "account")
