"""Marks, demands and reports. A has 10,000 in cash, and the day ends at 15:35."""

from datetime import time
from decimal import Decimal
from itertools import permutations

import pytest

from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.events import Closed
from mandi_common.contracts.operations.reference import ChangeHours, DeclareHoliday
from mandi_common.contracts.operations.risk import DepositCash, ReleaseCash
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.orders import TimeInForce
from mandi_common.contracts.risk_lines import DemandLine, ExposureLine, MarginLine
from mandi_common.contracts.schedule import DayEnded
from mandi_common.contracts.sheets import Sheet
from mandi_common.rulebook.hours import Sitting
from mandi_common.rulebook.risk import RiskRules
from mandi_common.topology import Topology
from mandi_risk.service import Risk
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, units
from tests.services.risk.house import House, rupees


def margins(house, on=MONDAY, member="A"):
    line = house.line(MarginLine, date=on, member=member)
    return rupees(line.exposure_margin, line.mtm_loss, line.collateral, line.shortfall)


def fall_short(house):
    """By 2,000."""
    house.trade("A1", "B1", 500, at="100")
    house.close_at("96")
    house.go_to(MONDAY, "16:00")


def cancel_trade(house, trade):
    house.do(CancelTrade(trade.trade_id, reason="error"), by="one")
    house.do(DecideCancellation(trade.trade_id, approve=True), by="two")


def test_profits_and_losses_net_across_securities_but_not_across_settlement_dates(house):
    """NCSS 5.4, 5.4.1."""
    house.trade("A1", "B1", 100, at="100")
    house.trade("A2", "B1", 100, at="100", symbol="HBL")
    house.close_at("95")
    house.close_at("102", "HBL")
    house.go_to(TUESDAY, "10:00")
    assert margins(house) == (4_000, 500 - 200, 10_000, 0)

    house.trade("A1", "B1", 100, at="90")
    house.go_to(TUESDAY, "16:00")
    assert margins(house, TUESDAY) == (5_800, 300, 10_000, 0)  # Tuesday's profit of 500 is no help.


def test_a_loss_on_a_position_closed_within_the_day_is_held_too(house):
    house.trade("A1", "B1", 100, at="104")
    house.trade("B1", "A1", 100, at="101")
    house.go_to(MONDAY, "16:00")

    assert margins(house) == (0, 300, 10_000, 0)


def test_losses_take_up_collateral_until_settlement_frees_them_with_the_margin(house):
    """NCSS 5.4.1, 5.11."""
    house.trade("A1", "B1", 400, at="100")
    house.close_at("96")
    house.go_to(TUESDAY, "10:00")

    assert house.buy("A1", 21, at="100", symbol="HBL").rejection.detail == (
        "margin would be 8420.00, which is 20.00 more than A's collateral of 10000.00"
        " less mark-to-market losses of 1600.00"
    )
    assert house.refused(ReleaseCash("A", Decimal(401)))[0] == "insufficient_margin"
    house.go_to(THURSDAY, "10:00")
    assert [margins(house, day)[:2] for day in (TUESDAY, WEDNESDAY)] == [(8_000, 1_600), (0, 0)]
    house.do(ReleaseCash("A", Decimal(10_000)))


def test_a_postponed_dates_losses_are_held_until_its_new_date(house):
    house.trade("A1", "B1", 400, at="100")
    house.close_at("96")
    house.go_to(TUESDAY, "16:00")
    house.do(DeclareHoliday(WEDNESDAY))
    house.go_to(THURSDAY, "10:00")
    assert rupees(house.funds().mtm_loss) == 1_600

    house.go_to(THURSDAY, "16:00")
    assert margins(house, THURSDAY) == (0, 0, 10_000, 0)


def test_the_brief_report_has_every_members_positions_by_date_and_security(house):
    """NCSS 5.8.1. B has no limit, so its figures are only for information."""
    house.trade("A1", "B1", 300, at="100")
    house.trade("B1", "A2", 100, at="102")
    house.close_at("99")
    house.go_to(MONDAY, "16:00")

    line = house.line(ExposureLine, member="A")
    assert (line.settlement_date, line.symbol, line.bought, line.sold) == (WEDNESDAY, "OGDC", 300, 100)
    assert rupees(line.exposure, line.exposure_margin, line.close, line.mtm_profit) == (40_200, 8_040, 99, 0)
    assert margins(house, member="B") == ((200 * 100 + 500 * 99) / 5, 0, None, 0)


