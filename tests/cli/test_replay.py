import json
import shutil

import pytest

from mandi.replay.run import replay
from tests.cli.command import EXAMPLE, REAL_DAYS, contents, mandi, replayed, rows
from tests.cli.flows import write_flow
from tests.cli.wild_flows import write_wild_flow

HEADER = "time,order_id,member,client,symbol,side,price,quantity\n"


def write(folder, orders, instruments="OGDC,100\n", **others):
    (folder / "instruments.csv").write_text(f"symbol,previous_close\n{instruments}")
    (folder / "orders.csv").write_text(HEADER + orders)
    for name, text in others.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder


def test_the_example_comes_out_as_worked_by_hand(tmp_path):
    result = mandi("replay", EXAMPLE, "--out", tmp_path)

    assert "8 trades for 2,100 shares, settled by 2026-03-10" in result.stdout
    assert rows(
        tmp_path / "trades.csv", "time symbol price quantity buy_member sell_member sell_order_id"
    ) == [
        "2026-03-05T09:30:00.000000 OGDC 101.00 600 M01 M02 0001",
        "2026-03-05T09:30:00.000000 OGDC 101.00 400 M01 M03 0001",
        "2026-03-05T11:00:00.000000 HBL 151.00 200 M01 M03 0002",
        "2026-03-05T11:00:00.000000 HBL 151.00 200 M01 M03 0002",
        "2026-03-05T11:00:00.000000 HBL 151.00 100 M01 M03 0002",
        "2026-03-05T12:00:00.000000 OGDC 100.80 200 M01 M03 0001",
        "2026-03-05T15:35:00.000000 OGDC 100.80 300 M02 M03 0003",
        "2026-03-06T11:05:00.000000 HBL 151.00 100 M02 M03 0002",
    ]
    assert rows(tmp_path / "rejections.csv", "member order_id action reason") == [
        "M02 0002 new insufficient_margin",
        "M01 0002 new outside_price_limits",
        "M01 0005 new market_closed",
    ]
    assert (tmp_path / "prices.csv").read_text().splitlines() == [
        "date,symbol,lower_limit,upper_limit,open,high,low,close,volume,close_method",
        "2026-03-05,OGDC,92.50,107.50,101.00,101.00,100.80,100.80,1500,auction",
        "2026-03-05,HBL,138.75,161.25,151.00,151.00,151.00,151.00,500,recent_trades",
        "2026-03-06,OGDC,93.24,108.36,,,,100.80,0,previous",
        "2026-03-06,HBL,139.68,162.33,151.00,151.00,151.00,151.00,100,previous",
    ]
    assert rows(tmp_path / "obligations.csv", "settlement_date member symbol quantity amount") == [
        "2026-03-09 M01 HBL 500 -75500.00",
        "2026-03-09 M01 OGDC 1200 -121160.00",
        "2026-03-09 M02 OGDC -300 30360.00",
        "2026-03-09 M03 HBL -500 75500.00",
        "2026-03-09 M03 OGDC -900 90800.00",
        "2026-03-10 M02 HBL 100 -15100.00",
        "2026-03-10 M03 HBL -100 15100.00",
    ]
    assert rows(tmp_path / "balance_orders.csv", "settlement_date symbol deliverer receiver quantity") == [
        "2026-03-09 HBL M03 M01 500",
        "2026-03-09 OGDC M02 M01 300",
        "2026-03-09 OGDC M03 M01 900",
        "2026-03-10 HBL M03 M02 100",
    ]
    assert rows(tmp_path / "alerts.csv", "symbol kind member") == ["HBL same_uin M02"]


@pytest.mark.parametrize("day", ["600519-2023-02-01", "601825-2023-07-11"])
def test_a_real_day_gives_exactly_the_exchanges_trades(tmp_path, day):
    if not (REAL_DAYS / day).exists():
        pytest.skip("the real days are not distributed with mandi; MANDI_REAL_DAYS says where they are")
    replayed(REAL_DAYS / day, tmp_path)

    columns = "symbol price quantity buy_order_id sell_order_id"
    assert rows(tmp_path / "trades.csv", columns) == rows(REAL_DAYS / day / "expected_trades.csv", columns)
    assert rows(tmp_path / "rejections.csv", "reason") == []


