"""The surveillance service."""

from mandi_common.codec import Codec
from mandi_common.contracts.alerts import Alert, AlertKind
from mandi_common.contracts.base import State
from mandi_common.contracts.events import CloseSet, DayTerms, LimitsSet, Trade, Withdrawn
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.orders import Enter
from mandi_common.contracts.schedule import DayEnded, DayOpened
from mandi_common.contracts.supervision import FreezeParameters, Frozen, Thawed, TradeCancelled
from mandi_common.money import format_units
from mandi_common.service import Service
from mandi_common.topology import Topic


class UnreachedLimits(State):
    """A limit becomes None once it has been reached, so that it raises one alert a day."""

    lower: int | None
    upper: int | None


_CODEC = Codec(dict[str, UnreachedLimits])


class Surveillance(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.SURVEILLANCE, shard)
        self._limits: dict[str, UnreachedLimits] = {}
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {
            LimitsSet: self._begin_day,
            Trade: self._watch,
            FreezeParameters: self.outbox.to(Topic.MATCHING, shard).append,
        }
        for kind in (Enter, Withdrawn, DayOpened, DayEnded, DayTerms, CloseSet, TradeCancelled):
            self.handlers[kind] = lambda _: None
        self.handlers[Operate] = lambda op: self.outbox.to(Topic.CONTROL).append(Operated(op.operation_id))
        for passed in (Frozen, Thawed):
            self.handlers[passed] = self._gateway.append

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self._limits)]

    def restore(self, parts: list[bytes]) -> None:
        self._limits = _CODEC.decode(parts[0])

    def _begin_day(self, limits: LimitsSet) -> None:
        self._limits[limits.symbol] = UnreachedLimits(limits.lower, limits.upper)

    def _watch(self, trade: Trade) -> None:
        if trade.buyer.uin == trade.seller.uin:
            self._gateway.append(_same_uin(trade))
        limits = self._limits[trade.symbol]
        if trade.price == limits.upper:
            limits.upper = None
            self._gateway.append(_limit_reached(trade, AlertKind.UPPER_LIMIT, "upper"))
        if trade.price == limits.lower:
            limits.lower = None
            self._gateway.append(_limit_reached(trade, AlertKind.LOWER_LIMIT, "lower"))


def _same_uin(trade: Trade) -> Alert:
    """Nothing changed hands. The alert goes under the buying member, and its detail names both."""
    detail = (
        f"UIN {trade.buyer.uin} bought and sold {trade.quantity} at {format_units(trade.price)}"
        f" in trade {trade.trade_id}: order {trade.buy_order_id} of {trade.buyer.member}"
        f" against order {trade.sell_order_id} of {trade.seller.member}"
    )
    return Alert(trade.time, trade.symbol, AlertKind.SAME_UIN, trade.buyer.member, detail)


def _limit_reached(trade: Trade, kind: AlertKind, which: str) -> Alert:
    detail = f"trade {trade.trade_id} reached the {which} limit of {format_units(trade.price)}"
    return Alert(trade.time, trade.symbol, kind, None, detail)
