"""The example of a bad day, and what must hold on any."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from mandi_common.contracts.reports import MarginChanged, Report
from tests.cli.command import BAD_DAY, heard_in_replay, replayed, rows
from tests.cli.wild_flows import write_wild_flow


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    replayed(BAD_DAY, folder)
    return folder


def test_the_index_follows_its_constituents_closes(out):
    """Their free floats are worth Rs 100 billion at first, which is 1,000 points."""
    closes = {
        name: Decimal(close)
        for name, _, close in (
            row.rpartition(" ")
            for row in rows(out / "prices.csv", "date symbol close")
            if not row.endswith(" ")
        )
    }
    days = rows(out / "index_levels.csv", "date close")

    assert len(days) > 1
    for day, level in map(str.split, days):
        assert Decimal(level) == 6 * closes[f"{day} OGDC"] + 2 * closes[f"{day} HBL"]


def test_each_trade_is_made_where_and_when_the_rules_say(out):
    assert rows(out / "trades.csv", "symbol quantity price venue") == [
        "OGDC 1000 100.50 opening_auction",
        "OGDC 500 94.00 continuous",  # Frozen, and allowed.
        "OGDC 200 94.00 continuous",  # The stop that it set off.
        "HBL 400 201.00 continuous",  # Together, these two fill an all-or-none offer.
        "HBL 600 201.00 continuous",
        "OGDC 20 109.00 odd_lot",
        "FUND 500 10.00 continuous",
        "HBL 300 202.00 reopening_auction",
        "PIB30 500 98.1234 continuous",
        "OGDC 12345 80.00 negotiated",
        "TFC29 600 99.625 rfq",
        "HBL 100 200.00 continuous",  # From a DR terminal.
        "HBL 100 200.00 continuous",
    ]
    # 500,000 x 6% x 61 / 181 days, and 3,000,000 x 14.6% x 48 / 365 days.
    assert list(filter(str.strip, rows(out / "trades.csv", "principal accrued_interest fee"))) == [
        "490617.00 10110.50 24.53",
        "2988750.00 57600.00 149.44",
    ]


def test_what_made_no_sense_is_among_the_rejections(out):
    assert rows(out / "rejections.csv", "action reason") == [
        "new short_sale_rule",
        "new halted",
        "resume conflict",
        "new insufficient_custody",
        "new view_only",
        "new reduce_only",
        "confirm_deal too_late",
        "new member_suspended",
        "decide_cancellation second_approver_needed",
    ]


def test_every_operation_is_in_the_audit_trail_with_who_when_and_why(out):
    trail = rows(out / "audit.csv", "time by op reason outcome")

    assert len(trail) == len((BAD_DAY / "operations.jsonl").read_text().splitlines())
    assert "2026-03-02T11:00:00.000000 operator halt news pending done" in trail
    assert "2026-03-03T16:01:00.000000 desk decide_cancellation  second_approver_needed" in trail


def test_the_cancelled_trade_is_out_of_the_prices_and_of_obligations_that_a_holiday_has_moved(out):
    assert rows(out / "cancelled_trades.csv", "trade_id requested_by approved_by") == [
        "OGDC-20260302-2 desk director"
    ]
    assert "2026-03-02 OGDC 1200" in rows(out / "prices.csv", "date symbol volume")
    # It sold 1,000 at 100.50 and 12,345 at 80.
    assert "2026-03-05 M02 OGDC -13345 1088100.00" in rows(
        out / "obligations.csv", "settlement_date member symbol quantity amount"
    )


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(10, 16))
def test_on_a_wild_day_exactly_the_trades_that_stand_are_settled_and_every_order_adds_up(tmp_path, seed):
    folder, out = write_wild_flow(tmp_path / "in", seed), tmp_path / "out"
    with (folder / "operations.jsonl").open("a") as file:
        file.write('\n{"time": "2026-03-20T10:00", "op": "cancel_orders"}')
    heard = heard_in_replay(folder, out)

    cancelled, owed = {row["trade_id"] for row in read(out / "cancelled_trades.csv")}, Counter()
    for row in read(out / "trades.csv"):
        quantity = int(row["quantity"]) * (row["trade_id"] not in cancelled)
        value = Decimal(row["price"]) * quantity * (2 if row["symbol"] == "TFC" else 1)
        value += Decimal(row["accrued_interest"] or 0) if quantity else 0
        for member, sign in ((row["buy_member"], 1), (row["sell_member"], -1)):
            owed.update(
                {
                    (member, row["symbol"], "quantity"): sign * quantity,
                    (member, row["symbol"], "amount"): -sign * value,
                }
            )
    for row in read(out / "obligations.csv"):
        owed.subtract(
            {(row["member"], row["symbol"], name): Decimal(row[name]) for name in ("quantity", "amount")}
        )
    assert cancelled
    assert not any(owed.values())

    reports = [each for each in heard if isinstance(each, Report)]
    assert not any({(each.member, each.order_id): each.leaves for each in reports}.values())
    assert not any(
        {each.member: each.margin for each in heard if isinstance(each, Report | MarginChanged)}.values()
    )
