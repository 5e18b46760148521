"""A dealer's commands, answered with receipts."""

from domain.auction.batch import MAX_ACTIONS, Batch
from domain.core.messages import Actor, Command, Refusal
from domain.core.refusals import Rule
from licit.runtime.venue import Venue
from licit.services.commands import give
from licit.services.receipts import RefusedWithReceipts, receipts
from projections.core.receipts import SignedReceipt


async def bid(
    venue: Venue, actor: Actor, auction: str, command: Command, key: str
) -> list[SignedReceipt]:
    """Enter, amend or cancel. There is a receipt for each counteroffer, whatever the outcome."""
    if type(command) is Batch:
        venue.count_as(actor, len(command.actions) or 1)
    records = await give(venue, actor, auction, command, key)
    if not isinstance(records[0].event, Refusal):
        return receipts(venue.key, records, key)
    # A refusal has to be cheap. The firm's list of receipts has the rest.
    signed = receipts(venue.key, records[:MAX_ACTIONS], key)
    refusals = (record.event for record in records if isinstance(record.event, Refusal))
    faults = (fault for refusal in refusals for fault in refusal.faults)
    causes = [fault for fault in faults if fault.code != Rule.BATCH_REFUSED.code]
    raise RefusedWithReceipts(causes, signed)
