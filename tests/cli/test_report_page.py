"""The data in report.html. What a browser makes of it is in tests/browser."""

import asyncio
import csv
import re
from collections import Counter
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest

from mandi.exchange import Exchange
from mandi.replay.page import candles, days, incidents, obligations
from mandi.replay.run import replay
from mandi_common.bus.memory import MemoryBus
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.founding import UseShards
from mandi_common.topology import Topic, Topology
from tests.cli.command import BAD_DAY, DERIVATIVES, EXAMPLE, FINANCING, REAL_DAYS, mandi, replayed
from tests.cli.report_page import Flow, PageData
from tests.cli.wild_flows import write_wild_flow

BONDS = "symbol,kind,previous_close,face_value\nTFC,corporate_debt,100,5000\n"
CONTRACTS = """\
symbol,kind,previous_close,free_float,volatility,derivatives
OGDC,equity,107,650000000,0.3,deliverable_futures options
KSE30,index,41050,,0.2,cash_futures options
"""


def name_of(source):
    return getattr(source, "name", source)


def page_of(folder, out):
    replayed(folder, out)
    return PageData(out)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return page_of(EXAMPLE, tmp_path_factory.mktemp("example"))


@pytest.fixture(scope="module")
def bad_day(tmp_path_factory):
    return page_of(BAD_DAY, tmp_path_factory.mktemp("bad-day"))


@pytest.fixture
def flow(tmp_path):
    return Flow(tmp_path)


def clock(minute):
    return f"{datetime(1970, 1, 1) + timedelta(minutes=minute):%dT%H:%M}"


def bars(page, symbol="OGDC"):
    return [
        (clock(start), *(price / 10_000 for price in prices), volume)
        for start, *prices, volume in page.series[symbol].get("candles", [])
    ]


def traded(day):
    return (day["method"], day["close"], *day.get("traded", {}).values())


def opening(day):
    return (day.get("open"), *day.get("opening", {}).values())


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_summary_names_the_page(tmp_path):
    assert (
        f"open {tmp_path / 'report.html'} in a browser" in mandi("replay", EXAMPLE, "--out", tmp_path).stdout
    )


def test_the_example_has_its_totals_and_only_its_trading_days(example):
    totals, sessions = example.raw["totals"], example.named("session", example.raw["sessions"])

    assert [totals[name] for name in ("rows", "days", "trades", "volume", "alerts")] == [15, 2, 8, 2100, 1]
    assert [[tuple(map(clock, stretch)) for stretch in each["hours"]] for each in sessions] == [
        [("05T09:30", "05T15:35")],
        [("06T09:15", "06T11:59"), ("06T14:30", "06T16:35")],
    ]


def test_the_examples_auctions_have_their_volume_and_trades(example):
    day = example.day("OGDC", "2026-03-05")

    assert opening(day) == ("101.00", "opening_auction", "09:30:00", 1000, 2, "")
    assert traded(day) == ("auction", "100.80", 300, 1, "100.80", "15:35:00", "15:35:00")
    assert (day["lower"], day["upper"], day["volume"], day["turnover"]) == (
        "92.50",
        "107.50",
        1500,
        "151400.00",
    )
    assert bars(example) == [
        ("05T09:30", 101, 101, 101, 101, 1000),
        ("05T12:00", 100.8, 100.8, 100.8, 100.8, 200),
        ("05T15:35", 100.8, 100.8, 100.8, 100.8, 300),
    ]


def test_recent_trades_are_the_fewest_that_reach_the_threshold(example):
    """100 shares at 151.00 are short of Rs 25,000, and 300 are not."""
    day = example.day("HBL", "2026-03-05")

    assert opening(day) == ("151.00", "continuous", "11:00:00", 200, 1, "HBL-20260305-1")
    assert traded(day) == ("recent_trades", "151.00", 300, 2, "151.00", "11:00:00", "11:00:00")


def test_a_trade_within_one_uin_sets_the_open_and_not_the_close(example):
    day = example.day("HBL", "2026-03-06")

    assert opening(day) == ("151.00", "continuous", "11:05:00", 100, 1, "HBL-20260306-1")
    assert traded(day) == ("previous", "151.00")


