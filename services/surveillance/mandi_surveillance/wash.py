"""Trades with one UIN on both sides."""

from msgspec import field

from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.money import format_units, scaled
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, counted, volume_of
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import Thresholds, part_of


class Slight(State):
    """The day's self-trades that raised no alert. Only the first few are kept."""

    count: int = 0
    quantity: int = 0
    trades: list[Trade] = field(default_factory=list)


class Wash:
    """Across members one trade is enough. At one member it is often an accident, so it must be material."""

    def __init__(self, slight: Slight, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self._slight = slight
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds

    def see(self, trade: Trade) -> None:
        uin, is_across = trade.buyer.uin, trade.buyer.member != trade.seller.member
        subject = f"wash {'across' if is_across else 'within'} {uin}"
        if self._cases.continues(subject, trade.time, trade.trade_id):
            return
        own, volume = [trade], 0
        if not is_across:
            own, volume = self._tape.self_trades(uin, trade.time)
        if is_across or self._is_material(own, volume):
            for earlier in own[:-1]:
                self.forget(earlier)
            self._cases.begin(subject, _same_uin(own))
            return
        self._slight.count += 1
        self._slight.quantity += trade.quantity
        if len(self._slight.trades) < self._thresholds.rules.max_evidence:
            self._slight.trades.append(trade)

    def forget(self, trade: Trade) -> None:
        if trade in self._slight.trades:
            self._slight.trades.remove(trade)
            self._slight.count -= 1
            self._slight.quantity -= trade.quantity

    def end_day(self, time: int) -> None:
        slight = self._slight
        if slight.trades:
            detail = (
                f"{counted(slight.count, 'trade')} today for {slight.quantity} in all had one UIN on both"
                " sides at a single member; none was large or frequent enough for an alert of its own"
            )
            self._cases.open(Finding(time, AlertKind.SAME_UIN, None, detail, slight.trades))
        slight.count, slight.quantity, slight.trades = 0, 0, []

    def _is_material(self, own: list[Trade], volume: int) -> bool:
        rules = self._thresholds.rules
        repeats = min(len({each.buy_order_id for each in own}), len({each.sell_order_id for each in own}))
        return repeats >= rules.wash_repeats or volume_of(own) >= part_of(volume, scaled(rules.wash_percent))


def _same_uin(own: list[Trade]) -> Finding:
    """Nothing changed hands. The alert goes under the buying member, and its detail names both."""
    trade = own[-1]
    detail = (
        f"UIN {trade.buyer.uin} bought and sold {trade.quantity} at {format_units(trade.price)}"
        f" in trade {trade.trade_id}: order {trade.buy_order_id} of {trade.buyer.member}"
        f" against order {trade.sell_order_id} of {trade.seller.member}"
    )
    if len(own) > 1:
        detail += f", after {counted(len(own) - 1, 'such trade')} for {volume_of(own[:-1])}"
    return Finding(trade.time, AlertKind.SAME_UIN, trade.buyer.member, detail, own[::-1])
