"""Each pattern of abuse, planted in a real day, is found; the day alone gives few alerts."""

from collections import Counter

import pytest

from tests.cli.command import REAL_DAYS, replayed
from tests.cli.planting import Day, read

# A size that is ordinary in each: its median order.
DAYS = {"600519-2023-02-01": 100, "601825-2023-07-11": 600}


@pytest.fixture(params=DAYS)
def source(request):
    if not (REAL_DAYS / request.param).exists():
        pytest.skip("the real days are not distributed with mandi; MANDI_REAL_DAYS says where they are")
    return REAL_DAYS / request.param


def alerts_of(folder, out):
    replayed(folder, out)
    return read(out / "alerts.csv")


def wash(day, lot):
    day.one_person("M01/WASH", "M02/WASH")
    return [order for n in range(4) for order in day.at("09:40", 60 * n).cross("M01/WASH", "M02/WASH", lot)][
        :2
    ]


def ring(day, accounts, quantity, laps, seconds):
    """The quantity shrinks a little at each step. Returns the first lap's orders."""
    orders = []
    for step in range(laps * len(accounts)):
        seller, buyer = accounts[step % len(accounts)], accounts[(step + 1) % len(accounts)]
        orders += day.at("10:00", step * seconds).cross(seller, buyer, quantity - step * (quantity // 100))
    return orders[: 2 * len(accounts)]


def bait(day, clock, account, side, quantity, percents, seconds):
    """Show, trade on the other side, and pull one order after another."""
    shown = [order for each in percents for order in day.at(clock).order(account, side, quantity, each)]
    parties = (account, "M09/OTHER") if side == "buy" else ("M09/OTHER", account)
    day.at(clock, seconds).cross(*parties, quantity // 5)
    for number, order in enumerate(shown):
        day.at(clock, seconds + seconds // 3 + number).cancel([order])
    return shown


def flood(day, account, lot, orders, seconds):
    day.at("10:30").cross(account, "M09/OTHER", lot)
    steps = (day.at("10:30", n * seconds) for n in range(orders))
    return [order for step in steps for order in step.cancel(step.order(account, "buy", lot, "-1"))]


def burst(day, trades, seconds):
    """A tenth of the day's volume, among strangers."""
    quantity = day.volume // 10 // trades
    steps = ((n, day.at("11:20", n * seconds)) for n in range(trades))
    return [order for n, step in steps for order in step.cross(f"M03/S{n}", f"M04/B{n}", quantity)]


def plant_fast_and_large(day, lot):
    """New clients do it. Returns the orders that an alert must name all of, and those it must name one of."""
    whole = {
        "same_uin": wash(day, lot),
        "circular_trading": ring(day, ["M01/R", "M02/R", "M03/R"], 30 * lot, laps=1, seconds=2),
        "spoofing": bait(day, "10:10", "M05/SPOOF", "buy", 100 * lot, ["-0.3"], seconds=3),
        "layering": bait(
            day, "10:20", "M06/LAYER", "sell", 20 * lot, ["0.3", "0.5", "0.7", "0.9"], seconds=3
        ),
        "marking_the_close": day.at_the_end().order("M08/MARK", "buy", 20 * day.volume, "1"),
    }
    return whole, {
        "order_to_trade": flood(day, "M07/FLOOD", lot, orders=300, seconds=0),
        "unusual_volume": burst(day, trades=5, seconds=1),
        "unusual_price": day.at("13:30").sweep("M08/PUSH", "buy", "3"),
    }


def plant_slow_and_small(day, lot):
    """The day's own clients do most of it, amid their other trading."""
    whole = {
        "same_uin": wash(day, 1),
        "circular_trading": ring(day, ["M01/C01", "M02/C02", "M03/C03", "M04/C04"], 5 * lot, 3, seconds=120),
        "spoofing": bait(day, "11:00", "M05/C05", "sell", 30 * lot, ["0.3"], seconds=90),
        "layering": bait(day, "11:10", "M06/C06", "buy", 5 * lot, ["-0.3", "-0.5", "-0.7"], seconds=60),
    }
    return whole, {
        "order_to_trade": flood(day, "M07/FLOOD", lot, orders=60, seconds=30),
        "unusual_volume": burst(day, trades=40, seconds=5),
        "unusual_price": [
            o for n in range(1, 6) for o in day.at("13:30", 60 * n).sweep("M08/C08", "buy", n / 2)
        ],
        "marking_the_close": [
            o for n in range(1, 5) for o in day.at("14:50", 60 * n).sweep("M10/C10", "sell", -n / 4)
        ],
    }


def test_a_clean_day_gives_few_enough_alerts_for_one_analyst(source, tmp_path):
    kinds = Counter(alert["kind"] for alert in alerts_of(source, tmp_path))
    print(source.name, dict(kinds))

    assert kinds.total() <= 20


@pytest.mark.parametrize("plant", [plant_fast_and_large, plant_slow_and_small])
def test_each_planted_pattern_gives_one_alert_that_names_its_orders(source, tmp_path, plant):
    day = Day(source)
    whole, partly = plant(day, DAYS[source.name])
    alerts = alerts_of(day.write(tmp_path / "in"), tmp_path / "out")

    found = {
        kind: [
            set(alert["orders"].split())
            for alert in alerts
            if alert["kind"] == kind and set(orders) & set(alert["orders"].split())
        ]
        for kind, orders in (whole | partly).items()
    }
    assert {kind: len(each) for kind, each in found.items()} == dict.fromkeys(found, 1)
    assert [kind for kind, orders in whole.items() if not found[kind][0] >= set(orders)] == []