@pytest.mark.parametrize("seed", range(6))
async def test_on_a_wild_day_too_the_result_is_that_of_finishing_each_row_before_the_next(tmp_path, seed):
    folder = write_wild_flow(tmp_path / "in", seed)
    totals = await replay(folder, tmp_path / "together", warn=pytest.fail)
    await replay(folder, tmp_path / "apart", warn=pytest.fail, window_rows=1)

    assert contents(tmp_path / "together") == contents(tmp_path / "apart")
    assert totals.trades > 50
    assert {"frozen", "halted"} < set(rows(tmp_path / "apart/statuses.csv", "status"))


@pytest.mark.parametrize("seed", range(12))
async def test_the_result_is_that_of_finishing_each_row_before_the_next(tmp_path, seed):
    folder = write_flow(tmp_path / "in", seed)
    totals = await replay(folder, tmp_path / "together", warn=pytest.fail)
    await replay(folder, tmp_path / "apart", warn=pytest.fail, window_rows=1)

    assert contents(tmp_path / "together") == contents(tmp_path / "apart")
    assert totals.trades > 50
    assert totals.rejections.keys() > {
        "insufficient_margin",
        "too_late",
        "duplicate_order_id",
        "invalid_terms",
    }


@pytest.mark.parametrize(("until", "days", "trades"), [("2026-03-05", 1, 7), ("2026-03-10", 4, 8)])
def test_until_cuts_the_run_short_or_draws_it_out(tmp_path, until, days, trades):
    replayed(EXAMPLE, tmp_path, "--until", until)

    assert len(set(rows(tmp_path / "prices.csv", "date"))) == days
    assert len(rows(tmp_path / "trades.csv", "price")) == trades
    assert len(rows(tmp_path / "obligations.csv", "amount")) >= 5


def test_at_one_instant_the_schedule_acts_then_operations_then_orders(tmp_path):
    operations = (
        '{"time": "2026-03-02T09:15:00", "op": "list_instrument", "symbol": "NEW", "previous_close": 10}\n'
        '{"time": "2026-03-02T09:15:00", "op": "set_margin_rate", "symbol": "OLD", "margin_percent": 10}\n'
    )
    orders = "2026-03-02T04:15:00Z,1,A,1,NEW,buy,10,5\n2026-03-02T09:30:00,2,A,1,NEW,buy,10,5\n"
    replayed(write(tmp_path, orders, operations_jsonl=operations), tmp_path / "out")

    assert rows(tmp_path / "out/rejections.csv", "order_id action reason") == [
        " set_margin_rate unknown_symbol",
        "2 new not_allowed_in_phase",
    ]


def test_impossible_numbers_are_rejections_and_the_run_goes_on(tmp_path):
    terms = ["NaN,1", "-100,1", "100.001,1", "1e30,1", "100,1e30", "100,-5", "100,1.5", "100,inf", "100,1"]
    orders = "".join(f"2026-03-02T10:00,{number},A,1,OGDC,buy,{each}\n" for number, each in enumerate(terms))
    replayed(write(tmp_path, orders + "2026-03-02T10:01,1,B,1,OGDC,sell,95,9"), tmp_path / "out")

    reasons = rows(tmp_path / "out/rejections.csv", "reason")
    assert reasons == ["invalid_number"] * 2 + ["off_tick"] + ["invalid_number"] * 5
    assert rows(tmp_path / "out/trades.csv", "buy_order_id quantity") == ["8 1"]


def test_hundreds_of_new_clients_at_once_are_each_registered_before_their_orders(tmp_path):
    orders = "".join(f"2026-03-02T10:00,{number},A,{number},OGDC,buy,100,1\n" for number in range(300))
    replayed(write(tmp_path, orders), tmp_path / "out")

    assert rows(tmp_path / "out/rejections.csv", "reason") == []


