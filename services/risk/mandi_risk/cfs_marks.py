"""What CFS calls for at a day's end: losses, special margin, and how much in cash (NCSS 6.8.4, 6.8.5)."""

from datetime import date, timedelta
from fractions import Fraction
from math import prod

from mandi_common.actions import shares_for_one
from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.financing import Missing
from mandi_common.contracts.financing_lines import CfsExposureLine, CfsMarginLine, Party
from mandi_common.contracts.lines import Line
from mandi_common.money import HUNDRED_PERCENT, PAISA, percent_of, round_half_up, scaled
from mandi_risk.far_prices import far_charge
from mandi_risk.position import margin_on
from mandi_risk.state import Broker, CfsCalls, Financed, Loan, RiskState

_FINANCEE = Party.FINANCEE


class Total:
    """A member's clients together, on one side of one share."""

    def __init__(self) -> None:
        self.quantity = self.exposure = self.margin = self.profit = self.special = 0


class Owed:
    """One client's contracts in one share."""

    def __init__(self) -> None:
        self.quantity = self.value = 0
        self.shares: int | Fraction = 0  # What the quantity has become, by bonuses, rights and splits.


class Side:
    """A member as a financee, or as a financier. The two never net."""

    def __init__(self, party: Party) -> None:
        self.party = party
        self.totals: dict[str, Total] = {}
        self.profits: dict[tuple[str, date], int] = {}  # Shares net only within a UIN and a date.

    def total(self, symbol: str) -> Total:
        total = self.totals.get(symbol)
        if total is None:
            total = self.totals[symbol] = Total()
        return total

    def loss(self) -> int:
        return round_half_up(sum([-each for each in self.profits.values() if each < 0]), 1, PAISA)


