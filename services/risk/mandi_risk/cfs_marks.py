"""What CFS calls for at a day's end: losses, special margin, and how much in cash (NCSS 6.8.4, 6.8.5)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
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


class Total:
    """A member's clients together, on one side of one share."""

    def __init__(self) -> None:
        self.quantity = self.exposure = self.margin = self.profit = self.special = 0


class Side:
    """A member as a financee, or as a financier. The two never net."""

    def __init__(self) -> None:
        self.totals: defaultdict[str, Total] = defaultdict(Total)
        self.profits = Counter[tuple[str, date]]()  # Shares net only within a UIN and a date.

    def loss(self) -> int:
        return round_half_up(sum(-each for each in self.profits.values() if each < 0), 1, PAISA)


class CfsMarks:
    """One evening's."""

    def __init__(self, state: RiskState, end: DayCleared) -> None:
        rules = state.rulebook.cfs
        self._state = state
        self._day = end.date
        self._missing = end.missing
        self._cash_percent = rules.cash_percent(end.largest_cfs_market)
        self._special_from = HUNDRED_PERCENT + scaled(rules.special_from_percent)
        self._average = cache(self._average_close)

    def call(self, broker: Broker) -> list[Line]:
        """Set what the member must hold until the next evening, and return its lines."""
        lines: list[Line] = []
        mtm_loss = special_margin = in_cash = 0
        for party, side in self._sides(broker).items():
            if side.totals:
                brief = self._brief(broker, party, side)
                mtm_loss, in_cash = mtm_loss + brief.mtm_loss, in_cash + brief.in_cash
                special_margin += brief.special_margin
                lines += (brief, *self._workings(broker.member.member, party, side))
        broker.cfs = CfsCalls(mtm_loss, special_margin, in_cash)
        return lines

    def _sides(self, broker: Broker) -> dict[Party, Side]:
        borrowing, lending = Side(), Side()
        for client, financed in list(broker.financed.items()):
            self._drop_settled(financed)
            uin = broker.clients[client].account.uin
            self._mark(borrowing, uin, financed.borrowed)
            for symbol, (value, shares) in self._paid_for(financed.borrowed).items():
                borrowing.totals[symbol].special += self._special_margin(symbol, value, shares)
            self._mark(lending, uin, financed.lent)
            if not (financed.borrowed or financed.lent):
                del broker.financed[client]
        for each in self._missing:
            if each.member == broker.member.member:
                lending.totals[each.symbol].special += self._short_margin(each)
        return {Party.FINANCEE: borrowing, Party.FINANCIER: lending}

    def _drop_settled(self, financed: Financed) -> None:
        """NCSS 6.8.2.3 and 6.8.4.1."""
        state = self._state
        for day in [
            each for each in financed.lent if settles_on(each, state.postponed) <= state.settled_through
        ]:
            del financed.lent[day]

    def _mark(self, side: Side, uin: str, loans: dict[date, dict[str, Loan]]) -> None:
        """At the ex-price once a share has gone ex, since the entitlement is not the financier's."""
        marks, bases, whole = self._state.marks, self._state.bases, defaultdict[str, Loan](Loan)
        for day, by_symbol in loans.items():
            for symbol, loan in by_symbol.items():
                profit = loan.quantity * marks[symbol] - loan.value - far_charge(loan.far_value)
                side.profits[uin, day] += profit
                side.totals[symbol].profit += profit
                held = whole[symbol]
                held.quantity, held.value = held.quantity + loan.quantity, held.value + loan.value
        for symbol, held in whole.items():
            total = side.totals[symbol]
            total.quantity += held.quantity
            total.exposure += held.value
            total.margin += margin_on(held.value, bases[symbol].margin_percent)

    def _paid_for(self, loans: dict[date, dict[str, Loan]]) -> dict[str, tuple[int, int | Fraction]]:
        """A client's contracts by share: their value, and how many shares they have become."""
        paid: dict[str, tuple[int, int | Fraction]] = {}
        for day, by_symbol in loans.items():
            for symbol, loan in by_symbol.items():
                since = self._state.instruments[symbol].actions_between(day + timedelta(days=1), self._day)
                value, shares = paid.get(symbol, (0, 0))
                paid[symbol] = (value + loan.value, shares + loan.quantity * prod(map(shares_for_one, since)))
        return paid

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

    def _average_close(self, symbol: str) -> tuple[int, int]:
        """As a ratio. Closes from before a bonus, rights or a split count as that many more shares would."""
        state, tomorrow = self._state, self._day + timedelta(days=1)
        since = tomorrow - timedelta(weeks=state.rulebook.cfs.average_weeks)
        days, total = state.series_of(symbol).between(since, tomorrow), Fraction()
        actions = state.instruments[symbol].actions_between(since, self._day)
        for day in days:
            while actions and actions[0].ex_date <= day.date:
                total /= shares_for_one(actions.pop(0))
            total += day.close
        return (total / len(days)).as_integer_ratio() if days else (state.marks[symbol], 1)

    def _brief(self, broker: Broker, party: Party, side: Side) -> CfsMarginLine:
        """Annexure 1: losses and special margin are all in cash, and a financee's margin partly."""
        totals, is_financee, loss = side.totals.values(), party is Party.FINANCEE, side.loss()
        margin, special = sum(each.margin for each in totals), sum(each.special for each in totals)
        cash_percent = self._cash_percent if is_financee else 0
        return CfsMarginLine(
            date=self._day,
            member=broker.member.member,
            party=party,
            exposure=round_half_up(sum(each.exposure for each in totals), 1, PAISA),
            exposure_limit=broker.max_borrowed if is_financee else None,
            exposure_margin=margin,
            mtm_loss=loss,
            special_margin=special,
            cash_percent=cash_percent,
            in_cash=loss + special + percent_of(margin, cash_percent),
        )

    def _workings(self, member: str, party: Party, side: Side) -> Iterator[CfsExposureLine]:
        state = self._state
        for symbol, total in sorted(side.totals.items()):
            exposure, profit = round_half_up(total.exposure, 1, PAISA), round_half_up(total.profit, 1, PAISA)
            margin = (exposure, state.bases[symbol].margin_percent, total.margin)
            average = round_half_up(*self._average(symbol), 1) if party is Party.FINANCEE else None
            marked = (state.marks[symbol], profit)
            yield CfsExposureLine(
                self._day, member, party, symbol, total.quantity, *margin, *marked, average, total.special
            )
