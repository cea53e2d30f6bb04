"""One day's value at risk, by three methods (NCSS 5.3.2.1.2). These are the only floats in risk."""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Sequence
from decimal import Decimal
from math import floor, fsum, sqrt
from operator import mul
from statistics import NormalDist
from typing import NamedTuple

from mandi_common.money import HUNDRED_PERCENT
from mandi_common.rulebook.risk import RiskRules


class ValueAtRisk(NamedTuple):
    """Each is a loss, as a fraction of the price."""

    variance_covariance: float
    historical: float
    ewma: float


class Model:
    """The rulebook's numbers as floats."""

    def __init__(self, rules: RiskRules) -> None:
        self.rules = rules
        self.tail = float(1 - rules.confidence_percent / 100)
        self.z = NormalDist().inv_cdf(1 - self.tail)
        self.decay = float(rules.ewma_lambda)
        self.weights = [self.decay**age for age in range(rules.var_days)]


class Sample:
    """The latest daily log returns. It can roll forward, which is what makes a back-test cheap."""

    def __init__(self, returns: Sequence[float], model: Model) -> None:
        """Oldest first. Unlike `sum`, `fsum` gives a standby on another Python the same."""
        self._model = model
        self._returns = recent = deque(returns[-model.rules.var_days :])
        self._ordered = sorted(recent)
        squares = list(map(mul, recent, recent))
        self._sum, self._squares = fsum(recent), fsum(squares)
        self._weighted = fsum(map(mul, reversed(squares), model.weights))

    def roll(self, latest: float) -> None:
        model, oldest = self._model, 0.0
        if len(self._returns) == model.rules.var_days:
            oldest = self._returns.popleft()
            del self._ordered[bisect_left(self._ordered, oldest)]
        self._returns.append(latest)
        insort(self._ordered, latest)
        self._sum += latest - oldest
        self._squares += latest**2 - oldest**2
        self._weighted = (self._weighted - model.weights[-1] * oldest**2) * model.decay + latest**2

    def value_at_risk(self) -> ValueAtRisk:
        """It needs two returns."""
        model, size = self._model, len(self._returns)
        variance = max(self._squares - self._sum**2 / size, 0) / (size - 1)
        weighted = max(self._weighted, 0) * (1 - model.decay) / (1 - model.decay**size)
        historical = max(-_quantile(self._ordered, model.tail), 0)
        return ValueAtRisk(model.z * sqrt(variance), historical, model.z * sqrt(weighted))


def margin_percent(risk: ValueAtRisk, liquidity_days: int) -> int:
    """The worst case of the three, over the days that it would take to get out."""
    return min(to_percent(max(risk) * sqrt(liquidity_days)), HUNDRED_PERCENT)


def to_percent(fraction: float) -> int:
    return floor(Decimal(fraction) * HUNDRED_PERCENT + Decimal("0.5"))


def _quantile(ordered: list[float], share: float) -> float:
    """Interpolated between the two nearest."""
    place = (len(ordered) - 1) * share
    below = floor(place)
    return ordered[below] + (place - below) * (ordered[below + 1] - ordered[below])
