"""How much a client may bid to finance: what it has bought today, within the position limits."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from mandi_common.contracts.instruments import CfsCategory, Instrument
from mandi_common.contracts.members import Account
from mandi_common.refusal import Reason, RefusalError, position_limit
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.risk import share_of
from mandi_common.symbols import cfs_book_of

_ALL = Decimal(100)


class Limits:
    def __init__(self) -> None:
        self.bought = Counter[Account]()  # Today, less what it has sold or financed, plus what it released.
        self.bids = Counter[Account]()
        self._positions = Counter[str]()  # Open contracts and bids, by holder.

    def check_cover(self, account: Account, symbol: str, quantity: int) -> None:
        """NCSS 6.5.8."""
        bought, bids = max(self.bought[account], 0), self.bids[account]
        if bids + quantity > bought:
            detail = (
                f"{account.member}'s client {account.client} has {bought} {symbol} of today's purchases"
                f" left to finance, and its bids would come to {bids + quantity}"
            )
            raise RefusalError(Reason.NOT_COVERED, detail)

    def check_positions(
        self,
        account: Account,
        share: Instrument,
        category: CfsCategory | None,
        quantity: int,
        rulebook: Rulebook,
    ) -> None:
        """NCSS 6.8.8, and half of that in category B (6.4.1)."""
        if share.free_float is None:
            return
        rules, part = rulebook.risk, rulebook.cfs.b_position_percent if category is CfsCategory.B else _ALL
        percents = (rules.uin_position_percent, rules.member_position_percent, _ALL)
        for holder, percent in zip(_holders(account), percents, strict=True):
            limit = share_of(share.free_float, rules.market_position_percent, percent, part)
            if (size := self._positions[holder] + quantity) > limit:
                raise position_limit(holder, cfs_book_of(share.symbol), True, size, limit)

    def bid(self, account: Account, quantity: int) -> None:
        """So much more is bid or, if negative, less."""
        self.bids[account] += quantity
        self.hold(account, quantity)

    def use_up(self, named: Account, quantity: int) -> list[Account]:
        """A member's purchases: the named client's, then those not bid for. It returns who had any."""
        accounts = [each for each in self.bought if each.member == named.member and self.bought[each] > 0]
        accounts.sort(key=lambda each: each.client != named.client)
        for spares_bids in (True, False):
            for each in accounts:
                spared = self.bids[each] if spares_bids and each.client != named.client else 0
                taken = min(max(self.bought[each] - spared, 0), quantity)
                self.bought[each] -= taken
                quantity -= taken
        return accounts

    def hold(self, account: Account, quantity: int) -> None:
        for holder in _holders(account):
            self._positions[holder] += quantity

    def open_day(self) -> None:
        """No bid outlives its day."""
        self.bought, self.bids, self._positions = Counter(), Counter(), +self._positions


def _holders(account: Account) -> Iterator[str]:
    yield f"UIN {account.uin}"
    yield f"member {account.member}"
    yield "the market"