def test_cfs_tickets_explain_their_books_days_and_are_not_their_shares_trades(tmp_path):
    page = page_of(FINANCING, tmp_path)
    book, share = (page.day(symbol, "2026-03-16") for symbol in ("OGDC-CFS", "OGDC"))

    assert opening(book) == ("10.95", "cfs", "11:30:00", 6000, 1, "OGDC-CFS-20260316-1")
    assert traded(book) == ("last_trade", "10.95", 6000, 1, "10.95", "11:30:00", "11:30:00")
    assert traded(page.day("OGDC-CFS", "2026-03-09")) == ("previous", "14.60")  # It had only a release.
    assert traded(share) == ("recent_trades", "104.00", 1000, 1, "104.00", "10:00:01", "10:00:01")
    assert [page.raw["totals"][name] for name in ("trades", "volume", "cfs_tickets")] == [6, 24_000, 7]


def test_a_vwap_has_only_the_last_half_hours_trades_between_members(flow):
    flow.trade("02T10:00", 50, 98, seller="A")
    flow.trade("02T14:59:59", 1000, 99)
    flow.trade("02T15:00", 300, 101)
    flow.trade("02T15:10", 900, 105, seller="A")
    flow.trade("02T15:20", 400, 102)
    day = PageData(flow.replay()).day()

    assert opening(day) == ("99.00", "continuous", "14:59:59", 1000, 1, "OGDC-20260302-2")
    assert traded(day) == ("vwap", "101.57", 700, 2, "101.5714", "15:00:00", "15:20:00")


def test_a_close_from_quotes_gives_only_the_trades_in_it(flow):
    flow.trade("02T10:00", 100, 100)
    flow.order("02T10:30", "buy", 400, 102)

    assert traded(PageData(flow.replay()).day()) == (
        "quotes",
        "101.60",
        100,
        1,
        "100.00",
        "10:00:00",
        "10:00:00",
    )


def test_fridays_second_auction_is_no_part_of_the_open(flow):
    flow.trade("06T09:05", 100, 101)
    flow.trade("06T14:20", 700, 102)

    day = PageData(flow.replay()).day(date="2026-03-06")
    assert opening(day) == ("101.00", "opening_auction", "09:15:00", 100, 1, "")


def test_a_close_that_a_freeze_holds_until_the_next_morning_has_its_own_days_trades(tmp_path):
    instruments = "symbol,previous_close,freeze_percent,derivatives\nOGDC,100,1,cash_futures\n"
    flow = Flow(tmp_path, instruments, rulebook_toml="freeze.decision_minutes = 1440")
    flow.trade("02T10:00", 1000, 100)
    flow.trade("02T10:00", 2, 101, symbol="OGDC-CMAR")
    flow.trade("02T15:31", 900, 106)
    flow.trade("03T11:00", 700, "100.50")
    page = PageData(flow.replay())

    assert traded(page.day())[:4] == ("recent_trades", "100.00", 1000, 1)
    assert traded(page.day("OGDC-CMAR"))[:4] == ("recent_trades", "101.00", 2, 1)
    assert traded(page.day(date="2026-03-03"))[:4] == ("recent_trades", "100.50", 700, 1)


def test_a_contract_is_followed_under_its_adjusted_name_to_its_expiry(tmp_path):
    page = page_of(DERIVATIVES, tmp_path)
    ended = {
        (row["symbol"], row["date"]) for row in table(tmp_path / "expiries.csv") if "N1" in row["symbol"]
    }

    assert ended
    assert ended <= page.days.keys()


def four_trades(flow):
    for time, quantity, price in (
        ("10:00", 1000, 99),
        ("11:00", 100, 100),
        ("12:00", 100, 101),
        ("13:00", 100, 103),
    ):
        flow.trade(f"02T{time}", quantity, price)


def test_a_cancellation_that_evening_gives_the_close_other_trades(flow):
    four_trades(flow)
    flow.cancel_trade("02T18:00", "OGDC-20260302-4")
    page = PageData(flow.replay())

    assert traded(page.day()) == ("recent_trades", "99.25", 1200, 3, "99.25", "10:00:00", "12:00:00")
    assert not page.day().get("is_recounted")
    assert [bar[0] for bar in bars(page)] == ["02T10:00", "02T11:00", "02T12:00"]


