"""The numbered histories in the archive, other than orders and reports."""

from datetime import date
from typing import Generic, TypeVar

from mandi_common.contracts.alerts import Alert, AlertNoted
from mandi_common.contracts.base import Value
from mandi_common.contracts.charts import IndexBasis, IndexLevel
from mandi_common.contracts.events import Trade
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import Audited
from mandi_common.contracts.published import PublicTrade, Statement, Statistics
from mandi_common.contracts.supervision import Cancellation
from mandi_gateway.sealed import SealedCodec

T = TypeVar("T")

EVERYONE = ""  # The subject of what is addressed to all members.


class Confirmation(Value, frozen=True):
    """One party's side of a trade."""

    trade: Trade
    is_buy: bool


class Stream(Generic[T]):
    """Each entry has a subject to select it by. One with a key keeps its number when it changes."""

    def __init__(self, name: str, kind: type[T]) -> None:
        self.name = name
        self.codec = SealedCodec(kind)


TAPE = Stream("tape", PublicTrade)  # By symbol, as are the next four.
PRICES = Stream("prices", Statistics)
CONTRACT_PRICES = Stream("contract_prices", Statistics)
ALERTS = Stream("alerts", Alert)
CANCELLATIONS = Stream("cancellations", Cancellation)
INDEX_DAYS = Stream("index_days", IndexLevel)  # By index, as is the next.
INDEX_BASES = Stream("index_bases", IndexBasis)
NOTES = Stream("notes", AlertNoted)  # By alert.
AUDIT = Stream("audit", Audited)  # By whoever asked.
CONFIRMATIONS = Stream("confirmations", Confirmation)  # By member, as are the rest.
STATEMENTS = Stream("statements", Statement)
PROPOSALS = Stream("proposals", Proposal)  # Once, under the member that made it.
SEEN_PROPOSALS = Stream("seen_proposals", Proposal)  # Under each member that may see it.


def day_key(symbol: str, day: date) -> str:
    """Of an entry in a stream that has one for each symbol and day."""
    return f"{symbol} {day}"
