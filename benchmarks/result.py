"""One line of the report."""

import statistics
from typing import NamedTuple


class Result(NamedTuple):
    name: str
    figure: str
    target: str = ""
    is_met: bool = True

    def __str__(self) -> str:
        verdict = f"{'ok' if self.is_met else 'MISSED'}: {self.target}" if self.target else ""
        return f"  {self.name:<42}{self.figure:>28}   {verdict}".rstrip()


def percentiles(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100)
    return f"p50 {cuts[49] * 1000:.2f} ms, p99 {cuts[98] * 1000:.2f} ms"
