"""Order-to-trade ratios: very many orders, amends and cancels, and hardly a trade."""

from mandi_common.contracts.alerts import AlertKind, OrderRef
from mandi_common.contracts.events import Trade
from mandi_common.contracts.members import Account
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, counted
from mandi_surveillance.state import Run, Traffic
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import Thresholds

_STREAK = 10  # A UIN is followed once it has sent this many messages without a trade.
_ORDERS_KEPT = 20  # The last before an alert.
_FOLLOWED = -1


class Ratios:
    def __init__(self, traffic: Traffic, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self.traffic = traffic
        self._streaks = traffic.streaks
        self._runs = traffic.runs
        self._sweep_at = traffic.sweep_at
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds

    def message(self, account: Account, order_id: str, time: int) -> None:
        if time >= self._sweep_at or len(self._streaks) >= 2 * self._thresholds.max_uins:
            self._sweep(time)
        uin = account.uin
        streak = self._streaks.get(uin, 0)
        if streak == _FOLLOWED:
            self._extend(self._runs[uin], account, order_id, time)
        elif streak + 1 < min(_STREAK, self._thresholds.ratio_messages):
            self._streaks[uin] = streak + 1
        else:
            self._make_room()
            self._streaks[uin] = _FOLLOWED
            run = self._runs[uin] = Run(time, time, streak)
            self._extend(run, account, order_id, time)

    def trade(self, uin: str) -> None:
        """A run is over once its trades would excuse an alert's worth of further messages."""
        if self._streaks.pop(uin, 0) != _FOLLOWED:
            return
        run, thresholds = self._runs[uin], self._thresholds
        run.trades += 1
        if run.trades * thresholds.ratio_per_trade > run.messages + thresholds.ratio_messages:
            del self._runs[uin]
        else:
            self._streaks[uin] = _FOLLOWED

    def clear(self) -> None:
        self._streaks.clear()
        self._runs.clear()

    def _extend(self, run: Run, account: Account, order_id: str, time: int) -> None:
        run.messages += 1
        run.last = time
        messages, trades = run.messages, run.trades
        needed = max(self._thresholds.ratio_messages, trades * self._thresholds.ratio_per_trade)
        if run.is_raised or messages <= needed - _ORDERS_KEPT:
            return
        run.orders = [*run.orders[1 - _ORDERS_KEPT :], OrderRef(account.member, order_id)]
        if messages >= needed:
            self._cases.open(self._finding(run, account))
            run.is_raised, run.orders = True, []

    def _finding(self, run: Run, account: Account) -> Finding:
        uin = account.uin
        trades: list[Trade] = [
            each for each in self._tape.since(run.since) if uin in (each.buyer.uin, each.seller.uin)
        ]
        detail = (
            f"UIN {uin} has sent {run.messages} orders, amends and cancels,"
            f" and made {counted(run.trades, 'trade')} meanwhile"
        )
        return Finding(run.last, AlertKind.ORDER_TO_TRADE, account.member, detail, trades, [uin], run.orders)

    def _make_room(self) -> None:
        """The quieter half go."""
        if len(self._runs) >= self._thresholds.max_uins:
            ranked = sorted([(run.messages, uin) for uin, run in self._runs.items()])
            for _, uin in ranked[: len(ranked) - self._thresholds.max_uins // 2]:
                del self._runs[uin], self._streaks[uin]

    def _sweep(self, time: int) -> None:
        """Short streaks, and runs that have paused, are forgotten."""
        pause = self._thresholds.ratio_pause
        self.traffic.sweep_at = self._sweep_at = time + pause
        self._streaks.clear()
        for uin, run in list(self._runs.items()):
            if time - run.last >= pause:
                del self._runs[uin]
            else:
                self._streaks[uin] = _FOLLOWED
