"""What clearing tells risk. A has 10,000 in cash."""

from decimal import Decimal

import pytest

from mandi_common.contracts.clearing import Booked, Forfeit, Forfeited, Owing
from mandi_common.contracts.members import Account, MemberKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import AffirmTransfer, AllocateLoss, InitiateTransfer
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.risk_lines import DemandLine, MarginLine
from mandi_risk.service import Risk
from tests.floor import MONDAY, THURSDAY, WEDNESDAY, units
from tests.services.risk.house import House, rupees


def booked(house, client, quantity, member="A", symbol="OGDC"):
    account = Account(member, client, f"uin-{member}{client}", 0)
    return Booked(house.now, account, symbol, True, units(100), quantity, WEDNESDAY)


def test_on_affirmation_the_margin_moves_to_the_institution(house):
    """NCSS 5.1, 5.3.1, 5.10."""
    house.do(AdmitMember("FUND", collateral=Decimal(5_000), kind=MemberKind.NON_BROKER))
    house.trade("A1", "B1", 400, at="100")
    house.do(InitiateTransfer(house.trades()[0].trade_id, "FUND", member="A"))
    (transfer,) = house.exchange.clearing.state.transfers
    house.do(AffirmTransfer(transfer, member="FUND"))
    assert (house.margin("A"), house.margin("FUND")) == (0, 8_000)

    house.go_to(MONDAY, "16:00")
    assert rupees(house.line(DemandLine, member="FUND").amount) == 3_000
    house.go_to(THURSDAY, "10:00")
    assert house.margin("FUND") == 0


def test_an_account_that_clearing_books_to_takes_no_orders_until_it_is_registered(house):
    house.tell_risk("A", booked(house, "9", 100))
    assert (house.margin(), house.buy("A9", 1, at="100").rejection.reason) == (2_000, "unknown_client")

    house.do(RegisterClient("A", "9", "uin-A9"))
    house.trade("B1", "A9", 100, at="100")
    assert house.margin() == 0


def test_a_transfer_that_overtakes_its_trade_frees_nothing_early(house):
    house.buy("A1", 100, at="100")
    house.buy("A2", 400, at="99", symbol="HBL")
    house.tell_risk("A", booked(house, "1", -100), booked(house, "2", -100))
    assert house.margin() == 7_920

    house.sell("B1", 100, at="100")
    assert house.margin() == 7_920


def test_a_position_that_overtakes_its_member_and_its_security_waits_for_them():
    house = House()
    house.tell_risk("A", booked(house, "1", 100, member="NEW", symbol="PSO"))
    house.restart()
    house.do(AdmitMember("NEW", collateral=Decimal(1)))
    house.list("PSO", 100)

    assert house.margin("NEW") == 2_500


def test_a_defaulter_may_only_reduce_and_its_arrears_are_held_until_they_are_paid(house):
    house.trade("A1", "B1", 100, at="100")
    growing = house.buy("A1", 100, at="99")
    house.tell_risk("A", Owing(house.now, "A", units(9_000)))

    assert house.story(growing) == ["accepted", "reduce_only"]
    assert "until it has paid its arrears of 9000.00" in house.buy("A1", 1, at="99").rejection.detail
    house.go_to(MONDAY, "16:00")
    line = house.line(MarginLine, member="A")
    assert rupees(line.owing, line.shortfall) == (9_000, 1_000)
    house.tell_risk("A", Owing(house.now, "A", 0))
    assert not house.funds().is_reduce_only


@pytest.mark.parametrize(
    ("member", "asked", "given", "left"),
    [("A", 4_000, 4_000, 6_000), ("A", 12_000, 10_000, 0), ("B", 5, 0, None)],
)
def test_a_forfeit_is_always_answered_with_what_cash_there_was(member, asked, given, left):
    risk, request = Risk(0), Operate("1", AllocateLoss(member))
    risk.restore(House(collateral=10_000).exchange.risks[0].snapshot())
    risk.handlers[Forfeit](Forfeit(request, member, units(asked)))

    assert risk.outbox.queues["clearing.0"] == [Forfeited(request, member, units(given))]
    assert risk.state.brokers[member].collateral == units(left)
