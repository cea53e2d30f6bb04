"""Who hears of each event."""

from mandi_common.contracts.events import LimitsSet, Trade
from mandi_common.contracts.reference import Account
from mandi_common.service import Outbox, ShardQueues, broadcast
from mandi_common.topology import Topic
from mandi_matching.book import BookOrder, Owner


class Routes:
    def __init__(self, outbox: Outbox, shard: int) -> None:
        self.marketdata = outbox.to(Topic.MARKETDATA, shard)
        self.clearing = outbox.to(Topic.CLEARING)
        self._surveillance = outbox.to(Topic.SURVEILLANCE, shard)
        self._risk = ShardQueues(outbox, Topic.RISK)
        self._owners: dict[Account, Owner] = {}
        self._orders_by_member: dict[str, dict[str, BookOrder]] = {}

    def owner(self, account: Account) -> Owner:
        """One serves all of an account's orders, however many copies of the account arrive."""
        owner = self._owners.get(account)
        if owner is None:
            orders = self._orders_by_member.setdefault(account.member, {})
            owner = self._owners[account] = Owner(account, orders, self._risk[account.risk_shard])
        return owner

    def trade(self, trade: Trade, buyer: Owner, seller: Owner) -> None:
        buyer.risk.append(trade)
        if seller.risk is not buyer.risk:
            seller.risk.append(trade)
        self.marketdata.append(trade)
        self._surveillance.append(trade)
        self.clearing.append(trade)

    def limits(self, limits: LimitsSet, risk_shards: int) -> None:
        risk = [self._risk[shard] for shard in range(risk_shards)]
        broadcast(limits, [*risk, self.marketdata, self._surveillance])
