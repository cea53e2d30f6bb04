from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.operations.reference import RegisterClient
from tests.floor import TUESDAY, Floor


def test_one_person_on_both_sides_raises_an_alert_and_a_mere_cross_does_not():
    floor = Floor()
    floor.operate(RegisterClient("B", "3", "uin-A1"))
    floor.trade("A1", "A2", 100, at="100")
    floor.trade("A1", "B3", 50, at="100.50", order_id="x")

    (alert,) = floor.heard(Alert)
    assert (alert.kind, alert.symbol, alert.member) == ("same_uin", "OGDC", "A")
    assert alert.detail == (
        "UIN uin-A1 bought and sold 50 at 100.50 in trade OGDC-20260302-2: order x of A against order x of B"
    )


def test_each_limit_raises_one_alert_a_day_when_a_trade_reaches_it():
    floor = Floor()
    for price in ("107.49", "107.50", "107.50", "92.50", "92.50"):
        floor.trade("A1", "B1", 1, at=price)
    floor.go_to(TUESDAY, "10:00")
    floor.trade("A1", "B1", 1, at="107.50")

    assert [(alert.kind, alert.detail) for alert in floor.heard(Alert)] == [
        ("upper_limit", "trade OGDC-20260302-2 reached the upper limit of 107.50"),
        ("lower_limit", "trade OGDC-20260302-4 reached the lower limit of 92.50"),
        ("upper_limit", "trade OGDC-20260303-1 reached the upper limit of 107.50"),
    ]
