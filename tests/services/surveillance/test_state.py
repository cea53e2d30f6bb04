"""The service alone, fed what a matching shard would send it."""

import random

import pytest

from mandi_common.calendar import Calendar
from mandi_common.contracts.alerts import Alert, AlertKind
from mandi_common.contracts.events import CloseMethod, CloseSet, LimitsSet, Trade, Venue, Withdrawn
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Enter, Order, OrderType, Side
from mandi_common.contracts.schedule import DayEnded
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import MAX_PRICE, MAX_QUANTITY
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.surveillance import SurveillanceRules
from mandi_common.topology import Topic
from mandi_surveillance.service import Surveillance
from tests.floor import MONDAY, TUESDAY, units


def day(date, steps, step, *, uins, seed=1, price=1_000_000, lot=100, **thresholds):
    """Random trading that ends at the close. A few heavy sizes and price jumps give it alerts."""
    rng, opening = (
        random.Random(seed),
        Calendar(Rulebook(surveillance=SurveillanceRules(**thresholds))).opening(date),
    )
    end = opening.vwap_from + 30 * MINUTE
    yield opening
    yield LimitsSet("OGDC", date, price, units("90"), units("110"))
    for number in range(steps):
        time, order_id = end - (steps - number) * step, f"{number:07d}"
        one, other = (Account(f"M{n % 3}", "1", f"{n:07d}", 0) for n in (rng.randrange(uins) for _ in "12"))
        quantity, draw = lot * rng.choice([1] * 20 + [2, 5, 40]), rng.random()
        price += rng.choice([-100, 100] * 150 + [-20_000, 20_000])
        order = Order(time, one.member, order_id, "1", "OGDC", Side.BUY, OrderType.LIMIT, price, quantity)
        yield Enter(order, one)
        if draw < 0.3:
            yield Withdrawn(time, "OGDC", one, order_id, True, price, quantity, time - MINUTE)
        elif draw < 0.7 and number % 1000 < 700:
            terms = (price, quantity, one, order_id, other, order_id, Venue.CONTINUOUS, date)
            yield (trade := Trade(time, f"OGDC-{date}-{order_id}", "OGDC", *terms))
            if draw < 0.302:
                yield TradeCancelled(time, trade, "an error", "first", "second")
    yield CloseSet("OGDC", price, CloseMethod.VWAP)
    yield DayEnded(end, date, TUESDAY)


def fold(messages, restart_every=0):
    service, heard = Surveillance(0), []
    for number, message in enumerate(messages, start=1):
        service.handlers[type(message)](message)
        if restart_every and number % restart_every == 0:
            heard += service.outbox.to(Topic.GATEWAY)
            parts, service = service.snapshot(), Surveillance(0)
            service.restore(parts)
    return heard + service.outbox.to(Topic.GATEWAY), service.snapshot()


@pytest.mark.parametrize(("uins", "thresholds"), [(4, {}), (40, {"max_trades": 100, "max_uins": 10})])
def test_restarts_change_no_alert_and_no_state(uins, thresholds):
    days = [
        day(date, 2_000, 10 * SECOND, uins=uins, seed=date.day, **thresholds) for date in (MONDAY, TUESDAY)
    ]
    messages = [*days[0], *days[1]]
    heard, state = fold(messages)

    assert fold(messages, restart_every=7) == (heard, state)
    kinds = {each.kind for each in heard if isinstance(each, Alert)}
    assert kinds >= {AlertKind.SAME_UIN, AlertKind.SPOOFING, AlertKind.UNUSUAL_PRICE}


@pytest.mark.parametrize(
    ("step", "uins", "thresholds"),
    [
        (SECOND // 2, 1_000, {"window_minutes": 30, "ratio_minutes": 15}),
        (1, 1_000_000, {"max_trades": 1_000, "max_uins": 500}),
        (1, 300, {"max_trades": 1_000, "max_uins": 100}),
    ],
    ids=["by time", "by count, with ever new people", "by count, with the same people"],
)
def test_the_snapshot_stops_growing_over_a_long_day(step, uins, thresholds):
    service, sizes = Surveillance(0), []
    for number, message in enumerate(day(MONDAY, 42_000, step, uins=uins, **thresholds)):
        service.handlers[type(message)](message)
        if number % 500 == 0:
            sizes.append(sum(map(len, service.snapshot())))

    early = max(sizes[: len(sizes) // 3])
    assert max(sizes) < 1.15 * early


def test_the_largest_prices_and_quantities_stop_nothing():
    heard, _ = fold(day(MONDAY, 2_000, 10 * SECOND, uins=5, price=MAX_PRICE, lot=MAX_QUANTITY // 40), 500)

    assert any(isinstance(each, Alert) for each in heard)
