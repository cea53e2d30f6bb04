"""Three months of every product, checked from the result files alone."""

import asyncio
import csv
from collections import Counter, defaultdict
from decimal import Decimal
from functools import cache

import pytest

from mandi.replay.run import replay
from tests.cli.command import DERIVATIVES, contents, replayed


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    replayed(DERIVATIVES, folder)
    return folder


@cache
def read(out, name):
    with (out / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def sums(rows, key, column):
    totals = Counter()
    for row in rows:
        totals[tuple(row[name] for name in key.split())] += Decimal(row[column])
    return totals


def test_it_trades_every_product_through_a_holiday_and_a_corporate_action(out):
    kinds = {(each["underlying"], each["kind"], each["symbol"]) for each in read(out, "contracts")}
    traded = {each["symbol"] for each in read(out, "trades")}

    assert {f"{underlying} {kind}" for underlying, kind, symbol in kinds if symbol in traded} == {
        *(f"OGDC {kind}" for kind in ("deliverable_future", "cash_future", "call", "put")),
        *(f"KSE30 {kind}" for kind in ("index_future", "call", "put")),
        "HBL cash_future",
    }
    assert {each["date"] for each in read(out, "expiries")} == {
        "2026-03-13",
        "2026-03-26",
        "2026-04-24",
        "2026-05-29",
    }
    assert "OGDC-CMAYN1" in traded
    assert [each["detail"] for each in read(out, "rejections")] == [
        "OGDC-MAR expired on 2026-03-26; its successor is OGDC-APR"
    ]
    assert read(out, "alerts") == []


def test_the_ledger_balances_every_day_and_ends_empty(out):
    balances = Counter()
    for entry in read(out, "money_ledger"):
        balances[entry["debit"]] -= Decimal(entry["amount"])
        balances[entry["credit"]] += Decimal(entry["amount"])

    assert set(sums(read(out, "money"), "date kind", "amount").values()) == {0}
    assert set(sums(read(out, "obligations"), "settlement_date symbol", "quantity").values()) == {0}
    assert set(balances.values()) == {0}


def test_longs_equal_shorts_and_the_open_interest_every_day(out):
    positions = read(out, "positions")
    longs = sums([each for each in positions if int(each["quantity"]) > 0], "date symbol", "quantity")
    days = sorted({each["date"] for each in read(out, "contracts")})

    assert set(sums(positions, "date symbol", "quantity").values()) == {0}
    for each in read(out, "contracts"):
        if each["date"] not in (days[0], "2026-04-14"):
            assert int(each["open_interest"]) == longs[days[days.index(each["date"]) - 1], each["symbol"]]


def test_each_futures_total_variation_is_its_final_price_less_its_entry(out):
    """An adjustment ends the old contract at its cum price, and enters the new one at its adjusted price."""
    terms = {(each["date"], each["symbol"]): each for each in read(out, "contracts")}
    adjusted = {each["symbol"]: each for each in read(out, "adjustments")}
    finals = {each["symbol"]: Decimal(each["close"]) for each in read(out, "prices")}
    expected, earned = defaultdict(Decimal), defaultdict(Decimal)
    for trade in read(out, "trades"):
        day, symbol = trade["time"][:10], trade["symbol"]
        if not terms.get((day, symbol), {}).get("kind", "").endswith("future"):
            continue
        size, price = int(terms[day, symbol]["size"]), Decimal(trade["price"])
        if (change := adjusted.get(symbol)) and day < change["date"]:
            gain = (Decimal(change["price"]) - price) * size
            gain += (finals[change["new_symbol"]] - Decimal(change["new_price"])) * int(change["new_size"])
        else:
            gain = (finals[symbol] - price) * size
        for member, sign in ((trade["buy_member"], 1), (trade["sell_member"], -1)):
            expected[member, symbol.removesuffix("N1")] += sign * int(trade["quantity"]) * gain
    for each in read(out, "positions"):
        if each["kind"].endswith("future"):
            earned[each["member"], each["symbol"].removesuffix("N1")] += Decimal(each["variation"])
    paid = sums(read(out, "money"), "account kind", "amount")

    assert earned == expected
    assert len(expected) > 20
    for member in ("M01", "M02", "M03"):
        assert paid[member, "variation"] == sum(
            gain for (name, _), gain in expected.items() if name == member
        )


def test_every_contract_has_a_row_of_prices_on_each_of_its_days(out):
    priced = Counter((each["date"], each["symbol"]) for each in read(out, "prices"))

    assert {priced[each["date"], each["symbol"]] for each in read(out, "contracts")} == {1}


def test_rows_in_flight_together_give_the_files_that_one_at_a_time_does(out, tmp_path):
    asyncio.run(replay(DERIVATIVES, tmp_path, warn=pytest.fail, window_rows=1))

    assert contents(tmp_path) == contents(out)


def test_positions_that_are_open_after_the_last_day_are_marked_no_further(tmp_path):
    replayed(DERIVATIVES, tmp_path, "--until=2026-03-04")

    assert {each["date"] for each in read(tmp_path, "positions")} == {
        "2026-03-02",
        "2026-03-03",
        "2026-03-04",
    }
    assert (
        max(each["date"] for each in read(tmp_path, "money") if each["kind"] == "variation") == "2026-03-05"
    )