def test_a_second_amend_is_judged_after_the_first_is_done(tmp_path):
    (write(tmp_path, "", members_csv="member,collateral\nA,24000\n") / "orders.csv").write_text(
        f"action,{HEADER}new,2026-03-02T10:00,1,A,1,OGDC,buy,95,1000\n"
        "amend,2026-03-02T10:01,1,A,,OGDC,,107,1\namend,2026-03-02T10:02,1,A,,OGDC,,106,1\n"
    )
    replayed(tmp_path, tmp_path / "out")

    assert rows(tmp_path / "out/rejections.csv", "reason") == []


def test_an_amend_that_gives_a_limit_order_a_trigger_is_refused(tmp_path):
    (write(tmp_path, "") / "orders.csv").write_text(
        f"action,trigger,{HEADER}new,,2026-03-02T10:00,1,A,1,OGDC,buy,100,1\n"
        "amend,101,2026-03-02T10:01,1,A,,OGDC,,,\n"
    )
    replayed(tmp_path, tmp_path / "out")

    assert rows(tmp_path / "out/rejections.csv", "action reason") == ["amend invalid_terms"]


def test_orders_of_the_largest_size_settle_exactly(tmp_path):
    sides = ["A,1,BIG,buy", "B,1,BIG,sell"] * 3
    orders = "".join(f"2026-03-02T10:00,{n},{side},9999999.99,1000000000\n" for n, side in enumerate(sides))
    replayed(write(tmp_path, orders, "BIG,9999999\n"), tmp_path / "out")

    assert rows(tmp_path / "out/obligations.csv", "quantity amount")[0] == "3000000000 -29999999970000000.00"


def test_users_text_never_becomes_a_formula(tmp_path):
    orders = (
        '2026-03-02T10:00,"=SUM(1,2)",@A,1,+S,buy,100,5\n'
        '2026-03-02T10:00,"x;=""y""",-B,1,+S,sell,100,5\n'
        "2026-03-02T10:00,=1+1,@A,1,=NONE,buy,100,5\n"
    )
    out = tmp_path / "out"
    replayed(write(tmp_path, orders, "+S,100\n"), out)

    assert rows(out / "trades.csv", "trade_id symbol buy_member buy_order_id sell_member sell_order_id") == [
        "'+S-20260302-1 '+S '@A '=SUM(1,2) '-B x;'=\"y\""
    ]
    assert rows(out / "rejections.csv", "member order_id") == ["'@A '=1+1"]
    assert rows(out / "obligations.csv", "member symbol quantity") == ["'-B '+S -5", "'@A '+S 5"]
    assert rows(out / "balance_orders.csv", "symbol deliverer receiver") == ["'+S '-B '@A"]
    assert rows(out / "prices.csv", "symbol") == ["'+S"]


def test_a_fault_in_the_last_row_leaves_earlier_results_untouched(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "in")
    before = replayed(folder, tmp_path / "out")
    with (folder / "orders.csv").open("a") as file:
        file.write("2026-03-09T10:00:00,new,9,M01,001,OGDC,by,,100,1,,\n")
    result = mandi("replay", folder, "--out", tmp_path / "out")

    assert (result.exit_code, result.stderr) == (
        2,
        'mandi: orders.csv line 16: side is "by"; use buy, sell or short\n',
    )
    assert contents(tmp_path / "out") == before


def test_a_deal_is_reported_as_a_cross_only_within_one_member(tmp_path):
    terms = {"member": "A", "client": "1", "symbol": "OGDC", "side": "buy", "price": "50", "quantity": 7}
    steps = []
    for other in "AB":
        steps += [
            {"op": "report_deal", "order_id": other, "counterparty": other, **terms},
            {"op": "confirm_deal", "member": other, "client": "2", "order_id": "C", "deal": f"A/{other}"},
        ]
    operations = "\n".join(json.dumps({"time": "2026-03-02T10:00", **step}) for step in steps)
    replayed(write(tmp_path, "", operations_jsonl=operations), tmp_path / "out")

    assert rows(tmp_path / "out/trades.csv", "sell_member cross") == ["A true", "B false"]