def test_a_cancellation_on_a_later_day_moves_the_open_and_the_close_keeps_its_trades(flow):
    four_trades(flow)
    flow.cancel_trade("03T10:00", "OGDC-20260302-1")
    flow.cancel_trade("03T10:01", "OGDC-20260302-4")
    page = PageData(flow.replay())

    assert opening(page.day()) == ("100.00", "continuous", "11:00:00", 100, 1, "OGDC-20260302-2")
    assert traded(page.day()) == ("recent_trades", "101.33", 300, 3, "101.3333", "11:00:00", "13:00:00")
    assert page.day()["is_recounted"]
    assert [bar[0] for bar in bars(page)] == ["02T11:00", "02T12:00"]


def test_an_open_whose_trade_is_no_longer_known_has_only_its_price(flow):
    four_trades(flow)
    for number in (1, 2, 3):
        flow.cancel_trade("03T10:00", f"OGDC-20260302-{number}")

    assert opening(PageData(flow.replay()).day()) == ("103.00",)


def test_an_auction_loses_the_volume_of_a_trade_that_is_cancelled_later(flow):
    flow.trade("02T09:20", 600, 101)
    flow.trade("02T09:21", 400, 101)
    flow.cancel_trade("03T10:00", "OGDC-20260302-1")

    assert opening(PageData(flow.replay()).day()) == ("101.00", "opening_auction", "09:30:00", 400, 1, "")


def test_a_corporate_bond_closes_on_its_own_threshold(tmp_path):
    """Rs 15 million is 3,000 units of Rs 5,000, so 500 units are reached first."""
    flow = Flow(tmp_path, BONDS)
    for time, quantity, price in (("10:00", 900, 99), ("11:00", 300, 100), ("12:00", 300, "100.0003")):
        flow.trade(f"02T{time}", quantity, price, symbol="TFC")
    flow.trade("03T15:10", 499, 101, symbol="TFC")
    page = PageData(flow.replay())

    assert traded(page.day("TFC")) == (
        "recent_trades",
        "100.0002",
        600,
        2,
        "100.0002",
        "11:00:00",
        "12:00:00",
    )
    assert page.day("TFC")["threshold"] == {"quantity": 500, "value": "15000000.00"}
    assert traded(page.day("TFC", "2026-03-03"))[:4] == ("mean_of_closes", "100.0002", 499, 1)


def test_government_debt_closes_at_its_last_trade_or_not_at_all(bad_day):
    assert traded(bad_day.day("PIB30")) == (
        "last_trade",
        "98.1234",
        500,
        1,
        "98.1234",
        "12:02:00",
        "12:02:00",
    )
    assert "close" not in bad_day.day("PIB30", "2026-03-03")


def test_contracts_that_had_an_order_have_what_their_prices_came_from(tmp_path):
    flow = Flow(tmp_path, CONTRACTS, rulebook_toml="holidays = []\nkibor_percent = 11")
    flow.order("02T10:00", "buy", 1, 4, symbol="OGDC-MAR-C105")
    flow.trade("02T10:00", 2, 108, symbol="OGDC-MAR")
    flow.trade("02T11:00", 1, 109, symbol="OGDC-MAR")
    flow.trade("02T15:05", 1, 41300, symbol="KSE30-MAR")
    flow.trade("02T15:10", 2, 1000, symbol="KSE30-MAR-C41050")
    flow.order("02T15:15", "buy", 1, 1010, symbol="KSE30-MAR-C41050")
    flow.trade("02T15:31", 3, 41400, symbol="KSE30-MAR")
    page = PageData(flow.replay())

    assert list(page.series) == [
        "KSE30",
        "KSE30-MAR",
        "KSE30-MAR-C41050",
        "OGDC",
        "OGDC-MAR",
        "OGDC-MAR-C105",
    ]
    assert traded(page.day("OGDC-MAR"))[:4] == ("recent_trades", "109.00", 1, 1)  # A contract is 500 shares.
    assert traded(page.day("KSE30-MAR")) == ("vwap", "41375.00", 4, 2, "41375.00", "15:05:00", "15:35:00")
    assert traded(page.day("KSE30-MAR-C41050"))[:5] == ("quotes", "1010.00", 2, 1, "1000.00")
    option = page.day("OGDC-MAR-C105")
    assert option["method"] == "theoretical"
    assert option["model"] == {
        "theoretical": option["close"],
        "spot": "107.00",
        "volatility_percent": "30.00",
        "rate_percent": "11.00",
        "expiry": "2026-03-27",
        "strike": "105.00",
        "size": 500,
        "is_forced": False,
    }


