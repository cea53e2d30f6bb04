"""The obligations that went to settlement: by date, by member, and line by line."""

from datetime import date
from operator import attrgetter

from mandi.replay.page.rows import Netting, Owed
from mandi_common.contracts.published import Obligation, Statement
from mandi_common.money import format_units

MAX_ROWS = 20_000  # Of members, and of lines. Each date's totals are always there.


class Obligations:
    def __init__(self) -> None:
        self._dates: list[Netting] = []
        self._members: list[Netting] = []
        self._lines: list[Owed] = []
        self._member_count = 0

    def settle(self, statements: list[Statement]) -> None:
        """All of one date's."""
        owing = sorted((each for each in statements if each.obligations), key=attrgetter("member"))
        if not owing:
            return
        day = owing[0].settlement_date
        self._dates.append(_netting(day, None, [line for each in owing for line in each.obligations]))
        self._member_count += len(owing)
        for each in owing[: MAX_ROWS - len(self._members)]:
            self._members.append(_netting(day, each.member, list(each.obligations)))
            self._lines += [
                Owed(day, each.member, line.symbol, line.quantity, format_units(line.amount))
                for line in sorted(each.obligations, key=attrgetter("symbol"))[: MAX_ROWS - len(self._lines)]
            ]

    def data(self) -> dict[str, object]:
        return {
            "obligations": {
                "dates": self._dates,
                "members": self._members,
                "member_count": self._member_count,
                "lines": self._lines,
            }
        }


def _netting(day: date, member: str | None, lines: list[Obligation]) -> Netting:
    receives = sum([each.quantity for each in lines if each.quantity > 0])
    delivers = -sum([each.quantity for each in lines if each.quantity < 0])
    credit = sum([each.amount for each in lines if each.amount > 0])
    debit = -sum([each.amount for each in lines if each.amount < 0])
    money = map(format_units, (credit, debit, credit - debit))
    return Netting(day, member, len(lines), receives, delivers, *money)
