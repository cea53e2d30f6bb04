"""The day-end run: rates, marks, the values of collateral, demands and reports (NCSS 5.3 to 5.9)."""

from datetime import date

from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.lines import name_of
from mandi_common.contracts.risk_lines import ExposureLine, MarginLine
from mandi_common.contracts.schedule import Alarm, DayEnded
from mandi_common.contracts.sheets import Void, sheets
from mandi_common.instants import MINUTE
from mandi_common.money import PAISA, round_half_up
from mandi_common.service import Outbox
from mandi_common.topology import Topic
from mandi_risk.cfs_marks import CfsMarks
from mandi_risk.marks import Marked
from mandi_risk.rates import Rates
from mandi_risk.reviews import Reviews
from mandi_risk.state import Broker, Ending, RiskState
from mandi_risk.treasury import Treasury


class Evening:
    """It waits for clearing and for every matching shard, whose messages can come in any order."""

    def __init__(
        self, state: RiskState, rates: Rates, reviews: Reviews, treasury: Treasury, outbox: Outbox, shard: int
    ) -> None:
        self._state = state
        self._rates = rates
        self._reviews = reviews
        self._treasury = treasury
        self._gateway = outbox.to(Topic.GATEWAY)
        self._control = outbox.to(Topic.CONTROL)
        self._shard = shard

    def hear(self, end: DayEnded | DayCleared) -> bool:
        """Returns whether that was the last word, and the day has ended."""
        state = self._state
        ending = state.endings.setdefault(end.date, Ending())
        if isinstance(end, DayCleared):
            ending.cleared = end
        else:
            ending.shards_to_come = (ending.shards_to_come or end.topology.matching_shards) - 1
        if ending.cleared is None or ending.shards_to_come != 0:
            return False
        # A new shard may have heard of clearing's end of the day before its first, and never of matching's.
        state.endings = {day: each for day, each in state.endings.items() if day > end.date}
        self.run(ending.cleared)
        return True

    def run(self, end: DayCleared) -> None:
        """Run again for the same day, it replaces what it reported."""
        state, is_again = self._state, self._state.last_ended == end
        state.last_ended = end
        self._treasury.pass_deadlines(end.time)
        state.marks = {symbol: self._close(symbol, end.date) for symbol in state.instruments}
        state.gone_ex = {
            symbol: each
            for symbol, each in state.gone_ex.items()
            if each[-1].settlement_date > state.settled_through
        }
        self._rates.set_all((is_again and state.rated_for) or end.next_date)
        self._reviews.rebase(state.rated())
        due = end.time + state.rulebook.risk.demand_minutes * MINUTE
        cfs = CfsMarks(state, end)
        self._gateway.extend(sheets(line for each in state.brokers.values() for line in cfs.call(each)))
        lines = [self._close_books(each, end.date, due, is_again=is_again) for each in state.brokers.values()]
        self._gateway.extend(sheets(lines))
        if any(line.shortfall for line in lines):
            self._control.append(Alarm(due, self._shard, is_risk=True))
            self._treasury.pass_deadlines(state.day.time if state.day else 0)

    def _close(self, symbol: str, day: date) -> int:
        """By its date, since after a recovery the next day's may be known already."""
        state = self._state
        return state.series_of(symbol).close_on(day) or state.closes.get(symbol) or state.bases[symbol].close

    def _close_books(self, broker: Broker, day: date, due: int, *, is_again: bool) -> MarginLine:
        marked, member = Marked(broker, self._state), broker.member.member
        broker.profits = marked.profits()
        broker.guarantees = {name: each for name, each in broker.guarantees.items() if each.held_until > day}
        self._treasury.weigh(broker)
        if broker.shortfall():
            self._treasury.demand(broker, day, due)
        self._treasury.update(broker)
        if is_again:
            self._gateway.append(Void(name_of(ExposureLine), day, member))
        self._gateway.extend(sheets(marked.lines(day)))
        if broker.cash is not None or broker.pledges or broker.guarantees:
            self._treasury.list_collateral(broker, day)
        return MarginLine(
            date=day,
            member=member,
            exposure_margin=marked.margin,
            mtm_loss=broker.mtm_loss,
            collateral=broker.collateral,
            shortfall=broker.shortfall(),
            exposure=round_half_up(marked.exposure, 1, PAISA),
            exposure_limit=broker.max_exposure,
            owing=broker.owing,
            special_margin=broker.cfs.special_margin,
        )
