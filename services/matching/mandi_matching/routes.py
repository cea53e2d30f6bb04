"""Who hears of each event."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import LimitsSet, Rejected
from mandi_common.contracts.orders import Action
from mandi_common.refusal import RefusalError
from mandi_common.service import Outbox, ShardQueues, broadcast
from mandi_common.topology import Topic
from mandi_matching.alarms import Alarms
from mandi_matching.book import Owner


class Routes:
    def __init__(self, outbox: Outbox, shard: int) -> None:
        self.marketdata = outbox.to(Topic.MARKETDATA, shard)
        self.surveillance = outbox.to(Topic.SURVEILLANCE, shard)
        self.clearing = outbox.to(Topic.CLEARING)
        self.control = outbox.to(Topic.CONTROL)
        self.risk = ShardQueues(outbox, Topic.RISK)
        self.alarms = Alarms(self.control, shard)

    def trade(self, event: Message, buyer: Owner, seller: Owner) -> None:
        """A trade or its cancellation, to risk and surveillance, which count every one."""
        buyer.risk.append(event)
        if seller.risk is not buyer.risk:
            seller.risk.append(event)
        self.surveillance.append(event)

    def limits(self, limits: LimitsSet, risk_shards: int) -> None:
        self.tell_risk(limits, risk_shards)
        self.announce(limits)

    def tell_risk(self, event: Message, risk_shards: int) -> None:
        broadcast(event, [self.risk[shard] for shard in range(risk_shards)])

    def tell_risk_and_clearing(self, event: Message, risk_shards: int) -> None:
        self.tell_risk(event, risk_shards)
        self.clearing.append(event)

    def announce(self, event: Message) -> None:
        self.marketdata.append(event)
        self.surveillance.append(event)


def reject(
    owner: Owner, time: int, order_id: str, action: Action, refusal: RefusalError, request_id: str
) -> None:
    owner.risk.append(
        Rejected(time, owner.member, order_id, action, refusal.reason, refusal.detail, request_id)
    )