class CfsMarks:
    """One evening's."""

    def __init__(self, state: RiskState, end: DayCleared) -> None:
        rules = state.rulebook.cfs
        self._state = state
        self._day = end.date
        self._missing = end.missing
        self._cash_percent = rules.cash_percent(end.largest_cfs_market)
        self._special_from = HUNDRED_PERCENT + scaled(rules.special_from_percent)
        self._averages: dict[str, tuple[int, int]] = {}

    def call(self, broker: Broker) -> list[Line]:
        """Set what the member must hold until the next evening, and return its lines."""
        lines: list[Line] = []
        mtm_loss = special_margin = in_cash = 0
        for side in self._sides(broker):
            if side.totals:
                brief = self._brief(broker, side)
                mtm_loss, in_cash = mtm_loss + brief.mtm_loss, in_cash + brief.in_cash
                special_margin += brief.special_margin
                lines += (brief, *self._workings(broker.member.member, side))
        broker.cfs = CfsCalls(mtm_loss, special_margin, in_cash)
        return lines

    def _sides(self, broker: Broker) -> tuple[Side, Side]:
        borrowing, lending = Side(_FINANCEE), Side(Party.FINANCIER)
        for client, financed in list(broker.financed.items()):
            self._drop_settled(financed)
            uin = broker.clients[client].account.uin
            self._margin(borrowing, self._mark(borrowing, uin, financed.borrowed))
            self._margin(lending, self._mark(lending, uin, financed.lent))
            if not (financed.borrowed or financed.lent):
                del broker.financed[client]
        for each in self._missing:
            if each.member == broker.member.member:
                total = lending.total(each.symbol)
                total.special += self._short_margin(each)
        return borrowing, lending

    def _drop_settled(self, financed: Financed) -> None:
        """NCSS 6.8.2.3 and 6.8.4.1."""
        state = self._state
        for day in list(financed.lent):
            if settles_on(day, state.postponed) <= state.settled_through:
                del financed.lent[day]

    def _mark(self, side: Side, uin: str, loans: dict[date, dict[str, Loan]]) -> dict[str, Owed]:
        """At the ex-price once a share has gone ex, since the entitlement is not the financier's."""
        by_share: dict[str, Owed] = {}
        for day, by_symbol in loans.items():
            net = side.profits.get((uin, day), 0)
            for symbol, loan in by_symbol.items():
                profit = loan.quantity * self._state.marks[symbol] - loan.value - far_charge(loan.far_value)
                net += profit
                total = side.total(symbol)
                total.profit += profit
                owed = by_share.get(symbol)
                if owed is None:
                    owed = by_share[symbol] = Owed()
                owed.quantity += loan.quantity
                owed.value += loan.value
                owed.shares += loan.quantity * self._multiple(symbol, day)
            side.profits[uin, day] = net
        return by_share

    def _margin(self, side: Side, by_share: dict[str, Owed]) -> None:
        for symbol, owed in by_share.items():
            total = side.total(symbol)
            total.quantity += owed.quantity
            total.exposure += owed.value
            total.margin += margin_on(owed.value, self._state.bases[symbol].margin_percent)
            if side.party is _FINANCEE:
                total.special += self._special_margin(symbol, owed.value, owed.shares)

    def _multiple(self, symbol: str, day: date) -> int | Fraction:
        """How many shares one of that day has become."""
        share = self._state.instruments[symbol]
        if not share.actions:
            return 1
        return prod(map(shares_for_one, share.actions_between(day + timedelta(days=1), self._day)))

    def _short_margin(self, missing: Missing) -> int:
        """Only blocked shares free a financier of margins and losses (NCSS 6.8.3.1, 6.8.4.1)."""
        close, basis = self._state.marks[missing.symbol], self._state.bases[missing.symbol]
        loss = round_half_up(missing.quantity * max(close - missing.price, 0), 1, PAISA)
        return loss + margin_on(missing.quantity * missing.price, basis.margin_percent)

    def _special_margin(self, symbol: str, value: int, shares: int | Fraction) -> int:
        """All that the client's average price is above the moving average, if that is over a tenth."""
        total, days = self._average(symbol)
        worth, parts = shares.numerator * total, shares.denominator * days
        if value * parts * HUNDRED_PERCENT <= worth * self._special_from:
            return 0
        return round_half_up(value * parts - worth, parts, PAISA)

    def _average(self, symbol: str) -> tuple[int, int]:
        if symbol not in self._averages:
            self._averages[symbol] = self._average_close(symbol)
        return self._averages[symbol]

    def _average_close(self, symbol: str) -> tuple[int, int]:
        """As a ratio. Closes from before a bonus, rights or a split count as that many more shares would."""
        state, tomorrow = self._state, self._day + timedelta(days=1)
        since = tomorrow - timedelta(weeks=state.rulebook.cfs.average_weeks)
        days = state.series_of(symbol).between(since, tomorrow)
        total: int | Fraction = 0
        actions = state.instruments[symbol].actions_between(since, self._day)
        for day in days:
            while actions and actions[0].ex_date <= day.date:
                total /= shares_for_one(actions.pop(0))
            total += day.close
        return Fraction(total, len(days)).as_integer_ratio() if days else (state.marks[symbol], 1)

    def _brief(self, broker: Broker, side: Side) -> CfsMarginLine:
        """Annexure 1: losses and special margin are all in cash, and a financee's margin partly."""
        totals, is_financee, loss = side.totals.values(), side.party is _FINANCEE, side.loss()
        exposure = margin = special = 0
        for total in totals:
            exposure, margin, special = (
                exposure + total.exposure,
                margin + total.margin,
                special + total.special,
            )
        cash_percent = self._cash_percent if is_financee else 0
        return CfsMarginLine(
            date=self._day,
            member=broker.member.member,
            party=side.party,
            exposure=round_half_up(exposure, 1, PAISA),
            exposure_limit=broker.max_borrowed if is_financee else None,
            exposure_margin=margin,
            mtm_loss=loss,
            special_margin=special,
            cash_percent=cash_percent,
            in_cash=loss + special + percent_of(margin, cash_percent),
        )

    def _workings(self, member: str, side: Side) -> list[CfsExposureLine]:
        lines = []
        for symbol in sorted(side.totals):
            total, average = side.total(symbol), None
            if side.party is _FINANCEE:
                closes, days = self._average(symbol)
                average = round_half_up(closes, days, 1)
            lines.append(
                CfsExposureLine(
                    self._day,
                    member,
                    side.party,
                    symbol,
                    total.quantity,
                    round_half_up(total.exposure, 1, PAISA),
                    self._state.bases[symbol].margin_percent,
                    total.margin,
                    self._state.marks[symbol],
                    round_half_up(total.profit, 1, PAISA),
                    average,
                    total.special,
                )
            )
        return lines
