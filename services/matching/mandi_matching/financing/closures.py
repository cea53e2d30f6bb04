"""What a share's corporate actions and book closures mean for its CFS contracts (NCSS chapter 7)."""

from datetime import date, timedelta
from typing import NamedTuple

from mandi_common.contracts.instruments import CorporateAction, Instrument
from mandi_common.contracts.schedule import DayOpened


class Record(NamedTuple):
    """A reading of the register, for an action or, with none, for a meeting."""

    effective: date
    taken: date  # As this day begins. A ticket that settles on it is too late.
    action: CorporateAction | None


def records_between(share: Instrument, first: date, last: date) -> list[Record]:
    records = [_record_of(share, each) for each in share.actions_between(first, last)]
    closure = share.book_closure
    if closure and first <= closure.date <= last and not any(map(closure.is_for, share.actions)):
        records.append(Record(closure.date, closure.date, None))
    return records


def imminent_split(share: Instrument, day: DayOpened) -> CorporateAction | None:
    """One for which tomorrow's release would be too late, or would be frozen (NCSS 7.2)."""
    coming = share.actions_between(day.date + timedelta(days=1), date.max)
    for action in (each for each in coming if each.is_split):
        closure, last_chance = share.book_closure, action.ex_date
        if closure and closure.is_for(action):
            last_chance = min(last_chance, closure.spot_from or date.max)
        if day.next_date >= last_chance or day.next_settlement_date >= _record_of(share, action).taken:
            return action
    return None


def _record_of(share: Instrument, action: CorporateAction) -> Record:
    closure = share.book_closure
    return Record(
        action.ex_date, closure.date if closure and closure.is_for(action) else action.ex_date, action
    )
