"""How much of each financier's commitment lies idle, and the monthly penalty for that (NCSS 6.7.6)."""

from datetime import date

from mandi_clearing.fees import Fees
from mandi_clearing.financing_state import Utilisation
from mandi_clearing.house import House
from mandi_common.contracts.billing_lines import FeeItem
from mandi_common.contracts.financing import Offered
from mandi_common.contracts.financing_lines import CommitmentLine
from mandi_common.contracts.instruments import in_force
from mandi_common.money import HUNDRED_PERCENT, PAISA, round_half_up, scaled


class Commitments:
    """Averages are over all of a month's trading days, so a commitment for part of it counts pro rata."""

    def __init__(self, house: House, fees: Fees) -> None:
        self._house = house
        self._cfs = house.state.cfs
        self._fees = fees

    def hear(self, offered: Offered) -> None:
        totals = self._cfs.offered.setdefault(offered.date, {})
        for member, value in offered.values.items():
            totals[member] = totals.get(member, 0) + value

    def end_day(self, day: date) -> None:
        cfs, offered = self._cfs, self._cfs.offered.pop(day, None)
        cfs.days_in_month += 1 + self._days_before_founding(day)
        for name, member in sorted(self._house.members.items()):
            commitment = in_force(member.commitments, day) or 0
            if commitment or name in cfs.utilisation:
                self._count(day, name, commitment, None if offered is None else offered.get(name, 0))

    def end_month(self, day: date) -> None:
        cfs = self._cfs
        for member, month in sorted(cfs.utilisation.items()):
            self._fees.add(day, member, FeeItem.UNDER_UTILISATION, month.penalty)
        cfs.days_in_month, cfs.utilisation = 0, {}

    def _days_before_founding(self, day: date) -> int:
        """An exchange's first month is a whole one too."""
        if min(self._house.state.reference.days, default=day) < day:
            return 0
        calendar = self._house.calendar()
        return sum(calendar.is_trading_day(day.replace(day=each)) for each in range(1, day.day))

    def _count(self, day: date, member: str, commitment: int, offered: int | None) -> None:
        """There is no penalty if little was idle, or if it was all on offer whenever a book was open."""
        rulebook, days = self._house.state.rulebook, self._cfs.days_in_month
        lent = round_half_up(self._cfs.lent.get(member, 0), 1, PAISA)
        month, available = self._cfs.utilisation.setdefault(member, Utilisation()), max(commitment - lent, 0)
        month.committed += commitment
        month.available += available
        month.days_not_offered += offered is not None and offered < available
        is_idle = month.available * HUNDRED_PERCENT > month.committed * scaled(rulebook.cfs.idle_percent)
        percent = scaled(rulebook.cfs.penalty_percent) if is_idle and month.days_not_offered else 0
        month.penalty = round_half_up(month.available * percent, HUNDRED_PERCENT * days, PAISA)
        today = (commitment, lent, available, rulebook.floor_rate, offered or 0)
        committed, idle = (round_half_up(each, days, PAISA) for each in (month.committed, month.available))
        self._house.report(
            CommitmentLine(day, member, *today, committed, idle, month.days_not_offered, month.penalty)
        )