def test_a_shortfall_is_demanded_by_a_time_that_day_and_a_deposit_meets_it(house):
    """NCSS 5.8.4."""
    fall_short(house)
    demand = house.line(DemandLine)
    assert margins(house) == (10_000, 2_000, 10_000, 2_000)
    assert (demand.member, rupees(demand.amount), demand.status) == ("A", 2_000, "open")
    assert demand.due == house.exchange.control.calendar.at(MONDAY, time(17, 35))

    house.do(DepositCash("A", Decimal(1_999)))
    assert house.line(DemandLine).status == "open"
    house.do(DepositCash("A", Decimal(1)))
    house.go_to(TUESDAY, "10:00")
    assert (house.line(DemandLine).status, house.funds().is_reduce_only) == ("met", False)


def test_a_member_that_misses_its_demand_may_only_close_out_until_it_has_met_it(house):
    """NCSS 5.9, 6.8.11."""
    fall_short(house)
    house.go_to(MONDAY, "17:34:59")
    assert not house.funds().is_reduce_only
    house.go_to(MONDAY, "17:35")
    assert (house.line(DemandLine).status, house.funds().is_reduce_only) == ("overdue", True)

    house.go_to(TUESDAY, "10:00")
    assert house.buy("A1", 1, at="96").rejection.detail == (
        "A may only reduce positions until it has met its margin demand:"
        " client 1 has 0 OGDC to buy back, and its orders would come to 1"
    )
    assert house.sell("A1", 501, at="97").rejection.reason == "reduce_only"
    house.cancel(closing := house.sell("A1", 500, at="97"))
    assert closing.kind == "accepted"
    house.do(DepositCash("A", Decimal(3_000)))
    assert (house.line(DemandLine).status, house.buy("A1", 1, at="96").kind) == ("met", "accepted")


def test_an_overdue_member_loses_its_carried_orders_which_may_be_enough(house):
    house.trade("A1", "B1", 300, at="100")
    carried = house.buy("A2", 200, at="95", symbol="HBL", tif=TimeInForce.GTC)
    house.close_at("96")
    house.go_to(MONDAY, "18:00")

    assert house.story(carried) == ["accepted", "reduce_only"]
    assert (house.line(DemandLine).status, house.funds().is_reduce_only) == ("met", False)


def test_a_new_demand_does_not_lift_reduce_only_but_settlement_does(house):
    fall_short(house)
    house.go_to(TUESDAY, "16:00")
    assert [each.status for each in house.lines(DemandLine)] == ["overdue", "open"]
    assert house.funds().is_reduce_only

    house.go_to(THURSDAY, "10:00")
    assert house.buy("A1", 100, at="96").kind == "accepted"


def test_a_demand_that_is_not_due_by_the_next_evening_is_replaced(open_house):
    house = open_house(collateral=10_000, risk=RiskRules(demand_minutes=24 * 60))
    fall_short(house)
    house.do(ChangeHours(TUESDAY, TUESDAY, (Sitting(days=("tue",), open=time(10), close=time(12)),)))
    house.go_to(TUESDAY, "15:10")

    assert [each.status for each in house.lines(DemandLine)] == ["replaced", "open"]
    assert not house.funds().is_reduce_only


def test_a_cancelled_trade_takes_its_loss_and_its_demand_with_it(house):
    fall_short(house)
    house.go_to(TUESDAY, "10:00")
    cancel_trade(house, house.trades()[0])

    assert (house.margin(), house.funds().mtm_loss, house.line(DemandLine).status) == (0, 0, "met")


def test_a_close_that_changes_after_the_days_end_has_it_run_again(house):
    fall_short(house)
    cancel_trade(house, house.trades()[1])

    assert margins(house) == (10_000, 0, 10_000, 0)
    assert (house.line(DemandLine).status, house.lines(ExposureLine, member="C")) == ("met", [])


@pytest.mark.parametrize(
    "order", [each for each in permutations("cxXy") if each.index("x") < each.index("X")]
)
def test_the_run_waits_for_clearing_and_for_every_matching_shard(order):
    house = House(collateral=10_000)
    house.trade("A1", "B1", 100, at="100")
    risk, end = Risk(0), (house.now, MONDAY, TUESDAY, Topology(1, 2))
    risk.restore(house.exchange.risks[0].snapshot())
    close = Closed("OGDC", MONDAY, units(97), units(100), 100)
    messages = {"c": DayCleared(*end), "x": close, "X": DayEnded(*end), "y": DayEnded(*end)}
    gateway = risk.outbox.queues["gateway.0"]

    for name in order:
        assert gateway == []
        risk.handlers[type(messages[name])](messages[name])
    lines = [line for each in gateway if isinstance(each, Sheet) for line in each.lines]
    assert [rupees(line.mtm_loss) for line in lines if isinstance(line, MarginLine)] == [300, 0, 0]
