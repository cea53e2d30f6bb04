"""A member's unsettled positions, marked to the closes and summed by date and security (NCSS 5.4)."""

from datetime import date

from mandi_common.contracts.risk_lines import ExposureLine
from mandi_common.money import PAISA, round_half_up
from mandi_risk.margin import exposure_in, margin_in
from mandi_risk.position import margin_on, net_exposure
from mandi_risk.state import Broker, Flow, Position, RiskState

_NOTHING = Flow()


class Total:
    """A member's clients together, in one security and for one settlement date."""

    def __init__(self) -> None:
        self.bought = self.sold = self.proceeds = self.exposure = self.margin = 0

    def add_contracts(self, traded: Flow, exposure: int, margin: int) -> None:
        self.bought += traded.buy_quantity
        self.sold += traded.sell_quantity
        self.proceeds += traded.sell_value - traded.buy_value
        self.exposure += exposure
        self.margin += margin

    def add(self, traded: Flow, working: Flow) -> None:
        self.bought += traded.buy_quantity
        self.sold += traded.sell_quantity
        self.proceeds += traded.sell_value - traded.buy_value
        self.exposure += net_exposure(traded, working)


class Marked:
    """It does not rest on the sums kept for checking orders, since a member with no limit has none."""

    def __init__(self, broker: Broker, state: RiskState) -> None:
        self.margin = self.exposure = 0
        self._member = broker.member.member
        self._state = state
        self._totals: dict[tuple[date, str], Total] = {}
        self._contracts: dict[str, Total] = {}  # Their losses are collected each evening.
        for client in broker.accounts():
            positions = client.positions
            for symbol, position in positions.items():
                self._add(symbol, position)

    def profits(self) -> dict[date, int]:
        """Securities net within a settlement date, whichever client holds them (NCSS 5.4.1)."""
        profits: dict[date, int] = {}
        for (day, symbol), total in self._totals.items():
            profits[day] = profits.get(day, 0) + self._profit(symbol, day, total)
        return profits

    def variation(self) -> int:
        """On futures, from trades that no day's end has yet marked."""
        bases = self._state.bases
        variation = 0
        for symbol, total in self._contracts.items():
            if not bases[symbol].spot:
                held = (total.bought - total.sold) * bases[symbol].close
                variation += (held + total.proceeds) * bases[symbol].hundreds
        return variation

    def lines(self, dated: date) -> list[ExposureLine]:
        lines = []
        for day, symbol in sorted(self._totals):
            basis, total = self._state.bases[symbol], self._totals[day, symbol]
            exposure, percent = total.exposure * basis.hundreds, basis.margin_percent
            if total.bought or total.sold or exposure:
                lines.append(
                    ExposureLine(
                        dated,
                        self._member,
                        day,
                        symbol,
                        total.bought,
                        total.sold,
                        round_half_up(exposure, 1, PAISA),
                        percent,
                        margin_on(exposure, percent),
                        self._mark(symbol, day),
                        round_half_up(self._profit(symbol, day, total), 1, PAISA),
                    )
                )
        for symbol in sorted(self._contracts):
            basis, total = self._state.bases[symbol], self._contracts[symbol]
            if basis.contract is not None and (total.bought or total.sold or total.exposure):
                held = (basis.contract.settlement_date, symbol, total.bought, total.sold, total.exposure)
                lines.append(
                    ExposureLine(
                        dated, self._member, *held, basis.margin_percent, total.margin, basis.close, 0
                    )
                )
        return lines

    def _add(self, symbol: str, position: Position) -> None:
        basis, unsettled, working = self._state.bases[symbol], position.unsettled, position.working
        today, exposure = basis.settlement_date, exposure_in(position, basis)
        margin = margin_in(position, basis, exposure)
        self.exposure += exposure
        self.margin += margin
        if basis.is_cfs:  # It is marked by a rule of its own.
            return
        if basis.contract is not None:
            total = self._contracts.setdefault(symbol, Total())
            total.add_contracts(unsettled.get(today, _NOTHING), exposure, margin)
            return
        for day, traded in unsettled.items():
            self._total(day, symbol).add(traded, working if day == today else _NOTHING)
        if today not in unsettled and working != _NOTHING:
            self._total(today, symbol).add(_NOTHING, working)

    def _total(self, day: date, symbol: str) -> Total:
        total = self._totals.get((day, symbol))
        if total is None:
            total = self._totals[day, symbol] = Total()
        return total

    def _profit(self, symbol: str, day: date, total: Total) -> int:
        held = (total.bought - total.sold) * self._mark(symbol, day)
        return (held + total.proceeds) * self._state.bases[symbol].hundreds

    def _mark(self, symbol: str, day: date) -> int:
        """What was bought cum is still worth its entitlements."""
        mark = self._state.marks.get(symbol) or self._state.bases[symbol].close
        for went in self._state.gone_ex.get(symbol, ()):
            if day < went.settlement_date:
                mark = round_half_up(mark * went.close, went.ex_price, 1)
        return mark
