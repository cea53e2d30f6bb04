"""What an order would do to the book, worked out before anything trades.

All-or-none, freezes and the uptick rule each need to know that first.
"""

from mandi_common.rulebook.trading import SelfTrade
from mandi_matching.book import BookOrder, BookSide, Level

_ALLOW = SelfTrade.ALLOW
_CANCEL_INCOMING, _CANCEL_RESTING = SelfTrade.CANCEL_INCOMING, SelfTrade.CANCEL_RESTING


class Sweep:
    def __init__(self, order: BookOrder, self_trade: SelfTrade) -> None:
        # Each resting order that it meets, and how much they trade: 0 if that one is cancelled instead.
        self.steps: list[tuple[BookOrder, int]] = []
        self.left = order.leaves
        self.is_blocked = False  # By an order of its own UIN.
        self._order = order
        self._self_trade = self_trade

    def run(self, regular: BookSide, special: BookSide) -> None:
        """By price. At one price, regular orders go before those with special terms."""
        order = self._order
        price, is_whole = order.price, order.conditions is not None and order.conditions.is_whole
        may_be_blocked = self._self_trade is _CANCEL_INCOMING  # Only the walk tells whether it is.
        if is_whole and not may_be_blocked and special.shortfall(regular.shortfall(self.left, price), price):
            return
        depth = special_depth = 0
        while self.left and not self.is_blocked:
            level, apart = regular.level_at(depth, price), special.level_at(special_depth, price)
            if apart is not None and (level is None or regular.is_better(apart.price, level.price)):
                self._take_whole_orders(apart)
                special_depth += 1
            elif level is not None:
                self._take_slices(level)
                depth += 1
            else:
                break
        if is_whole and self.left:
            self.steps, self.left = [], order.leaves

    def _take_whole_orders(self, level: Level) -> None:
        """An all-or-none order that is too large is passed over, and keeps its place."""
        resting = level.first
        while resting is not None and self.left and not self.is_blocked:
            if resting.leaves <= self.left:
                self._meet(resting, resting.leaves)
            resting = resting.behind

    def _take_slices(self, level: Level) -> None:
        """What is on show goes first. Each fresh slice joins the back of the level."""
        resting, hidden = level.first, []
        while resting is not None and self.left and not self.is_blocked:
            if self._meet(resting, resting.shown) and resting.leaves > resting.shown:
                hidden.append((resting, resting.leaves - resting.shown))
            resting = resting.behind
        for resting, unseen in hidden:  # It grows as it is read.
            if not self.left or self.is_blocked:
                break
            self._meet(resting, min(resting.disclosed, unseen))
            if unseen > resting.disclosed:
                hidden.append((resting, unseen - resting.disclosed))

    def _meet(self, resting: BookOrder, available: int) -> bool:
        """Returns whether they trade."""
        if self._self_trade is not _ALLOW and resting.owner.account.uin == self._order.owner.account.uin:
            if self._self_trade is _CANCEL_RESTING:
                self.steps.append((resting, 0))
            else:
                self.is_blocked = True
            return False
        quantity = min(self.left, available)
        self.steps.append((resting, quantity))
        self.left -= quantity
        return True
