"""Free-float-weighted indices. OGDC's float is worth Rs 300m and HBL's Rs 100m, so a point is Rs 400,000."""

from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.charts import Candle, IndexBasis, IndexLevel
from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.reference import DefineIndex, ListInstrument, SetConstituents
from mandi_common.contracts.operations.risk import SetFreeFloat
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.money import format_optional
from mandi_common.refusal import Reason
from tests.floor import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY

SATURDAY, NEXT_MONDAY = date(2026, 3, 7), date(2026, 3, 9)


@pytest.fixture
def pit(pit):
    """On Tuesday at ten, the index's first day."""
    pit.do(SetFreeFloat("OGDC", 3_000_000))
    pit.do(SetFreeFloat("HBL", 1_000_000))
    pit.do(DefineIndex("TOP", Decimal(1000), "The top two", ("OGDC", "HBL")))
    assert not pit.heard(IndexLevel)
    pit.go_to(TUESDAY, "10:00")
    return pit


def figures(pit, names="level", symbol="TOP"):
    day = [each for each in pit.heard(IndexLevel) if each.symbol == symbol][-1]
    return " ".join(format_optional(getattr(day, name)) or "-" for name in names.split())


def basis(pit):
    latest = pit.heard(IndexBasis)[-1]
    return Decimal(latest.divisor), {w.symbol: (w.shares, format_optional(w.price)) for w in latest.weights}


def cancel(pit, trade):
    pit.do(CancelTrade(trade.trade_id, reason="an error"), by="asma")
    pit.do(DecideCancellation(trade.trade_id, approve=True), by="bilal")


def test_an_index_begins_at_its_base_and_moves_by_each_shares_weight(pit):
    assert (figures(pit, "previous_close level open"), basis(pit)[0]) == ("1000.00 1000.00 -", 400_000)

    pit.trade("A1", "B1", 100, "104")
    assert figures(pit) == "1030.00"
    pit.at("10:00:01")
    pit.trade("A1", "B1", 100, "104", symbol="HBL")
    pit.at("10:01")
    pit.trade("A1", "B1", 100, "98", symbol="HBL")
    assert figures(pit, "open high low level close") == "1030.00 1040.00 1025.00 1025.00 -"
    minutes = {each.start: each for each in pit.heard(Candle) if each.symbol == "TOP"}.values()
    assert [(format_optional(each.open), format_optional(each.close)) for each in minutes] == [
        ("1030.00", "1040.00"),
        ("1025.00", "1025.00"),
    ]


def test_moves_that_offset_each_other_within_a_second_set_no_high(pit):
    pit.trade("A1", "B1", 100, "101")
    pit.trade("A1", "B1", 100, "97", symbol="HBL")

    assert figures(pit, "open high low level") == "1000.00 1000.00 1000.00 1000.00"


def test_the_close_is_of_the_official_closing_prices_and_the_next_day_opens_there(pit):
    pit.at("15:10")
    pit.trade("A1", "B1", 3000, "100")
    pit.trade("A1", "B1", 1000, "104")
    pit.at("17:00")
    assert pit.close(on=TUESDAY)[0] == "101.00"
    assert figures(pit, "high level close") == "1030.00 1007.50 1007.50"

    pit.go_to(WEDNESDAY, "10:00")
    assert (figures(pit, "previous_close level high"), basis(pit)[0]) == ("1007.50 1007.50 -", 400_000)


@pytest.mark.parametrize(
    ("terms", "shares", "ex_price", "divisor"),
    [
        ({"dividend": Decimal(4)}, 3_000_000, "96.00", 388_000),
        ({"bonus_percent": Decimal(25)}, 3_750_000, "80.00", 400_000),
        ({"rights_percent": Decimal(25), "rights_price": Decimal(75)}, 3_750_000, "95.00", 456_250),
    ],
)
def test_going_ex_does_not_move_the_index_however_long_the_share_waits_to_trade(
    pit, terms, shares, ex_price, divisor
):
    pit.do(DeclareCorporateAction("OGDC", WEDNESDAY, **terms))
    for day in (WEDNESDAY, THURSDAY):
        pit.go_to(day, "17:00")
        assert figures(pit, "previous_close close") == "1000.00 1000.00"
        assert basis(pit) == (divisor, {"HBL": (1_000_000, "100.00"), "OGDC": (shares, ex_price)})


def test_a_trade_at_the_ex_price_leaves_the_index_where_it_was_even_if_the_ex_date_was_a_saturday(pit):
    pit.do(DeclareCorporateAction("OGDC", SATURDAY, dividend=Decimal(4)))
    pit.go_to(FRIDAY, "10:00")
    assert basis(pit)[0] == 400_000

    pit.go_to(NEXT_MONDAY, "10:00")
    pit.trade("A1", "B1", 100, "96")
    assert figures(pit, "open level") == "1000.00 1000.00"


