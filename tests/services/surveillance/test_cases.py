from decimal import Decimal

import pytest

from mandi_common.contracts.alerts import AlertNoted
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.operations.supervision import (
    AnnotateAlert,
    CancelTrade,
    CloseAlert,
    DecideCancellation,
    DecideFreeze,
    SetFreeze,
)
from mandi_common.contracts.supervision import FreezeParameters, Frozen, Thawed
from tests.floor import TUESDAY
from tests.services.surveillance.scene import ids


def freeze(floor):
    floor.do(SetFreeze("OGDC", percent=Decimal(2)))
    floor.sell("B1", 100, at="103", order_id="offer")
    floor.buy("A1", 100, at="103", order_id="bid")


def test_an_analyst_annotates_an_alert_and_closes_it_the_next_day(floor):
    floor.trade("A1", "B3", 50, at="100")
    floor.do(AnnotateAlert("OGDC-A1", " asked member A "), by="analyst")
    floor.go_to(TUESDAY, "10:00")
    floor.do(CloseAlert("OGDC-A1", reason="a transfer"), by="analyst")

    assert floor.notes() == [
        ("OGDC-A1", "analyst", "asked member A", False),
        ("OGDC-A1", "analyst", "a transfer", True),
    ]
    assert [type(each) for each in floor.heard(AlertNoted | Operated)[-2:]] == [AlertNoted, Operated]


@pytest.mark.parametrize(
    ("operation", "reason"),
    [
        (AnnotateAlert("OGDC-A3", "a note"), "unknown_alert"),
        (AnnotateAlert("OGDC-A02", "a note"), "unknown_alert"),
        (CloseAlert("OGDC-A0", reason="done"), "unknown_alert"),
        (CloseAlert("HBL-A1", reason="done"), "unknown_alert"),
        (AnnotateAlert("OGDC-A1", "a note"), "conflict"),
        (CloseAlert("OGDC-A1", reason="again"), "conflict"),
        (AnnotateAlert("OGDC-A2", " "), "invalid_text"),
        (AnnotateAlert("OGDC-A2", "two\nlines"), "invalid_text"),
        (CloseAlert("OGDC-A2"), "invalid_text"),
    ],
)
def test_a_refused_step_leaves_no_note(floor, operation, reason):
    floor.trade("A1", "B3", 50, at="100")
    floor.do(CloseAlert("OGDC-A1", reason="done"))
    floor.trade("A1", "B3", 50, at="100")  # Its first alert is closed, so this opens another.

    assert floor.operate(operation).reason == reason
    assert len(floor.notes()) == 1
    floor.do(CloseAlert("OGDC-A2", reason="done"))


def test_a_frozen_trade_is_a_case_that_only_its_decision_closes(floor):
    freeze(floor)
    (alert,) = floor.alerts()
    assert (alert.kind, alert.member, ids(alert)) == ("frozen_trade", "A", ["bid", "offer"])
    assert floor.operate(CloseAlert("OGDC-A1", reason="seen")).reason == "conflict"

    floor.restart()
    floor.do(DecideFreeze("OGDC", True, reason="the member confirms it"), by="director")
    assert floor.notes() == [("OGDC-A1", "director", "allowed by director: the member confirms it", True)]
    assert [type(each) for each in floor.heard(FreezeParameters | Frozen | Thawed)] == [
        FreezeParameters,
        Frozen,
        Thawed,
    ]


def test_a_freeze_that_nobody_decides_closes_its_own_case(floor):
    freeze(floor)
    floor.wait(301)

    assert floor.notes() == [("OGDC-A1", "", "prevented by the exchange: nobody decided in time", True)]


def test_an_alert_is_told_that_its_trade_was_cancelled(floor):
    floor.trade("A1", "B3", 50, at="100")
    floor.do(CancelTrade("OGDC-20260302-1", reason="an error"), by="first")
    floor.do(DecideCancellation("OGDC-20260302-1", True), by="second")

    assert floor.notes() == [("OGDC-A1", "", "trade OGDC-20260302-1 was cancelled: an error", False)]
