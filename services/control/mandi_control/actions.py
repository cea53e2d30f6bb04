"""Corporate actions: which may be declared, and what control keeps that they change."""

from datetime import date

from msgspec.structs import replace

from mandi_common.actions import after_split, ex_price, free_float_after
from mandi_common.contracts.events import Closed
from mandi_common.contracts.instruments import CorporateAction, Instrument
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.schedule import DayOpened
from mandi_common.dates import check_dates
from mandi_common.money import MAX_PRICE, format_units, to_units
from mandi_common.refusal import Reason
from mandi_control.checks import refuse_if
from mandi_control.routes import Routes
from mandi_control.state import ControlState

MAX_SPLIT = 1000
NOTHING_GIVEN = "give a dividend, a bonus_percent, a rights_percent or a split"


class ActionDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes

    def hear_close(self, closed: Closed) -> None:
        if closed.close is not None:
            self._registry.closes[closed.symbol] = closed.close

    def declare(self, declared: DeclareCorporateAction, request: Operate) -> None:
        instrument, action = self._registry.instrument(declared.symbol), action_of(declared)
        symbol, day = instrument.symbol, declared.ex_date
        refuse_if(instrument.bond, f"{symbol} is debt, which has no corporate actions")
        self._check_date(declared, self._state.date_of(request.time))
        actions = {each.ex_date: each for each in instrument.actions}
        if action is None:
            refuse_if(not actions.pop(day, None), NOTHING_GIVEN)
            detail = f"the last cum day before {day} has ended, and the notice is out"
            refuse_if(not declared.historic and self._is_noticed(day), detail, Reason.TOO_LATE)
        else:
            detail = f"{symbol} already has an action that goes ex on {day}; take that back to change it"
            refuse_if(day in actions, detail, Reason.CONFLICT)
            actions[day] = action
        changed = replace(instrument, actions=tuple(actions[each] for each in sorted(actions)))
        if action is not None and not declared.historic:
            self._check_prices(changed)
        self._routes.instrument(changed)

    def _check_date(self, declared: DeclareCorporateAction, today: date) -> None:
        day, opened = declared.ex_date, self._state.timetable.last_date or date.min
        if declared.historic:
            refuse_if(day > opened, f"ex_date is {day}; a historic action's is no later than {opened}")
        else:
            detail = f"ex_date is {day}, which has begun; one that only corrects the history is historic"
            refuse_if(day <= opened or day < today, detail, Reason.TOO_LATE)

    def _is_noticed(self, day: date) -> bool:
        timetable = self._state.timetable
        is_between_days = not timetable.today and timetable.traded_through > date.min
        return is_between_days and day <= self._state.calendar().next_trading_day(timetable.traded_through)

    def _check_prices(self, instrument: Instrument) -> None:
        price, opened = self._registry.closes[instrument.symbol], self._state.timetable.last_date or date.min
        for action in instrument.actions:
            if action.ex_date > opened:
                check_price(action, price)
                price = ex_price(action, price, instrument.tick_size)


def action_of(declared: DeclareCorporateAction) -> CorporateAction | None:
    """None if it gives nothing."""
    check_dates(ex_date=declared.ex_date)
    dividend, bonus, rights, price = (
        to_units(getattr(declared, name), name, least=0)
        for name in ("dividend", "bonus_percent", "rights_percent", "rights_price")
    )
    split = (declared.split_from, declared.split_to)
    for name, shares in zip(("split_from", "split_to"), split, strict=True):
        detail = f"{name} is {shares}; use a whole number from 1 to {MAX_SPLIT}"
        refuse_if(not 1 <= shares <= MAX_SPLIT, detail, Reason.INVALID_NUMBER)
    refuse_if(price and not rights, "a rights_price needs its rights_percent")
    refuse_if(declared.special and not dividend, "special is said of a dividend, and there is none")
    if not (dividend or bonus or rights) and split[0] == split[1]:
        return None
    return CorporateAction(
        declared.ex_date, dividend, bonus, rights, price, declared.taxed, declared.special, *split
    )


def check_price(action: CorporateAction, close: int) -> None:
    detail = f"a dividend of {format_units(action.dividend)} is not below the price of {format_units(close)}"
    refuse_if(action.dividend >= close, detail)
    detail = f"the ex-price would be above {format_units(MAX_PRICE)}"
    refuse_if(ex_price(action, close) > MAX_PRICE, detail, Reason.INVALID_NUMBER)


def go_ex(day: DayOpened, state: ControlState, routes: Routes) -> None:
    """Bonus and rights shares count in the free float at once, though the depository adds them later."""
    closes = state.registry.closes
    for share in [each for each in state.registry.instruments.values() if each.actions]:
        symbol, free_float = share.symbol, share.free_float
        for action in share.actions_between(day.ex_from, day.date):
            closes[symbol] = ex_price(action, closes[symbol], share.tick_size)
            free_float = free_float and free_float_after(action, free_float)
            if symbol in state.pledged:
                state.pledged[symbol] = after_split(action, state.pledged[symbol])
        if free_float != share.free_float:
            routes.instrument(replace(share, free_float=free_float))