def test_an_indexs_close_is_its_worth_over_its_divisor(bad_day):
    """600 million OGDC at 94.00, and 200 million HBL at 201.50."""
    day = bad_day.day("TOP2")

    assert (day["open"], day["close"], day["weighing"]["worth"]) == ("1003.00", "967.00", "96700000000.00")
    assert Decimal(day["weighing"]["divisor"]) == 100_000_000
    assert bars(bad_day, "TOP2")[:2] == [("02T09:30", *[1003] * 4, 0), ("02T09:47", *[964] * 4, 0)]


@pytest.mark.parametrize("source", [*range(4), DERIVATIVES, REAL_DAYS / "601825-2023-07-11"], ids=name_of)
def test_every_day_agrees_with_the_files_and_has_the_trades_that_give_its_prices(tmp_path, source):
    folder = write_wild_flow(tmp_path / "in", source) if isinstance(source, int) else source
    if not folder.exists():
        pytest.skip("the real days are not distributed with mandi; MANDI_REAL_DAYS says where they are")
    page = page_of(folder, tmp_path / "out")
    trades = {row["trade_id"]: row for row in table(tmp_path / "out/trades.csv")}
    volumes = Counter()
    for symbol in page.series:
        for bar in bars(page, symbol):
            volumes[symbol] += bar[-1]
    explained = 0

    for row in table(tmp_path / "out/prices.csv"):
        if (row["symbol"], row["date"]) not in page.days:
            assert row["volume"] == "0"
            continue
        day = page.day(row["symbol"], row["date"])
        volumes[row["symbol"]] -= int(row["volume"])
        assert [day.get(name, "") for name in ("open", "high", "low", "close", "method")] == [
            row[name] for name in ("open", "high", "low", "close", "close_method")
        ]
        assert ("opening" in day) == ("open" in day)
        if trade_id := day.get("opening", {}).get("trade_id"):
            assert trades[trade_id]["price"] == day["open"]
        if day["method"] in ("auction", "vwap", "recent_trades", "last_trade"):
            tick = Decimal("0.0001" if "debt" in page.series[row["symbol"]]["kind"] else "0.01")
            assert Decimal(day["traded"]["average"]).quantize(tick, ROUND_HALF_UP) == Decimal(day["close"])
            explained += 1
    assert explained
    assert set(volumes.values()) == {0}


def test_rejections_are_counted_by_reason_and_alerts_have_their_evidence(example):
    rejections, alerts = example.raw["rejections"], example.named("alerted", example.raw["alerts"]["rows"])

    assert rejections["counts"] == [
        ["insufficient_margin", 1],
        ["market_closed", 1],
        ["outside_price_limits", 1],
    ]
    assert example.named("rejected", rejections["rows"])[1] == {
        "time": "2026-03-05T10:05:00.000000",
        "member": "M01",
        "order_id": "0002",
        "action": "new",
        "reason": "outside_price_limits",
        "detail": "price 116.00 is above OGDC's upper limit of 107.50",
    }
    assert [(each["alert_id"], each["uins"], each["orders"], each["trades"]) for each in alerts] == [
        ("HBL-A1", [["UIN-4"], 1], [["M02/0004", "M03/0002"], 2], [["HBL-20260306-1"], 1])
    ]


def test_obligations_are_totalled_by_date_and_member(example):
    owed = example.raw["obligations"]

    assert owed["dates"] == [
        ["2026-03-09", None, 5, 1700, 1700, "196660.00", "196660.00", "0.00"],
        ["2026-03-10", None, 2, 100, 100, "15100.00", "15100.00", "0.00"],
    ]
    assert owed["members"][:3] == [
        ["2026-03-09", "M01", 2, 1700, 0, "0.00", "196660.00", "-196660.00"],
        ["2026-03-09", "M02", 1, 0, 300, "30360.00", "0.00", "30360.00"],
        ["2026-03-09", "M03", 2, 0, 1400, "166300.00", "0.00", "166300.00"],
    ]
    assert owed["lines"][:2] == [
        ["2026-03-09", "M01", "HBL", 500, "-75500.00"],
        ["2026-03-09", "M01", "OGDC", 1200, "-121160.00"],
    ]


