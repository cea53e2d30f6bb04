"""Who hears of each event."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import LimitsSet, Trade
from mandi_common.service import Outbox, broadcast
from mandi_common.topology import Topic, Topology


class Routes:
    def __init__(self, outbox: Outbox, shard: int, topology: Topology) -> None:
        self.marketdata = outbox.to(Topic.MARKETDATA, shard)
        self.clearing = outbox.to(Topic.CLEARING)
        self._surveillance = outbox.to(Topic.SURVEILLANCE, shard)
        self._risk = outbox.to_each(Topic.RISK, topology.risk_shards)

    def tell_owner(self, risk_shard: int, event: Message) -> None:
        queue = self._risk[risk_shard]
        queue.append(event)

    def trade(self, trade: Trade) -> None:
        self.tell_owner(trade.buyer.risk_shard, trade)
        if trade.seller.risk_shard != trade.buyer.risk_shard:
            self.tell_owner(trade.seller.risk_shard, trade)
        self.marketdata.append(trade)
        self._surveillance.append(trade)
        self.clearing.append(trade)

    def limits(self, limits: LimitsSet) -> None:
        broadcast(limits, [*self._risk, self.marketdata, self._surveillance])
