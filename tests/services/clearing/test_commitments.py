"""The penalty on an idle commitment (NCSS 6.7.6). March 2026 has 22 trading days, and KIBOR is 11%."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.operations.derivatives import SetKibor
from mandi_common.contracts.operations.financing import ReleaseCfs, SetCommitment
from mandi_common.contracts.operations.reference import DeclareHoliday
from mandi_common.contracts.operations.supervision import Halt
from tests.floor import MONDAY
from tests.services.clearing.house import House

EVE, LAST = date(2026, 3, 30), date(2026, 3, 31)
CFS = replace(House.CFS, term_days=30, commitment_notice_days=0)


def committed(first_day=MONDAY, **settings):
    """C has committed Rs 10 million."""
    house = House(cfs=CFS, first_day=first_day, **settings)
    house.open_cfs()
    return house


def lend(house, quantity):
    house.trade("A1", "B1", quantity, at="100")
    return house.finance_in_cfs(quantity)


def offer(house, quantity, rate="15"):
    house.sell("C1", quantity, rate, symbol="OGDC-CFS")


def penalties(house, on=LAST):
    house.go_to(on, "17:00")
    return house.report("bills", "member month under_utilisation")


def test_a_financier_that_lends_and_offers_nothing_pays_2_percent_on_its_bill():
    """NCSS 6.7.1, 6.7.6."""
    house = committed()

    assert penalties(house, date(2026, 4, 7)) == ["C 2026-03 200000.00"]
    assert house.money(date(2026, 4, 7)) == ["C fee -200000.00"]


@pytest.mark.parametrize(("lent", "bills"), [(90_000, []), (89_999, ["C 2026-03 20002.00"])])
def test_there_is_no_penalty_if_at_most_a_tenth_was_available(lent, bills):
    """NCSS 6.7.6(i). Past that it is on all that was: 2% of 1,000,100."""
    house = committed()
    lend(house, lent)

    assert penalties(house) == bills


def test_lending_more_than_the_commitment_on_some_days_does_not_make_up_for_others():
    """NCSS 6.7.4, 6.7.6. Nothing is available on 11 days, and 6 million on the 11 from the 17th."""
    house = committed()
    contract = lend(house, 150_000)
    house.go_to(date(2026, 3, 17), "10:00")
    house.do(ReleaseCfs(contract, 110_000, member="A"))

    assert penalties(house) == ["C 2026-03 60000.00"]
    assert house.report("cfs_commitments", "lent available average_available", LAST) == [
        "4000000.00 6000000.00 3000000.00"
    ]


@pytest.mark.parametrize(
    ("clock", "quantity", "rate", "is_let_off"),
    [
        ("13:29", 45_000, "15", True),
        ("13:30", 45_000, "15", False),
        ("13:29", 44_999, "15", False),
        ("13:29", 45_000, "15.01", False),
    ],
)
def test_there_is_no_penalty_if_all_that_was_available_was_always_offered_at_the_floor(
    clock, quantity, rate, is_let_off
):
    """NCSS 6.7.5, 6.7.6(ii). Otherwise it is 2% of 4.5 million x 2 / 22."""
    house = committed(EVE)
    lend(house, 55_000)
    offer(house, 40_000, "12")
    offer(house, 5_000)
    house.go_to(LAST, clock)
    offer(house, quantity, rate)

    assert penalties(house) == ([] if is_let_off else ["C 2026-03 8181.82"])


def test_the_floor_follows_the_kibor_of_the_day_before():
    """NCSS 6.7.5."""
    house = committed(EVE)
    house.do(SetKibor(Decimal(10)))
    offer(house, 100_000)
    house.go_to(LAST, "10:00")
    offer(house, 100_000)
    house.at("17:00")

    assert house.report("cfs_commitments", "floor_percent offered days_not_offered") == [
        "15.00 10000000.00 0",
        "14.00 0.00 1",
    ]


@pytest.mark.parametrize("is_shaken", [False, True])
def test_a_commitment_for_part_of_a_month_counts_for_that_part(is_shaken):
    """NCSS 6.7.3, 6.7.6. C's is for the 11 days to the 16th, and D's 22 million for the last two."""
    house = committed(is_shaken=is_shaken)
    house.do(SetCommitment("C", Decimal(0), date(2026, 3, 17)))
    house.do(SetCommitment("D", Decimal(22_000_000), EVE))

    assert penalties(house) == ["C 2026-03 100000.00", "D 2026-03 40000.00"]


def test_an_exchange_that_opens_late_in_a_month_charges_for_that_part_and_starts_afresh_with_the_next():
    """NCSS 6.7.6. It is 2% of 10 million x 1 / 22."""
    house = committed(LAST)

    assert penalties(house, LAST + timedelta(days=1)) == ["C 2026-03 9090.91"]
    assert house.report("cfs_commitments", "average_available penalty")[-1] == "10000000.00 200000.00"


def test_a_month_whose_last_day_becomes_a_holiday_has_its_own_penalty():
    """NCSS 6.7.6. It is 2% of 10 million x 1 / 21."""
    house = committed(EVE)
    house.at("20:00")
    house.do(DeclareHoliday(LAST))

    assert penalties(house, date(2026, 4, 1)) == ["C 2026-03 9523.81"]


def test_what_a_uin_lends_itself_is_still_available():
    house = committed(first_day=LAST)
    house.trade("C1", "B1", 100_000, at="100")
    offer(house, 100_000)
    assert house.buy("C1", 100_000, "15", symbol="OGDC-CFS").fill
    house.at("17:00")

    assert house.report("cfs_commitments", "available") == ["10000000.00"]


def test_a_day_on_which_no_book_took_offers_costs_no_penalty():
    house = committed(first_day=EVE)
    offer(house, 100_000)
    house.go_to(LAST, "09:00")
    house.do(Halt(reason="a flood"))

    assert penalties(house) == []
