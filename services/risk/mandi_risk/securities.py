"""What the calendar, reference data and closing prices do to a shard's securities."""

from datetime import date

from mandi_common.actions import after_split
from mandi_common.calendar import revised
from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.derivatives import Offering
from mandi_common.contracts.events import Closed, LimitsSet, WentEx
from mandi_common.contracts.instruments import History, Instrument, PastDay
from mandi_common.contracts.risk import FirstDayAhead, HandedOver
from mandi_common.contracts.schedule import DayEnded, DayOpened, Postponed
from mandi_common.rulebook import Rulebook
from mandi_common.service import ShardQueues
from mandi_risk.evening import Evening
from mandi_risk.rates import Rates
from mandi_risk.reviews import Reviews
from mandi_risk.state import RiskState


class Securities:
    def __init__(
        self, state: RiskState, rates: Rates, reviews: Reviews, evening: Evening, peers: ShardQueues | None
    ) -> None:
        """Only the first shard has `peers` to look after."""
        self._state = state
        self._rates = rates
        self._reviews = reviews
        self._evening = evening
        self._peers = peers

    def update(self, instrument: Instrument) -> None:
        state, symbol = self._state, instrument.symbol
        if symbol in state.instruments and state.instruments[symbol].actions != instrument.actions:
            state.series_of(symbol).exceeded.clear()
        state.instruments[symbol] = instrument
        state.has_debt_or_cfs |= instrument.bond is not None or bool(instrument.cfs_categories)
        state.has_free_floats |= instrument.free_float is not None
        self._revise(symbol)

    def offer(self, offering: Offering) -> None:
        self._state.offerings[offering.symbol] = offering
        if offering.index_base:
            self._revise(offering.symbol)

    def go_ex(self, went: WentEx) -> None:
        """The day's limits follow, and with them the values of what is pledged."""
        state, symbol = self._state, went.symbol
        state.gone_ex.setdefault(symbol, []).append(went)
        state.marks[symbol] = went.ex_price
        for broker in state.brokers.values():
            for action in went.actions if symbol in broker.pledges else ():
                broker.pledges[symbol] = after_split(action, broker.pledges[symbol])

    def record_history(self, history: History) -> None:
        for day in history.days:
            self._state.series_of(history.symbol).record(day)
        self._revise(history.symbol)

    def take_over(self, handed: HandedOver) -> None:
        """What this shard has heard for itself is at least as new."""
        self._state.series_of(handed.history.symbol).fill_in(handed.history.days)
        self._revise(handed.history.symbol)

    def set_limits(self, limits: LimitsSet) -> None:
        """The evening before has usually foreseen them."""
        state, symbol = self._state, limits.symbol
        state.closes[symbol] = state.previous_closes[symbol] = limits.previous_close
        if symbol in state.bases and state.bases[symbol].close != limits.previous_close:
            self._reviews.rebase([symbol])
            self._reviews.revalue(symbol)

    def close(self, closed: Closed) -> None:
        """If a cancelled trade has moved a close after the day's end, that is run again."""
        state, symbol, ended = self._state, closed.symbol, self._state.last_ended
        series = state.series_of(symbol)
        if closed.close is None:
            series.forget(closed.date)
        else:
            series.record(PastDay(closed.date, closed.close, closed.volume))
        close = state.closes[symbol] = closed.close or state.previous_closes[symbol]
        if ended is not None and ended.date == closed.date and state.marks.get(symbol) != close:
            self._evening.run(ended)

    def open_day(self, day: DayOpened) -> None:
        state = self._state
        before, state.day = state.rulebook, day
        self._prepare(day.date, before)
        self._hand_over()

    def foresee(self, first: FirstDayAhead) -> None:
        state = self._state
        before, state.first_rulebook = state.rulebook, first.rulebook
        self._prepare(first.date, before)

    def end_day(self, end: DayEnded | DayCleared) -> None:
        state = self._state
        if self._evening.hear(end):
            self._hand_over()
            if state.day is not None and state.day.date == end.date:
                state.shards_served = state.day.topology.risk_shards

    def postpone(self, postponed: Postponed) -> None:
        state = self._state
        state.postponed[postponed.date] = postponed.settlement_date
        if state.day is not None:
            state.day = revised(state.day, postponed)
        if state.rated_for == postponed.date and postponed.next_date > postponed.date:
            self._rates.withdraw(postponed.date)
            self._rates.set_all(postponed.next_date)
        self._reviews.rebase(state.rated())
        self._reviews.settle()
        self._reviews.update_all()

    def _prepare(self, day: date, rules_before: Rulebook) -> None:
        """The evening before has usually set the rates."""
        state = self._state
        if state.rulebook.risk != rules_before.risk:
            for series in state.series.values():
                series.exceeded.clear()
        if state.rulebook != rules_before or state.rated_for != day:
            self._rates.set_all(day)
        self._reviews.rebase(state.rated())
        self._reviews.update_all()

    def _revise(self, symbol: str) -> None:
        if symbol in self._state.instruments or symbol in self._state.offerings:
            self._rates.revise([symbol])
            self._reviews.rebase([symbol])
            self._reviews.revalue(symbol)

    def _hand_over(self) -> None:
        """As a new shard's first day opens, and until that ends, since the last closes may be late."""
        state = self._state
        if self._peers is not None and state.day is not None:
            for shard in range(state.shards_served, state.day.topology.risk_shards):
                self._peers[shard].extend(
                    HandedOver(History(symbol, tuple(series.days)))
                    for symbol, series in state.series.items()
                    if series.days
                )
