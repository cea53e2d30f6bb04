"""Circular trading: about the same quantity goes round a few UINs and comes back."""

from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.events import Trade
from mandi_common.money import HUNDRED_PERCENT, scaled
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, counted, median, percent, volume_of
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import Thresholds, part_of

_WHOLE = HUNDRED_PERCENT
_STEPS = 200  # The most purchases that one search follows.
_SAMPLE = 200  # Of other trades, for their median.


class Rings:
    """It keeps nothing between trades: its fields are those of the search in hand."""

    def __init__(self, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds
        self._path: list[Trade] = []
        self._least = self._most = self._from = self._steps = 0

    def see(self, trade: Trade) -> None:
        """Ordinary sizes are many, so one is followed only if it may be on a second lap."""
        quantity, time, large = trade.quantity, trade.time, self._tape.recent.large
        if trade.buyer.uin not in self._tape.sold or (quantity < large and not self._has_laps(trade)):
            return
        slack = quantity * self._thresholds.ring_tolerance // _WHOLE  # At most 10**15 before it is divided.
        self._least, self._most = quantity - slack, quantity + slack
        self._from, self._steps = time - self._thresholds.window, _STEPS
        self._follow(trade)

    def _has_laps(self, trade: Trade) -> bool:
        """Whether the buyer has lately bought from this seller more than once, or need not have."""
        seller, times = trade.seller.uin, 0
        purchases = self._tape.bought[trade.buyer.uin]
        for purchase in purchases:
            times += purchase.seller.uin == seller
        return times >= min(self._thresholds.ring_laps, 2)

    def _follow(self, leg: Trade) -> bool:
        """Back to whoever sold to this leg's seller. Returns whether an alert stands for a ring there."""
        purchases = self._tape.bought.get(leg.seller.uin)
        if purchases is None:
            return False
        self._path.append(leg)
        is_found = False
        for purchase in reversed(purchases):
            if self._is_alike(purchase) and self._step_to(purchase):
                is_found = True
                break
        self._path.pop()
        return is_found

    def _step_to(self, purchase: Trade) -> bool:
        path, seller = self._path, purchase.seller.uin
        self._steps -= 1
        if self._steps < 0:
            return False
        if seller == path[0].buyer.uin:
            return self._may_be_ring(purchase) and self._judge([purchase, *reversed(path)])
        for leg in path:
            if seller == leg.seller.uin:
                return False
        return len(path) + 1 < self._thresholds.ring_uins and self._follow(purchase)

    def _may_be_ring(self, first: Trade) -> bool:
        """Judging reads the whole window, so it is kept for a few that are large or have gone round again."""
        quantity, large = self._path[0].quantity, self._tape.recent.large
        if quantity < large and not all(map(self._has_laps, [first, *self._path])):
            return False
        self._steps -= _STEPS // 2
        return True

    def _is_alike(self, trade: Trade) -> bool:
        quantity, time = trade.quantity, trade.time
        return self._least <= quantity <= self._most and time >= self._from

    def _judge(self, lap: list[Trade]) -> bool:
        last = lap[-1]
        buyers = {leg.seller.uin: leg.buyer.uin for leg in lap}
        subject = f"ring {sorted(buyers)}"
        if self._cases.continues(subject, last.time, last.trade_id):
            return True
        legs, outside = self._sort_out(buyers)
        inside, laps, rules = volume_of(legs), _laps(legs), self._thresholds.rules
        if 2 * inside < part_of(2 * inside + outside, scaled(rules.ring_own_percent)):
            return False
        if laps < rules.ring_laps and not self._stands_out(legs, lap):
            return False
        detail = (
            f"about {last.quantity} went from UIN {' to '.join([*buyers, last.buyer.uin])}"
            f" {counted(laps, 'time')}: {len(legs)} trades for {inside},"
            f" {percent(2 * inside, 2 * inside + outside)} of these UINs' volume at that size"
        )
        finding = Finding(last.time, AlertKind.CIRCULAR_TRADING, last.buyer.member, detail, legs, [*buyers])
        self._cases.begin(subject, finding)
        return True

    def _sort_out(self, buyers: dict[str, str]) -> tuple[list[Trade], int]:
        """The ring's trades, and what else of that size its UINs have traded since the first of them."""
        legs: list[Trade] = []
        outside = 0
        for trade in self._tape.since(self._from):
            if not self._is_alike(trade):
                continue
            buyer = buyers.get(trade.seller.uin)
            if buyer is not None and buyer == trade.buyer.uin:
                legs.append(trade)
            elif legs and (buyer is not None or trade.buyer.uin in buyers):
                outside += trade.quantity
        return legs, outside

    def _stands_out(self, legs: list[Trade], lap: list[Trade]) -> bool:
        """Whether a single lap is more than chance."""
        rules, window, ids = self._thresholds.rules, self._tape.since(self._from), {*map(id, legs)}
        usual = median([trade.quantity for trade in window[-_SAMPLE:] if id(trade) not in ids])
        if usual and lap[-1].quantity >= usual * rules.ring_multiple:
            return True
        return len(lap) > 2 and volume_of(legs) >= part_of(
            volume_of(window), scaled(rules.ring_market_percent)
        )


def _laps(legs: list[Trade]) -> int:
    """The slices of one order against another are one step."""
    steps: dict[str, set[tuple[str, str]]] = {}
    for leg in legs:
        steps.setdefault(leg.seller.uin, set()).add((leg.buy_order_id, leg.sell_order_id))
    return min(map(len, steps.values()), default=0)
