import pytest
from msgspec.structs import replace

from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    LockedIn,
    LockInTrades,
    MapTrader,
    ReprocessTrades,
    TagUin,
)
from mandi_common.contracts.operations.reference import DeclareBookClosure
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY

TICKET = LockedIn("L", "77", "2026-03-02T09:45:00", "OGDC", "1,000", "101.50", "LA", "LC", "1", "1")


@pytest.fixture
def house(open_house):
    house = open_house()
    house.do(MapTrader("L", "LA", "A"))
    house.do(MapTrader("L", "LC", "C"))
    return house


def send(house, *rows):
    tally = house.do(LockInTrades(rows)).tally
    return tally.accepted, tally.repeated, len(tally.refused)


def test_another_exchanges_trades_are_netted_with_our_own(house):
    """NCSS 2.2.4.1, 3.2.1.2, 3.2.1.4, 3.4.9.1(a)."""
    house.trade("C1", "A1", 400, at="100")
    assert send(house, TICKET, replace(TICKET, ticket="78", settlement="Spot", volume="10")) == (2, 0, 0)
    house.go_to(THURSDAY, "09:00")

    assert house.money(TUESDAY) == ["A settlement -1015.00", "C settlement 1015.00"]
    assert house.report("settlement", "member quantity amount", WEDNESDAY)[0] == "A 600 -61500.00"


@pytest.mark.parametrize(
    ("change", "faults"),
    [
        ({"exchange": "Q"}, "exchange buying_trader selling_trader"),
        ({"market": "forward"}, "market_type"),
        ({"symbol": "NONE"}, "symbol"),
        ({"settlement": "T+9"}, "settlement_type"),
        ({"volume": "1.5"}, "volume"),
        ({"volume": "0"}, "volume"),
        ({"price": "-1"}, "price"),
        ({"price": "101,50"}, "price"),
        ({"price": "NaN"}, "price"),
        ({"buy_trader": "LZ"}, "buying_trader"),
        ({"sell_trader": ""}, "selling_trader"),
        ({"ticket": "77", "price": "102"}, "ticket"),
        ({"ticket": ""}, "ticket"),
        ({"market": "CFS"}, "flagged_trader"),
        ({"flagged_trader": "LA"}, "flagged_trader"),
        ({"buy_client": "a\nb"}, "client"),
        ({"time": "yesterday"}, "time"),
        ({"time": "2026-03-02T10.15"}, "time"),
        ({"time": "9999-12-31T23:59:59-12:00"}, "time"),
        ({"time": "2026-02-27T10:00:00"}, "time"),
    ],
)
def test_a_trade_that_fails_validation_is_reported_with_its_faults_and_left_out(house, change, faults):
    """NCSS 3.2.1.5, 3.2.1.6."""
    assert send(house, TICKET, replace(TICKET, **{"ticket": "78", **change})) == (1, 0, 1)
    house.at("16:00")

    assert house.report("invalid_trades", "faults") == [faults]
    assert house.report("purchase_and_sale_summary", "quantity") == ["1000", "-1000"]


def test_a_file_that_is_sent_twice_counts_once(house):
    file = (TICKET, TICKET, replace(TICKET, ticket="78", volume="x"))
    assert [send(house, *file), send(house, *file)] == [(1, 0, 2), (0, 1, 2)]
    house.go_to(TUESDAY, "10:00")
    assert send(house, TICKET) == (0, 1, 0)
    house.go_to(THURSDAY, "09:00")

    assert (house.holdings(), house.report("invalid_trades", "faults")) == (
        {"A": 1000, "C": -1000},
        ["ticket", "volume"],
    )


def test_what_was_invalid_for_want_of_set_up_is_reprocessed_until_its_settlement_day_begins(house):
    """NCSS 3.2.1.7, 3.2.1.11(b)."""
    rows = [replace(TICKET, ticket=trader, buy_trader=trader) for trader in ("LB", "LD")]
    send(house, *rows, replace(TICKET, price="0"))
    house.go_to(TUESDAY, "16:00")
    assert send(house, replace(TICKET, ticket="late")) == (0, 0, 1)
    house.do(MapTrader("L", "LB", "B"))
    assert house.do(ReprocessTrades()).detail == "1 taken in, 1 still invalid"
    assert house.report("settlement", "member quantity") == ["B 1000", "C -1000"]

    house.go_to(WEDNESDAY, "09:00")
    house.do(MapTrader("L", "LD", "D"))
    assert house.do(ReprocessTrades()).detail == "0 taken in, 0 still invalid"
    assert house.report("invalid_trades", "ticket status") == [
        "LB reprocessed",
        "LD settled_outside",
        "77 settled_outside",
        "late settled_outside",
    ]


def test_an_institution_affirms_another_exchanges_trade_and_is_margined_for_it(house):
    """NCSS 5.2, 5.3.1."""
    house.do(TagUin("uin-A1", "F"))
    send(house, TICKET)
    house.do(AffirmTransfer("T1", member="F"))

    assert house.margin("F") == 20_300
    house.go_to(THURSDAY, "09:00")
    assert house.holdings() == {"F": 1000, "C": -1000}


def test_a_security_that_is_spot_here_is_so_whatever_the_row_says(house):
    """NCSS 2.1.3.1."""
    house.do(DeclareBookClosure("OGDC", WEDNESDAY))
    send(house, replace(TICKET, buy_client="", sell_client=""))
    (trade,) = house.trades()

    assert (trade.settlement_date, trade.buyer.uin == trade.seller.uin) == (TUESDAY, False)
