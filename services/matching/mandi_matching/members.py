"""The members as a shard knows them: their working orders, and who is suspended."""

from mandi_common.contracts.members import Account
from mandi_common.service import ShardQueues
from mandi_matching.book import BookOrder, Owner


class Members:
    def __init__(self, risk: ShardQueues) -> None:
        self.suspended: set[str] = set()
        self._risk = risk
        self._owners: dict[Account, Owner] = {}
        self._by_uin: dict[str, Owner] = {}  # One of each UIN's, for a text is a quicker key than an account.
        self._orders: dict[str, dict[str, BookOrder]] = {}

    def __del__(self) -> None:
        """The collector cannot see compiled orders' cycles. At exit, this runs with its globals gone."""
        for index in self._orders.values():
            for order in index.values():
                order.unlink()
            index.clear()

    def owner(self, account: Account) -> Owner:
        """One serves all of an account's orders, however many copies of the account arrive."""
        owner = self._by_uin.get(account.uin)
        if owner is not None and _is_same(owner.account, account):
            return owner
        owner = self._owners.get(account)
        if owner is None:
            orders = self._orders.setdefault(account.member, {})
            owner = self._owners[account] = Owner(account, orders, self._risk[account.risk_shard])
            self._by_uin[account.uin] = owner
        return owner

    def orders(
        self, member: str | None, client: str | None = None, symbol: str | None = None
    ) -> list[BookOrder]:
        """Working orders, oldest first. None stands for any."""
        indexes = self._orders.values() if member is None else [self._orders.get(member, {})]
        found = [
            order
            for index in indexes
            for order in index.values()
            if symbol in (None, order.symbol) and client in (None, order.owner.account.client)
        ]
        return sorted(found, key=_arrival)


def _is_same(one: Account, other: Account) -> bool:
    """Given that they have one UIN."""
    return one is other or (
        one.member == other.member and one.client == other.client and one.risk_shard == other.risk_shard
    )


def _arrival(order: BookOrder) -> tuple[int, str, str]:
    return order.entered, order.owner.member, order.order_id
