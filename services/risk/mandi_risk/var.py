"""One day's value at risk, by three methods (NCSS 5.3.2.1.2). These are the only floats in risk."""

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
    """Every sum is `fsum`'s, which is exact, so that a standby on another Python gets the same."""

    def __init__(self, rules: RiskRules) -> None:
        self.rules = rules
        self._tail = float(1 - rules.confidence_percent / 100)
        self._z = NormalDist().inv_cdf(1 - self._tail)
        self._weights = [float(rules.ewma_lambda) ** age for age in range(rules.var_days)]

    def estimate(self, returns: Sequence[float]) -> ValueAtRisk:
        """From at least two daily log returns, oldest first."""
        sample = returns[-self.rules.var_days :]
        size, squares = len(sample), list(map(mul, sample, sample))
        variance = max(fsum(squares) - fsum(sample) ** 2 / size, 0) / (size - 1)
        weighted = fsum(map(mul, reversed(squares), self._weights)) / fsum(self._weights[:size])
        historical = max(-_quantile(sorted(sample), self._tail), 0)
        return ValueAtRisk(self._z * sqrt(variance), historical, self._z * sqrt(weighted))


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
