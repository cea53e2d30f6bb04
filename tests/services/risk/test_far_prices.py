from datetime import date
from decimal import Decimal

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.members import ConfirmDeal, ReportDeal
from mandi_common.contracts.operations.reference import SetBuyingCapacity, SetCustody
from mandi_common.contracts.operations.risk import PledgeSecurities
from mandi_common.contracts.orders import Side
from tests.floor import TUESDAY
from tests.services.risk.house import House, rupees


def sale(order_id, quantity, price):
    return ReportDeal(order_id, "1", "OGDC", Side.SELL, Decimal(price), quantity, "B", member="A")


def test_a_deal_far_from_the_close_needs_cover_for_its_loss_from_the_report_until_it_settles():
    """100 shares at 10 lose 9,000 against a close of 100, on a margin of 200."""
    house = House(collateral=10_000)
    house.do(sale("first", 100, 10))
    assert house.refused(sale("second", 10, 10)) == (
        "insufficient_margin",
        "margin would be 220.00 and the loss against the close 9900.00,"
        " which is 120.00 more than A can cover",
    )
    house.do(ConfirmDeal("A/first", "theirs", "1", member="B"))

    assert rupees(house.funds().mtm_loss) == 9_000
    assert house.buy("A2", 41, at="100").rejection.reason == "insufficient_margin"


def test_a_member_with_a_limit_bids_for_debt_only_at_a_price_that_it_can_cover():
    house = House(collateral=10_000)
    house.list("TFC", 100, kind=InstrumentKind.CORPORATE_DEBT, margin_percent=Decimal(20))
    house.sell("B1", 100, at="300", symbol="TFC")

    assert house.buy("A1", 100, symbol="TFC").rejection.reason == "invalid_terms"
    assert house.buy("A1", 100, at="300", symbol="TFC").rejection.reason == "insufficient_margin"
    assert house.buy("A1", 38, at="300", symbol="TFC").filled == 38  # 38 x (60 + 200) is 9,880.


def test_one_trade_cannot_make_pledged_bills_count_for_more_than_par():
    house = House(collateral=1)
    house.list("BILL", 95, kind=InstrumentKind.GOVERNMENT_DEBT, maturity_date=date(2026, 9, 1))
    house.do(PledgeSecurities("A", "BILL", 100))
    house.do(SetCustody("C", "1", "BILL", None))
    house.do(SetBuyingCapacity("B", "1", None))
    house.trade("B1", "C1", 1, at="10000", symbol="BILL")
    house.go_to(TUESDAY, "10:00")

    assert house.collateral() == 10_001
