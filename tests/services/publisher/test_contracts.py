"""OGDC closed at 100, and gets its contracts on Monday. They trade, and it splits in two on Tuesday."""

from datetime import date
from decimal import Decimal

import pytest

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.operations.derivatives import (
    DeclareCorporateAction,
    SetDerivatives,
    SetDerivativeTerms,
)
from tests.floor import TUESDAY, Floor
from tests.services.gateway.api import pick
from tests.services.gateway.test_derivatives import call_by_hand
from tests.services.publisher.test_records import check_schema, published


@pytest.fixture(scope="module")
def topics():
    floor = Floor()
    floor.do(SetDerivativeTerms("OGDC", Decimal("0.3"), strike_interval=Decimal(5)))
    floor.do(SetDerivatives("OGDC", (Product.CASH_FUTURES, Product.OPTIONS)))
    floor.trade("A1", "B1", 4, "101", symbol="OGDC-CMAR")
    floor.do(DeclareCorporateAction("OGDC", TUESDAY, split_to=2))
    floor.go_to(TUESDAY, "10:00")
    floor.go_to(date(2026, 3, 4), "10:00")
    floor.trade("A1", "B1", 2000, "53")
    floor.go_to(date(2026, 3, 27), "23:59")
    return published(floor.listener.heard)


def story(topics, symbol):
    return [each for each in topics[PublicTopic.CONTRACTS] if each["symbol"] == symbol]


def test_the_records_fit_their_schema(topics):
    check_schema(PublicTopic.CONTRACTS, story(topics, "OGDC-CMAR") + story(topics, "OGDC-MAR-C50"))


def test_a_contract_ends_before_a_fresh_one_takes_its_symbol_and_after_its_final_price(topics):
    records = story(topics, "OGDC-CMAR")

    assert [
        (each["date"][-2:], each.get("stage") or each["fate"]) for each in records[:4] + records[-2:]
    ] == [
        *(("02", "changed"), ("02", "closed"), ("03", "adjusted"), ("03", "opened")),
        *(("27", "closed"), ("27", "expired")),
    ]
    assert [each["open_interest"] for each in (records[0], records[1], records[3])] == [0, 4, 0]
    assert (records[2]["successor"], records[-1]["successor"]) == ("OGDC-CMARN1", "OGDC-CAPR")
    assert pick(records[-2], "settlement_price", "settlement_method") == ("53.00", "final")


def test_only_what_is_added_during_a_day_comes_then(topics):
    added = [each for each in topics[PublicTopic.CONTRACTS] if each.get("stage") == "changed"]

    assert [pick(each, "date", "strike") for each in added if each["date"] > str(TUESDAY)] == [
        ("2026-03-04", "70.00")
    ] * 6


def test_an_option_has_the_implied_volatility_of_its_settlement_price(topics):
    opened, closed, *_ = story(topics, "OGDC-MAR-C100")
    worth, greeks = call_by_hand(100, 100, 25, closed["analytics"]["implied_volatility"])

    assert worth == pytest.approx(float(closed["settlement_price"]))
    assert {name: closed["analytics"][name] for name in greeks} == pytest.approx(greeks)
    assert opened["analytics"] == pytest.approx(
        call_by_hand(100, 100, 25, 0.3)[1] | {"implied_volatility": None}
    )


def test_a_cleared_trade_has_its_contracts_size(topics):
    trades = [each for each in topics[PublicTopic.RESTRICTED] if each["type"] == "cleared_trade"]

    assert [pick(each, "symbol", "contract_size") for each in trades] == [("OGDC-CMAR", 500), ("OGDC", None)]
