"""Each client's position and open orders in one underlying's contracts, and their sums (NCSS 6.8.8)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.members import Account

Holder = tuple[str, str]  # A kind of holder, and its name.
MARKET: Holder = ("market", "")


class Stake(State):
    """In contracts."""

    symbol: str
    account: Account
    net: int = 0
    bids: int = 0
    offers: int = 0
    blank_offers: int = 0  # Those of the offers that were entered as blank sales,
    blank: int = 0  # and how much of a short position was.

    def reach(self, is_buy: bool) -> int:
        """How long, or short, it would be if every order on that side filled. It may be negative."""
        return self.net + self.bids if is_buy else self.offers - self.net


class Stakes:
    """A position that gains as the underlying rises is long, and is summed apart from those that lose."""

    def __init__(self) -> None:
        self.take_up((), {})

    def take_up(self, stakes: Iterable[Stake], contracts: Mapping[str, Contract]) -> None:
        """Those that are empty, or in a contract that has ended, are dropped."""
        self.shares: Counter[tuple[Holder, bool]] = Counter()  # By their weights; True is long.
        self.sold: Counter[str] = Counter()  # By each member's clients, in shares, covered or not.
        self.by_uin: defaultdict[str, list[tuple[Contract, Stake]]] = defaultdict(list)
        self.uins: defaultdict[str, set[str]] = defaultdict(set)  # Each member's.
        self._stakes: dict[tuple[str, Account], Stake] = {}
        for stake in stakes:
            if stake.symbol in contracts and (stake.net or stake.bids or stake.offers):
                self._keep(contracts[stake.symbol], stake)
                self._sum(contracts[stake.symbol], stake, 1)

    def all(self) -> list[Stake]:
        return list(self._stakes.values())

    def of(self, contract: Contract, account: Account) -> Stake:
        stake = self._stakes.get((contract.symbol, account))
        return stake or self._keep(contract, Stake(contract.symbol, account))

    def open_interest(self) -> Counter[str]:
        """One side of each contract (PSX 15A.1(j))."""
        interest: Counter[str] = Counter()
        for stake in self._stakes.values():
            interest[stake.symbol] += max(stake.net, 0)
        return interest

    def work(self, contract: Contract, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None:
        """So much more is on order or, if negative, less."""
        stake = self.of(contract, account)
        self._sum(contract, stake, -1)
        if is_buy:
            stake.bids += quantity
        else:
            stake.offers += quantity
            stake.blank_offers += quantity if is_blank else 0
        self._sum(contract, stake, 1)

    def fill(self, contract: Contract, trade: Trade, is_blank: bool) -> None:
        self.work(contract, trade.buyer, True, False, -trade.quantity)
        self.work(contract, trade.seller, False, is_blank, -trade.quantity)
        self._move(contract, trade.seller, -trade.quantity, trade.quantity if is_blank else 0)
        self._move(contract, trade.buyer, trade.quantity, 0)

    def undo(self, contract: Contract, trade: Trade) -> None:
        self._move(contract, trade.buyer, -trade.quantity, 0)
        self._move(contract, trade.seller, trade.quantity, 0)

    def _move(self, contract: Contract, account: Account, quantity: int, blank: int) -> None:
        stake = self.of(contract, account)
        self._sum(contract, stake, -1)
        stake.net += quantity
        stake.blank = min(stake.blank + blank, max(-stake.net, 0))
        self._sum(contract, stake, 1)

    def _keep(self, contract: Contract, stake: Stake) -> Stake:
        self._stakes[stake.symbol, stake.account] = stake
        self.by_uin[stake.account.uin].append((contract, stake))
        self.uins[stake.account.member].add(stake.account.uin)
        return stake

    def _sum(self, contract: Contract, stake: Stake, sign: int) -> None:
        self.sold[stake.account.member] += sign * max(stake.reach(False), 0) * contract.size
        for is_buy in (True, False):
            if (reach := stake.reach(is_buy)) > 0:
                for holder in holders_of(stake.account):
                    self.shares[holder, is_long(contract, is_buy)] += sign * reach * contract.weight


def holders_of(account: Account) -> tuple[Holder, Holder, Holder]:
    return ("UIN", account.uin), ("member", account.member), MARKET


def is_long(contract: Contract, is_buy: bool) -> bool:
    return is_buy != (contract.kind is ContractKind.PUT)