def test_obligations_that_were_postponed_are_there_once(bad_day):
    assert [each[0] for each in bad_day.raw["obligations"]["dates"]] == ["2026-03-03", "2026-03-05"]


def test_a_common_reason_is_cut_short_and_a_rare_one_is_still_listed(flow, monkeypatch):
    monkeypatch.setattr(incidents, "MAX_OF_A_KIND", 2)
    for order_id in "gfedcba":
        flow.order("02T10:00", "buy", 1, 200, order_id=order_id)
    flow.order("02T10:01", "buy", 1, 200, order_id="0")
    flow.order("02T11:00", "buy", 1, 100, order_id="x" * 900)
    page = PageData(flow.replay())

    assert page.raw["rejections"]["counts"] == [["outside_price_limits", 8], ["invalid_text", 1]]
    assert [row[2] for row in page.raw["rejections"]["rows"]] == ["a", "b", "x" * 499 + "…"]


def test_long_lists_keep_their_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(incidents, "MAX_EVIDENCE", 1)
    monkeypatch.setattr(obligations, "MAX_ROWS", 2)
    page = page_of(EXAMPLE, tmp_path)
    owed = page.raw["obligations"]

    assert page.named("alerted", page.raw["alerts"]["rows"])[0]["orders"] == [["M02/0004"], 2]
    assert (len(owed["members"]), owed["member_count"], len(owed["lines"])) == (2, 5, 2)
    assert [each[2] for each in owed["dates"]] == [5, 2]


def test_too_many_candles_become_longer_ones_without_a_trade_that_was_cancelled(flow, monkeypatch):
    monkeypatch.setattr(candles, "MAX_CANDLES", 3)
    for time, price in (("10:01", 100), ("10:07", 106), ("10:08", 103), ("10:14", 99), ("10:15", 101)):
        flow.trade(f"02T{time}", 10, price)
    flow.trade("03T10:29", 10, 102)
    flow.cancel_trade("03T11:00", "OGDC-20260302-2")
    page = PageData(flow.replay())

    assert page.raw["interval"] == 15
    assert bars(page) == [
        ("02T10:00", 100, 103, 99, 99, 30),
        ("02T10:15", 101, 101, 101, 101, 10),
        ("03T10:15", 102, 102, 102, 102, 10),
    ]


def test_of_too_many_days_the_latest_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(days, "MAX_ROWS", 7)
    page = page_of(BAD_DAY, tmp_path)

    assert {date for _, date in page.days} == {"2026-03-03"}
    assert {bar[0][:2] for symbol in page.series for bar in bars(page, symbol)} == {"03"}
    assert page.raw["totals"]["days"] == 2


def test_markup_in_a_name_stays_in_the_data(tmp_path):
    name = "</script><!--<script>$&"
    flow = Flow(tmp_path)
    flow.order("02T10:00", "buy", 1, 200, order_id=name)
    out = flow.replay()

    assert PageData(out).raw["rejections"]["rows"][0][2] == name
    assert (
        "<" not in re.search('id="data">(.*)</script>', (out / "report.html").read_text(encoding="utf-8"))[1]
    )


@pytest.mark.parametrize("source", [BAD_DAY, 0, 1], ids=name_of)
def test_the_page_has_the_same_bytes_from_three_shards(tmp_path, source):
    @asynccontextmanager
    async def sharded(reader):
        exchange = Exchange(MemoryBus(), reader, Topology(1, 3))
        await exchange.send(Topic.CONTROL.partition(), Operate("shards", UseShards(Topology(1, 3))))
        yield exchange

    folder = write_wild_flow(tmp_path / "in", source) if isinstance(source, int) else source
    asyncio.run(replay(folder, tmp_path / "three", warn=print, connect=sharded))

    assert (tmp_path / "three/report.html").read_bytes() == replayed(folder, tmp_path / "one")["report.html"]
