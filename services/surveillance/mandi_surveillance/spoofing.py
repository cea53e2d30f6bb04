"""Spoofing and layering: orders that stand while their UIN trades on the other side, and are then pulled."""

from mandi_common.contracts.alerts import AlertKind, OrderRef
from mandi_common.contracts.events import Trade, Withdrawn
from mandi_common.contracts.orders import Enter, Side
from mandi_common.instants import SECOND
from mandi_common.money import format_units
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, counted, median, order_of, volume_of
from mandi_surveillance.state import Baits, Pulls
from mandi_surveillance.tape import Tape, sets_price
from mandi_surveillance.thresholds import NEVER, Thresholds, part_of

_ORDERS_KEPT = 64
_PULLS_KEPT = 500  # With more, the oldest are judged early.
_PULLS_OF_ONE = 100  # Likewise, of one UIN on one side.


class Spoofing:
    """Pulls are judged together once no more can follow, so that all the layers make one alert."""

    def __init__(self, baits: Baits, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self.baits = baits
        self.due = min([each.until for each in baits.pending.values()], default=NEVER)
        self._orders = baits.orders
        self._held = sum([len(each.pulled) for each in baits.pending.values()])
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds

    def enter(self, enter: Enter) -> None:
        if len(self._orders) < _ORDERS_KEPT:
            self._orders.append(enter)
            return
        oldest = self.baits.oldest
        self._orders[oldest] = enter
        self.baits.oldest = (oldest + 1) % _ORDERS_KEPT

    def withdraw(self, pull: Withdrawn) -> None:
        trade = self._tape.latest(pull.account.uin, not pull.is_buy)
        if trade is None:
            return
        since, traded, pulled, thresholds = pull.since, trade.time, pull.time, self._thresholds
        if (
            since <= traded
            and pulled - traded <= thresholds.spoof_delay
            and pulled - since <= thresholds.spoof_life
            and abs(pull.price - trade.price) <= part_of(trade.price, thresholds.spoof_distance)
        ):
            self._hold(pull, traded + thresholds.spoof_delay)

    def settle(self, now: int, is_day_over: bool) -> None:
        due = NEVER
        for key, pulls in list(self.baits.pending.items()):
            if is_day_over or now > pulls.until:
                self._release(key)
            else:
                due = min(due, pulls.until)
        self.due = due

    def _hold(self, pull: Withdrawn, until: int) -> None:
        pending, key = self.baits.pending, ("B" if pull.is_buy else "S") + pull.account.uin
        pulls = pending.get(key)
        if pulls is None:
            pulls = pending[key] = Pulls(until)
            self.due = min(self.due, until)
        pulls.pulled.append(pull)
        self._held += 1
        if len(pulls.pulled) >= _PULLS_OF_ONE or self._is_complete(pulls.pulled):
            self._release(key)
        elif until > pulls.until and until - pulls.pulled[0].time <= 2 * self._thresholds.spoof_delay:
            pulls.until = until
        if self._held > _PULLS_KEPT:
            self._release(next(iter(pending)))

    def _release(self, key: str) -> None:
        pulled = self.baits.pending.pop(key).pulled
        self._held -= len(pulled)
        self._judge(pulled)

    def _is_complete(self, pulled: list[Withdrawn]) -> bool:
        """In a quiet security every order that could follow is known, so an alert need not wait."""
        last, orders = pulled[-1], self._orders
        since = last.time - self._thresholds.spoof_life
        if len(orders) == _ORDERS_KEPT and orders[self.baits.oldest].order.time >= since:
            return False
        entered = 0
        for each in orders:
            if each.account.uin == last.account.uin and each.order.time >= since:
                entered += each.order.quantity if (each.order.side is Side.BUY) == last.is_buy else 0
        return 0 < entered <= sum([pull.quantity for pull in pulled])

    def _judge(self, pulled: list[Withdrawn]) -> None:
        last, rules = pulled[-1], self._thresholds.rules
        pulled = _once_each(pulled) if len(pulled) > 1 else pulled
        quantity, uin = sum([each.quantity for each in pulled]), last.account.uin
        is_layered = len({each.price for each in pulled}) >= rules.layer_prices
        usual = self._usual_order(
            uin, quantity // (rules.layer_multiple if is_layered else rules.spoof_multiple)
        )
        if not usual:
            return
        trades = self._traded(pulled, last.time)
        if not trades or quantity < volume_of(trades) * rules.spoof_traded_multiple:
            return
        subject, names = f"spoof {last.is_buy} {uin}", " ".join([each.order_id for each in pulled[:5]])
        if not self._cases.continues(subject, last.time, f"order {names}"):
            self._cases.begin(subject, _finding(pulled, trades, usual, is_layered))

    def _usual_order(self, uin: str, most: int) -> int:
        """The median of others' latest orders if it is at most `most`, and otherwise 0."""
        others, small = [], 0
        for each in self._orders:
            if each.account.uin != uin:
                others.append(each.order.quantity)
                small += each.order.quantity <= most
        if not others:  # Its own orders have crowded out all the rest.
            usual = median([trade.quantity for trade in self._tape.trades[-_ORDERS_KEPT:]])
            return usual if usual <= most else 0
        return median(others) if 2 * small >= len(others) else 0

    def _traded(self, pulled: list[Withdrawn], until: int) -> list[Trade]:
        """What the UIN did on the other side while the orders stood."""
        uin, is_buy = pulled[0].account.uin, not pulled[0].is_buy
        return [
            trade
            for trade in self._tape.since(min([each.since for each in pulled]))
            if (trade.buyer if is_buy else trade.seller).uin == uin
            and trade.time <= until
            and sets_price(trade)
        ]


def _once_each(pulled: list[Withdrawn]) -> list[Withdrawn]:
    """An order that is cut in steps is all of its cuts, and one that is repriced is no more than it was."""
    orders: dict[tuple[str, str], list[Withdrawn]] = {}
    for each in pulled:
        cuts = orders.setdefault((each.account.member, each.order_id), [])
        if not cuts or cuts[0].price == each.price:
            cuts.append(each)
    return [each for cuts in orders.values() for each in cuts]


def _finding(pulled: list[Withdrawn], trades: list[Trade], usual: int, is_layered: bool) -> Finding:
    last, prices = pulled[-1], sorted({each.price for each in pulled})
    orders = list(dict.fromkeys([OrderRef(each.account.member, each.order_id) for each in pulled]))
    span = " to ".join(dict.fromkeys([format_units(prices[0]), format_units(prices[-1])]))
    side, done = ("buy", "sold") if last.is_buy else ("sell", "bought")
    detail = (
        f"UIN {last.account.uin} {done} {volume_of(trades)} while showing {counted(len(orders), 'order')}"
        f" to {side} {sum([each.quantity for each in pulled])} at {span}, pulled within"
        f" {counted(max(-((trades[-1].time - last.time) // SECOND), 1), 'second')} of its last trade;"
        f" the median order is {usual}"
    )
    kind = AlertKind.LAYERING if is_layered else AlertKind.SPOOFING
    orders += [order_of(trade, not last.is_buy) for trade in trades]
    return Finding(last.time, kind, last.account.member, detail, trades, [last.account.uin], orders)
