"""A message as it came, whether or not it can be read, and its Reject."""

from datetime import datetime, timedelta
from functools import cached_property

from infrastructure.fix.dictionary import Dictionary, Fields, Message, Rejected, Why
from infrastructure.fix.framing import Pairs
from infrastructure.fix.journal import Work
from infrastructure.fix.outbox import OF_THE_SESSION
from infrastructure.fix.values import moment

MOST_SKEW = timedelta(seconds=120)
LONGEST_VALUE, TEXT = 1_000, 58
"""In a request, since an answer that repeats a value is stored. Its Text is never repeated."""
BYTES_A_FIELD = 100
REVERSED_ROUTE = {
    115: "DeliverToCompID",
    116: "DeliverToSubID",
    144: "DeliverToLocationID",
    128: "OnBehalfOfCompID",
    129: "OnBehalfOfSubID",
    145: "OnBehalfOfLocationID",
}


def is_in_time(message: Message, now: datetime) -> bool:
    sent = moment(message.header["SendingTime"])
    return sent is not None and abs(sent - now) <= MOST_SKEW


class Arrival:
    def __init__(self, pairs: Pairs, number: int, dictionary: Dictionary) -> None:
        self.pairs, self.number, self.type = pairs, number, pairs[1][1]
        try:
            self.read: Message | Rejected = dictionary.read(pairs)
            self._require_short_values()
        except Rejected as rejected:
            self.read = rejected.with_traceback(None)

    def _require_short_values(self) -> None:
        for tag, value in () if self.type in OF_THE_SESSION else self.pairs:
            if len(value) > LONGEST_VALUE and tag != TEXT:
                raise Rejected(Why.VALUE, tag, f"tag {tag} has over {LONGEST_VALUE} characters")

    @cached_property
    def size(self) -> int:
        """Roughly what it takes in memory, which for short fields is many times their bytes."""
        return sum(BYTES_A_FIELD + len(value) for _, value in self.pairs)

    def reject(self, rejected: Rejected) -> Work:
        route = {REVERSED_ROUTE[tag]: value for tag, value in self.pairs if tag in REVERSED_ROUTE}
        body: Fields = {
            "RefSeqNum": self.number,
            "RefTagID": rejected.tag,
            "RefMsgType": self.type,
            "SessionRejectReason": rejected.reason,
            "Text": str(rejected),
        }
        return lambda outbox: outbox.send(Message("3", body, route))
