import pytest

from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    ApproveBtb,
    CancelTransfer,
    InitiateTransfer,
    RejectTransfer,
    TagUin,
)
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.orders import Side
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY

TRADE = "OGDC-20260302-1"
TO_F = InitiateTransfer(TRADE, "F", member="A")


@pytest.fixture
def house(open_house):
    """A has bought 500 from C at 100."""
    house = open_house(collateral=1_000_000)
    house.trade("A1", "C1", 500, at="100")
    return house


def settled(house):
    house.go_to(THURSDAY, "09:00")
    return house.money(WEDNESDAY)


def test_an_institution_that_affirms_takes_over_the_settlement_and_the_margin(house):
    """NCSS 3.3.2, 3.3.4.2, 5.3.1."""
    assert house.do(TO_F).detail == "T1"
    assert house.margin("A") == 10_000
    house.do(AffirmTransfer("T1", member="F"))
    assert (house.margin("A"), house.margin("F")) == (0, 10_000)

    assert settled(house) == ["C settlement 50000.00", "F settlement -50000.00"]
    assert (house.holdings(), house.margin("F")) == ({"C": -500, "F": 500}, 0)
    assert house.report("transfers", "kind member counterparty side status") == ["ids A F buy affirmed"]


def test_a_broker_hands_a_sale_on_to_another_only_in_an_approved_security(house):
    """NCSS 3.3.1, 3.3.7.1."""
    to_b = InitiateTransfer(TRADE, "B", member="C")
    assert house.refused(to_b) == ("not_eligible", "OGDC is not approved for broker-to-broker transactions")
    house.do(ApproveBtb("OGDC"))
    house.do(to_b)
    house.do(AffirmTransfer("T1", member="B"))

    assert settled(house) == ["A settlement -50000.00", "B settlement 50000.00"]


def test_a_trade_has_one_live_transfer_and_another_after_a_rejection_or_a_cancel(house):
    """NCSS 3.3.5.2(b) and (c), 3.3.6.1(c)."""
    house.do(TO_F)
    assert house.refused(TO_F) == ("conflict", f"transfer T1 of {TRADE} is initiated")
    assert house.refused(RejectTransfer("T1", member="F"))[0] == "invalid_text"
    house.do(RejectTransfer("T1", member="F", reason="not our order"))
    house.do(TO_F)
    house.do(CancelTransfer("T2", member="A"))
    house.do(TO_F)
    house.do(AffirmTransfer("T3", member="F"))

    assert house.refused(CancelTransfer("T3", member="A")) == ("conflict", "T3 is already affirmed")
    assert house.report("transfers", "status remarks") == [
        "rejected not our order",
        "cancelled ",
        "affirmed ",
    ]


def test_what_is_not_affirmed_by_the_days_end_is_dropped_and_the_broker_settles_it(house):
    """NCSS 3.3.5.2(d), 3.3.6.1(b)."""
    house.do(TO_F)
    house.at("15:35")

    assert house.refused(AffirmTransfer("T1", member="F")) == (
        "too_late",
        "T1 was dropped as 2026-03-02 ended; A settles it",
    )
    house.go_to(TUESDAY, "10:00")
    assert house.refused(TO_F)[0] == "too_late"
    assert settled(house) == ["A settlement -50000.00", "C settlement 50000.00"]


def test_the_rulebook_can_allow_longer_to_affirm(open_house):
    house = open_house(rules={"affirm_minutes": 60})
    house.trade("A1", "C1", 500, at="100")
    house.at("16:34")
    house.do(TO_F)
    house.at("16:35")

    assert house.report("transfers", "status") == ["dropped"]


def test_a_tagged_uins_trades_are_handed_on_as_they_are_made(house):
    """NCSS 5.2."""
    house.do(TagUin("uin-B2", "F"))
    house.trade("A1", "B2", 100, at="100")
    house.trade("A1", "B1", 100, at="100")
    house.do(TagUin("uin-B2", None))
    house.trade("A1", "B2", 100, at="100")

    assert house.report("transfers", "trade_id member counterparty side is_automatic status") == [
        "OGDC-20260302-2 B F sell true initiated"
    ]


def test_a_trade_that_has_been_handed_on_cannot_be_cancelled(house):
    """NCSS 3.3.4.2(c)."""
    house.do(CancelTrade(TRADE, reason="an error"), by="desk")
    house.do(TO_F)

    assert house.refused(DecideCancellation(TRADE, True), by="director") == (
        "conflict",
        f"{TRADE} stands while transfer T1 is initiated",
    )
    house.do(CancelTransfer("T1", member="A"))
    house.do(DecideCancellation(TRADE, True), by="director")
    assert house.refused(TO_F)[0] == "conflict"


def test_only_the_right_party_may_take_each_step(house):
    """NCSS 3.3.5.2(a)."""
    house.trade("A1", "A2", 100, at="100")
    house.do(TO_F)
    refused = [
        InitiateTransfer(TRADE, "F", member="B"),
        InitiateTransfer("OGDC-20260302-9", "F", member="A"),
        InitiateTransfer("L/20260302/9", "F", member="A"),
        InitiateTransfer(TRADE, "Z", member="C"),
        InitiateTransfer(TRADE, "C", member="C"),
        InitiateTransfer("OGDC-20260302-2", "F", member="A"),
        AffirmTransfer("T1", member="A"),
        AffirmTransfer("T1", member="B"),
        CancelTransfer("T1", member="F"),
        TagUin("uin-A1", "B"),
        RegisterClient("F", "1", "uin-F1"),
    ]

    assert " ".join(house.refused(each)[0] for each in refused) == (
        "unknown_trade unknown_trade unknown_trade unknown_member invalid_terms invalid_terms"
        " not_eligible unknown_transfer not_eligible not_eligible not_eligible"
    )
    house.do(InitiateTransfer("OGDC-20260302-2", "F", Side.SELL, member="A"))
