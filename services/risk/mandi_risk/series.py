"""A security's closes, the returns that they give, and how value at risk fared against them."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from operator import attrgetter

from msgspec import field

from mandi_common.actions import returns_of
from mandi_common.contracts.base import State
from mandi_common.contracts.instruments import CorporateAction, PastDay
from mandi_common.debt import months_before
from mandi_common.rulebook import Rulebook
from mandi_risk.var import Model, Sample, ValueAtRisk

_DATE = attrgetter("date")
_UNTESTED = -1  # It had too little history before it, or was too long ago.


class Series(State):
    days: list[PastDay] = field(default_factory=list)  # Oldest first.
    # For as many of the first days as have been back-tested: a bit for each method that the fall exceeded.
    exceeded: list[int] = field(default_factory=list)

    def record(self, day: PastDay) -> None:
        """In place of any with its date. What was tested from then on is to be tested again."""
        self.forget(day.date)
        self.days.insert(self.count_before(day.date), day)

    def forget(self, day: date) -> None:
        index = self.count_before(day)
        if index < len(self.days) and self.days[index].date == day:
            del self.days[index]
        del self.exceeded[index:]

    def fill_in(self, days: Iterable[PastDay]) -> None:
        known = {each.date for each in self.days}
        for day in days:
            if day.date not in known:
                self.record(day)

    def count_before(self, day: date) -> int:
        return bisect_left(self.days, day, key=_DATE)

    def between(self, first: date, end: date) -> list[PastDay]:
        return self.days[self.count_before(first) : self.count_before(end)]

    def close_on(self, day: date) -> int | None:
        index = self.count_before(day)
        return self.days[index].close if index < len(self.days) and self.days[index].date == day else None

    def trim(self, today: date, rulebook: Rulebook) -> None:
        """Keep what the back-test's first day needs, and what the review of eligibility does."""
        rules = rulebook.risk
        months = max(rules.history_months, rulebook.collateral.review_months)
        needed = max(rules.var_days, 31 * months) + rules.backtest_days + 1
        spare = max(self.count_before(today) - needed, 0)
        del self.days[:spare], self.exceeded[:spare]


class Record:
    """What was known of a security on the evening before a date."""

    def __init__(self, series: Series, actions: Sequence[CorporateAction], day: date, model: Model) -> None:
        self._series = series
        self._day = day
        self._model = model
        self._length = series.count_before(day)
        self._returns = returns_of(series.days[: self._length], actions)

    def value_at_risk(self) -> ValueAtRisk | None:
        if not self._is_enough(self._length, self._day):
            return None
        return Sample(self._returns, self._model).value_at_risk()

    def backtest(self) -> tuple[int, list[int]]:
        """How many days were tested, and on how many each method, and then all three, were exceeded."""
        exceeded = self._series.exceeded
        exceeded.extend(self._test_from(len(exceeded)))
        recent = exceeded[max(self._length - self._model.rules.backtest_days, 0) : self._length]
        failures = [each for each in recent if each > 0]
        counts = [sum(each & bits == bits for each in failures) for bits in (1, 2, 4, 7)]
        return len(recent) - recent.count(_UNTESTED), counts

    def _test_from(self, first: int) -> Iterator[int]:
        """Out of sample: each forecast knows only the days before."""
        sample, oldest = None, self._length - self._model.rules.backtest_days
        for index in range(first, self._length):
            if sample is None:
                if index < oldest or not self._is_enough(index, self._series.days[index].date):
                    yield _UNTESTED
                    continue
                sample = Sample(self._returns[: index - 1], self._model)
            fall, risk = -self._returns[index - 1], sample.value_at_risk()
            yield (fall > risk.variance_covariance) | (fall > risk.historical) << 1 | (fall > risk.ewma) << 2
            sample.roll(-fall)

    def _is_enough(self, closes: int, day: date) -> bool:
        rules, days = self._model.rules, self._series.days
        return closes > rules.least_returns and days[0].date <= months_before(day, rules.history_months)
