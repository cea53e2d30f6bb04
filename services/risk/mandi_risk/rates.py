"""Each security's margin rate and haircut, set in the evening for the next day (NCSS 5.3.2, 6.8.7.1)."""

from collections.abc import Iterable
from datetime import date

from mandi_common.contracts.base import Message
from mandi_common.contracts.lines import Line, name_of
from mandi_common.contracts.risk import MarginRateSet
from mandi_common.contracts.risk_lines import BacktestLine, HaircutLine, MarginRateLine
from mandi_common.contracts.sheets import Void, sheets
from mandi_common.money import HUNDRED_PERCENT, SCALE, round_half_up, scaled
from mandi_common.rulebook.risk import RiskRules
from mandi_risk.haircuts import haircut_of
from mandi_risk.series import Record
from mandi_risk.state import RiskState
from mandi_risk.var import Model, ValueAtRisk, margin_percent, to_percent


class Rates:
    """Every shard works them out alike, and only the first reports them."""

    def __init__(self, state: RiskState, gateway: list[Message], *, is_first_shard: bool) -> None:
        self._state = state
        self._gateway = gateway
        self._is_first_shard = is_first_shard

    def set_all(self, day: date) -> None:
        state = self._state
        state.rated_for = day
        for series in state.series.values():
            series.trim(day, state.rulebook)
        self.revise(state.rated())

    def revise(self, symbols: Iterable[str]) -> None:
        """For the day that they were last set for. Before the first there is none, nor a rulebook."""
        state, day = self._state, self._state.rated_for
        if day is None:
            return
        model = Model(state.rulebook.risk)
        lines = [line for symbol in symbols for line in self._set(symbol, day, model)]
        self._gateway.extend(sheets(lines))

    def withdraw(self, holiday: date) -> None:
        if self._is_first_shard:
            self._gateway.extend(
                Void(name_of(kind), holiday) for kind in (MarginRateLine, HaircutLine, BacktestLine)
            )

    def _set(self, symbol: str, day: date, model: Model) -> list[Line]:
        """Returns the lines to report. An index has a rate, for its contracts, but is no collateral."""
        state, instrument = self._state, self._state.instruments.get(symbol)
        series, given = state.series_of(symbol), (instrument or state.offerings[symbol]).margin_percent
        record = Record(series, instrument.actions if instrument else (), day, model)
        days = (instrument and instrument.liquidity_days) or model.rules.liquidity_days
        rate = _rate_of(symbol, given, days, record.value_at_risk(), day, model.rules)
        is_changed, state.rates[symbol] = state.rates.get(symbol) != rate.margin_percent, rate.margin_percent
        lines: list[Line] = [rate]
        if instrument is not None:
            state.haircuts[symbol] = haircut_of(
                instrument, series, rate.margin_percent, day, state.rulebook.collateral
            )
            lines.append(state.haircuts[symbol])
        if not self._is_first_shard:
            return []
        if is_changed:
            self._gateway.append(MarginRateSet(symbol, rate.margin_percent))
        days, exceedances = record.backtest()
        tail = HUNDRED_PERCENT - scaled(model.rules.confidence_percent)
        expected = round_half_up(days * tail * SCALE, HUNDRED_PERCENT, 1)
        return [*lines, *([BacktestLine(day, symbol, days, expected, *exceedances)] if days else [])]


def _rate_of(
    symbol: str, given: int | None, days: int, risk: ValueAtRisk | None, day: date, rules: RiskRules
) -> MarginRateLine:
    if given is not None:
        percent = given
    elif risk is None:
        percent = scaled(rules.margin_percent)
    else:
        percent = max(margin_percent(risk, days), scaled(rules.least_margin_percent))
    variance_covariance, historical, ewma = map(to_percent, risk) if risk else (None, None, None)
    return MarginRateLine(day, symbol, variance_covariance, historical, ewma, percent, days)