def test_bonus_shares_count_once_if_the_free_float_is_set_for_them(pit):
    pit.do(DeclareCorporateAction("OGDC", WEDNESDAY, bonus_percent=Decimal(25)))
    pit.go_to(WEDNESDAY, "10:00")
    pit.do(SetFreeFloat("OGDC", 3_750_000))
    pit.go_to(THURSDAY, "10:00")

    assert basis(pit) == (400_000, {"HBL": (1_000_000, "100.00"), "OGDC": (3_750_000, "80.00")})


def test_new_constituents_and_free_floats_wait_for_the_morning_and_change_only_the_divisor(pit):
    pit.list("LUCK", "50", free_float=2_000_000)
    pit.do(SetConstituents("TOP", ("OGDC", "LUCK")))
    pit.do(SetFreeFloat("OGDC", 1_000_000))
    pit.trade("A1", "B1", 2000, "104", symbol="HBL")
    pit.trade("A1", "B1", 2000, "51", symbol="LUCK")
    assert figures(pit) == "1010.00"

    pit.go_to(WEDNESDAY, "10:00")
    assert basis(pit) == (200_000, {"LUCK": (2_000_000, "51.00"), "OGDC": (1_000_000, "100.00")})
    pit.trade("A1", "B1", 100, "106", symbol="HBL")
    assert figures(pit, "previous_close level open") == "1010.00 1010.00 -"
    pit.trade("A1", "B1", 100, "52", symbol="LUCK")
    assert figures(pit) == "1020.00"


def test_an_index_with_no_list_takes_in_each_share_that_has_a_free_float(pit):
    pit.do(SetConstituents("TOP", ()))
    pit.list("LUCK", "50", free_float=2_000_000)
    pit.list("KEL", "5")
    pit.list("FUND", "10", kind=InstrumentKind.ETF, free_float=1_000_000)
    pit.go_to(WEDNESDAY, "10:00")

    assert (list(basis(pit)[1]), figures(pit)) == (["HBL", "LUCK", "OGDC"], "1000.00")


def test_a_cancelled_trade_moves_the_index_back_and_after_the_close_corrects_that(pit):
    pit.trade("A1", "B1", 2000, "102")
    pit.trade("A1", "B1", 100, "104", symbol="HBL")
    pit.at("10:05")
    cancel(pit, pit.trades("HBL")[0])
    assert figures(pit, "high level") == "1025.00 1015.00"

    pit.at("17:00")
    assert figures(pit, "close") == "1015.00"
    cancel(pit, pit.trades()[0])
    assert figures(pit, "low close") == "1015.00 1000.00"
    pit.go_to(WEDNESDAY, "10:00")
    assert figures(pit, "previous_close") == "1000.00"


def test_what_could_not_be_worked_out_is_refused_with_its_cause(pit):
    def define(*constituents, symbol="NEW", level="100"):
        return pit.refused(DefineIndex(symbol, Decimal(level), constituents=constituents))

    pit.list("KEL", "5")
    pit.list("FUND", "10", kind=InstrumentKind.ETF, free_float=1_000_000)

    assert define(symbol="TOP") == (Reason.CONFLICT, "TOP is already an index")
    assert define(symbol="HBL") == (Reason.CONFLICT, "HBL is already listed")
    assert pit.refused(ListInstrument("TOP", Decimal(1))) == (Reason.CONFLICT, "TOP is already an index")
    assert define("NONE") == (Reason.UNKNOWN_SYMBOL, "no instrument has the symbol NONE")
    assert define("KEL")[1] == "KEL needs a free float to be in NEW"
    assert define("FUND")[1] == "an index is of shares, and FUND is etf"
    assert define("HBL", "HBL")[1] == "HBL is named 2 times in NEW"
    assert define(level="100.005")[1] == "base_level is 100.005; use at most two decimals"
    assert define(level="0")[0] is Reason.INVALID_NUMBER
    assert pit.refused(SetConstituents("NEW", ()))[1] == "no index has the symbol NEW"
    assert pit.refused(SetFreeFloat("HBL", None))[1] == "HBL needs a free float to be in TOP"
    pit.do(SetConstituents("TOP", ()))
    pit.do(SetFreeFloat("HBL", None))
    assert pit.refused(SetFreeFloat("OGDC", None))[1] == "TOP needs a share that has a free float"


def test_the_largest_floats_and_prices_are_exact(pit):
    pit.list("HUGE", "9000000", free_float=10**13)
    pit.do(SetConstituents("TOP", ("HUGE",)))
    pit.go_to(WEDNESDAY, "10:00")
    pit.trade("A1", "B1", 1, "9450000", symbol="HUGE")

    assert (figures(pit), basis(pit)[0]) == ("1050.00", 9 * 10**16)
