"""Negotiated deals (PSX 8.16) and requests for quotes (PSX 8.8.3)."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations.members import (
    AcceptQuote,
    ConfirmDeal,
    Decline,
    Quote,
    ReportDeal,
    RequestQuotes,
    Withdraw,
)
from mandi_common.contracts.operations.reference import AdmitMember, CloseClient, SetCollateral
from mandi_common.contracts.operations.supervision import CancelOrders, Halt, Resume, Suspend
from mandi_common.contracts.orders import Cancel, Side
from mandi_common.contracts.published import PublicTrade
from mandi_common.rulebook.trading import NegotiationRules
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY

DEAL = ReportDeal("D", "1", "OGDC", Side.BUY, Decimal(50), 7, "B", member="A")
CONFIRM = ConfirmDeal("A/D", "E", "1", member="B")
RFQ = RequestQuotes("R", "1", "TFC", Side.BUY, 1000, member="A")


def statuses(pit):
    return {each.proposal_id: each.status for each in pit.heard(Proposal)}


def test_a_confirmed_deal_trades_whole_at_any_price_and_size_and_leaves_the_book_and_prices_alone(pit):
    pit.list("PPL", "100", lot_size=500)
    pit.buy("C1", 500, at="99", symbol="PPL")
    pit.do(replace(DEAL, symbol="PPL"))
    assert pit.tape("PPL") == []
    pit.do(CONFIRM)

    assert pit.tape("PPL") == [("A", "B", 7, "50.00")]
    assert [each.venue for each in pit.heard(PublicTrade)] == ["negotiated"]
    assert (pit.depth("PPL"), pit.prices("PPL")) == (({"99.00": 500}, {}), (None, None, None, None, 0))
    assert pit.refused(replace(CONFIRM, order_id="F"))[0] == "too_late"
    pit.go_to(THURSDAY, "08:00")
    assert (pit.close("PPL"), pit.settled()) == (
        ("100.00", "previous"),
        {WEDNESDAY: {"A": "-350.00", "B": "350.00"}},
    )


def test_an_unconfirmed_deal_lapses_with_the_day_and_frees_its_margin(open_pit):
    pit = open_pit(collateral="1000")
    pit.do(DEAL)
    assert pit.margin() == 70
    pit.go_to(TUESDAY, "10:00")

    assert pit.refused(CONFIRM) == ("too_late", "deal A/D has lapsed, at 2026-03-02 15:35:00")
    assert (pit.margin(), pit.tape()) == (0, [])


def test_deals_are_taken_after_the_close_for_as_long_as_the_rulebook_says(open_pit):
    pit = open_pit(negotiation=NegotiationRules(minutes_after_close=30))
    pit.at("16:04")
    assert pit.close() == ("100.00", "previous")
    pit.do(DEAL)
    pit.do(CONFIRM)
    pit.at("16:05")

    assert pit.refused(replace(DEAL, order_id="late"))[0] == "market_closed"
    pit.go_to(THURSDAY, "08:00")
    assert pit.settled() == {WEDNESDAY: {"A": "-350.00", "B": "350.00"}}


def test_a_member_can_deal_between_its_own_clients(pit):
    pit.do(replace(DEAL, counterparty="A"))
    pit.do(replace(CONFIRM, member="A", client="2"))

    assert pit.tape() == [("A", "A", 7, "50.00")]


def test_a_deal_cannot_be_filled_reduced_or_amended_in_part(pit):
    pit.do(DEAL)
    order = pit.order("A1", Side.BUY, 7, "50", order_id="D")

    assert [each.rejection.reason for each in (pit.cancel(order, 3), pit.amend(order, quantity=3))] == [
        "invalid_terms"
    ] * 2
    assert pit.ask(Cancel(pit.now, "A", "D", "", "")).kind == "cancelled"
    assert statuses(pit) == {"A/D": "withdrawn"}


@pytest.mark.parametrize(
    ("step", "status"),
    [
        (Decline("A/D", member="B"), "declined"),
        (Withdraw("A/D", member="A"), "withdrawn"),
        (CancelOrders(), "withdrawn"),
        (Suspend(member="A"), "withdrawn"),
    ],
)
def test_a_deal_that_has_ended_cannot_be_confirmed(pit, step, status):
    pit.do(DEAL)
    pit.do(step)

    assert (statuses(pit), pit.refused(CONFIRM)[0]) == ({"A/D": status}, "too_late")


def test_a_refused_confirmation_leaves_the_deal_open_and_its_id_free(pit):
    pit.do(DEAL)
    assert pit.refused(replace(CONFIRM, member="C"))[0] == "unknown_proposal"
    assert pit.refused(Withdraw("A/D", member="B"))[0] == "unknown_proposal"
    assert pit.refused(replace(CONFIRM, client="9"))[0] == "unknown_client"
    pit.do(SetCollateral("B", Decimal(419)))  # A margin of 70, and a loss of 350 against the close.
    assert pit.refused(CONFIRM)[0] == "insufficient_margin"
    pit.do(SetCollateral("B", Decimal(420)))
    pit.do(Halt("OGDC"))
    assert (pit.refused(CONFIRM)[0], pit.margin("B")) == ("halted", 0)

    pit.do(Resume("OGDC"))
    pit.do(CONFIRM)
    assert pit.margin("B") == 70


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"price": Decimal("50.001")}, "off_tick"),
        ({"price": Decimal("NaN")}, "invalid_number"),
        ({"quantity": 0}, "invalid_number"),
        ({"side": Side.SHORT}, "invalid_terms"),
        ({"counterparty": "Z"}, "unknown_member"),
        ({"order_id": "taken"}, "duplicate_order_id"),
        ({"order_id": "a/b"}, "invalid_text"),
    ],
)
def test_a_bad_deal_is_refused(pit, change, reason):
    pit.buy("A1", 1, at="99", order_id="taken")

    assert (pit.refused(replace(DEAL, **change))[0], statuses(pit)) == (reason, {})


@pytest.fixture
def bond(pit):
    pit.list("TFC", "100", kind=InstrumentKind.CORPORATE_DEBT)
    return pit


def test_the_initiator_may_accept_or_decline_any_quote_and_acceptance_is_a_trade(bond):
    bond.do(RFQ)
    for member, order_id, price, quantity in (
        ("B", "1", "99.1", 600),
        ("C", "1", "99.2", 600),
        ("C", "2", "99.3", 400),
        ("B", "2", "99.9", None),
    ):
        bond.do(Quote("A/R", order_id, "1", Decimal(price), quantity, member=member))
    bond.do(Decline("B/2", member="A"))
    assert bond.refused(AcceptQuote("B/1", "X", member="C"))[0] == "unknown_proposal"
    bond.do(AcceptQuote("B/1", "X", member="A"))
    assert bond.refused(AcceptQuote("C/1", "Y", member="A")) == (
        "invalid_terms",
        "the quote is for 600, and A/R still wants only 400",
    )
    bond.do(AcceptQuote("C/2", "Y", member="A"))

    assert bond.tape("TFC") == [("A", "B", 600, "99.10"), ("A", "C", 400, "99.30")]
    assert statuses(bond) == {
        "A/R": "traded",
        "B/1": "traded",
        "C/1": "declined",
        "C/2": "traded",
        "B/2": "declined",
    }
    assert bond.depth("TFC") == ({}, {})


def test_a_request_goes_to_at_most_ten_members_and_only_they_may_quote(bond):
    others = tuple(f"N{number}" for number in range(10))
    for member in others:
        bond.do(AdmitMember(member))

    assert bond.refused(replace(RFQ, recipients=(*others, "B"))) == (
        "invalid_terms",
        "it names 11 members; ask at most 10, or name none to ask the whole market",
    )
    bond.do(replace(RFQ, recipients=(*others[1:], "B")))
    assert bond.refused(Quote("A/R", "Q", "1", Decimal(99), member="C"))[0] == "unknown_proposal"
    bond.do(Quote("A/R", "Q", "1", Decimal(99), member="B"))


def test_requests_are_for_debt_and_lapse_with_their_quotes_when_its_market_closes(bond):
    assert bond.refused(replace(RFQ, symbol="OGDC"))[0] == "invalid_terms"
    bond.do(RFQ)
    assert bond.refused(Quote("A/R", "Q", "2", Decimal(99), member="A"))[0] == "invalid_terms"
    bond.do(Quote("A/R", "Q", "1", Decimal(99), member="B"))
    bond.at("15:30")

    assert statuses(bond) == {"A/R": "lapsed", "B/Q": "lapsed"}
    assert bond.refused(replace(RFQ, order_id="S"))[0] == "market_closed"


@pytest.mark.parametrize(
    ("operation", "status"),
    [
        (Suspend(member="A"), "withdrawn"),
        (CloseClient("A", "1"), "withdrawn"),
        (CancelOrders(), "withdrawn"),
        (CancelOrders("TFC", "A", "1"), "withdrawn"),
        (CancelOrders("OGDC"), "open"),
        (CancelOrders(member="C"), "open"),
        (CloseClient("A", "2"), "open"),
    ],
)
def test_a_request_for_quotes_goes_when_its_owners_orders_would(pit, operation, status):
    pit.list("TFC", "100", kind=InstrumentKind.CORPORATE_DEBT)
    pit.do(RFQ)
    pit.do(operation)

    assert statuses(pit) == {"A/R": status}
