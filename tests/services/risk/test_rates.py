"""Margin rates, against the same calculation in NumPy."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from mandi_common.actions import ex_price
from mandi_common.contracts.instruments import CorporateAction, Instrument
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.founding import UseShards
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DeclareHoliday,
    RegisterClient,
    SetMarginRate,
)
from mandi_common.contracts.operations.risk import SetLiquidityDays
from mandi_common.contracts.risk_lines import BacktestLine, MarginRateLine
from mandi_common.contracts.sheets import Sheet
from mandi_common.rulebook.risk import RiskRules
from mandi_common.topology import Topology
from tests.floor import MONDAY, TUESDAY, WEDNESDAY, units
from tests.services.risk.house import House, rupees, weekdays

Z_99 = 2.3263478740408408  # From tables of the normal distribution.


def walk(days, seed=1):
    """Closes with fat tails, of which the last is 100."""
    steps = np.random.default_rng(seed).standard_t(4, days) * 0.012
    return np.round(100 * np.exp(np.cumsum(steps) - steps.sum()), 2)


def value_at_risk(closes):
    returns = np.diff(np.log(closes))[-250:]
    ewma = np.average(returns**2, weights=0.94 ** np.arange(len(returns))[::-1])
    return np.array([Z_99 * returns.std(ddof=1), -np.percentile(returns, 1), Z_99 * np.sqrt(ewma)])


def expected(closes, liquidity_days=2):
    risk = value_at_risk(closes) * 100
    return pytest.approx([*risk, risk.max() * np.sqrt(liquidity_days)], abs=0.000051)


def rate(house, on=MONDAY, symbol="PSO"):
    line = house.line(MarginRateLine, date=on, symbol=symbol)
    figures = rupees(line.variance_covariance, line.historical, line.ewma, line.margin_percent)
    return [None if each is None else float(each) for each in figures]


@pytest.fixture
def house(house):
    house.list("PSO", 100)
    return house


@pytest.mark.parametrize(("days", "seed"), [(140, 1), (251, 2), (400, 3), (400, 4)])
def test_the_rate_is_the_greatest_of_three_values_at_risk_over_the_liquidity_days(house, days, seed):
    """NCSS 5.3.2.1.2."""
    house.record("PSO", walk(days, seed))
    assert rate(house) == expected(walk(days, seed))

    house.do(SetLiquidityDays("PSO", 9))
    assert rate(house) == expected(walk(days, seed), liquidity_days=9)


def test_a_price_that_goes_up_and_down_by_a_tenth_comes_out_as_worked_by_hand(house):
    """Each return is ln 1.1 = 9.5310%. Times 2.32635 it is 22.1725%, and by the root of 250/249, 22.2169%."""
    house.record("PSO", [100, 110] * 125 + [100])

    assert rate(house) == [22.2169, 9.531, 22.1725, 31.4195]
    assert house.buy("A1", 100, at="100", symbol="PSO").margin == units("3141.95")


def test_each_evenings_close_sets_the_next_days_rate(house):
    """NCSS 5.3.2, 6.8.3."""
    house.record("PSO", walk(300))
    house.trade("A1", "B1", 100, at="100", symbol="PSO")
    house.close_at("93", "PSO")
    assert float(house.margin()) == pytest.approx(rate(house)[3] * 100, abs=0.005)

    house.go_to(MONDAY, "16:00")
    assert rate(house, TUESDAY) == expected([*walk(300), 93])
    assert float(house.margin()) == pytest.approx(rate(house, TUESDAY)[3] * 100, abs=0.005)
    assert rate(house, TUESDAY)[3] > rate(house)[3]


def test_under_six_months_of_history_the_rate_is_25_percent(house):
    """NCSS 6.8.6.2. The 129 weekdays before Monday 2 March begin on 2 September."""
    house.record("PSO", walk(128))
    assert rate(house) == [None, None, None, 25]

    house.record("PSO", walk(129))
    assert rate(house) == expected(walk(129))


def test_an_instruments_own_rate_overrides_until_it_is_taken_away(house):
    house.record("OGDC", walk(200))
    assert rate(house, symbol="OGDC")[3] == 20

    house.do(SetMarginRate("OGDC", None))
    assert rate(house, symbol="OGDC") == expected(walk(200))


def test_a_rate_is_at_least_the_rulebooks_floor_and_at_most_100_percent(open_house):
    house = open_house(risk=RiskRules(least_margin_percent=Decimal(5)))
    for symbol, closes in {"FLAT": [100] * 200, "WILD": [10, 100] * 100}.items():
        house.list(symbol, 100)
        house.record(symbol, closes)

    assert rate(house, symbol="FLAT") == [0, 0, 0, 5]
    assert rate(house, symbol="WILD")[3] == 100


@pytest.mark.parametrize(
    ("close", "dividend", "bonus", "rights", "rights_price", "ex"),
    [(107, 10, 0, 0, 0, "97"), (107, 0, "10.15", 0, 0, "97.1403"), (107, 0, 0, 20, 60, "99.1667")],
)
def test_the_ex_price_is_that_of_the_regulations_examples(close, dividend, bonus, rights, rights_price, ex):
    action = CorporateAction(MONDAY, *map(units, (dividend, bonus, rights, rights_price)), is_taxed=True)

    assert ex_price(action, units(close)) == units(ex)


def test_going_ex_is_not_a_loss(house):
    closes = walk(300)
    house.record("PSO", [*closes[:-5] * 2, *closes[-5:]])
    assert rate(house)[3] > 40

    house.do(DeclareCorporateAction("PSO", weekdays(5)[0], bonus_percent=Decimal(100), historic=True))
    assert rate(house) == expected(closes)


def test_a_share_that_does_not_trade_on_its_ex_date_closes_at_its_ex_price_with_no_loss(house):
    house.record("PSO", walk(300))
    house.do(DeclareCorporateAction("PSO", TUESDAY, dividend=Decimal(5)))
    house.go_to(TUESDAY, "16:00")

    assert rate(house, WEDNESDAY) == expected([*walk(300), 100, 100])


@pytest.mark.parametrize(
    ("terms", "detail"),
    [
        ({}, "give a dividend, a bonus_percent, a rights_percent or a split"),
        ({"dividend": Decimal(-1)}, "dividend is -1; use a number from 0.00 to 10000000.00"),
        ({"dividend": Decimal(1), "rights_price": Decimal(5)}, "a rights_price needs its rights_percent"),
    ],
)
def test_a_corporate_action_that_makes_no_sense_is_refused(house, terms, detail):
    assert house.refused(DeclareCorporateAction("PSO", TUESDAY, **terms))[1] == detail


def test_the_back_test_counts_falls_beyond_what_was_forecast_without_them(house):
    def exceedances(closes):
        days = range(len(closes) - 250, len(closes))
        beyond = np.array([-np.log(closes[n] / closes[n - 1]) > value_at_risk(closes[:n]) for n in days])
        return (250, units("2.5"), *beyond.sum(axis=0), beyond.all(axis=1).sum())

    def reported(on):
        line = house.line(BacktestLine, date=on, symbol="PSO")
        return line.days, line.expected, line.variance_covariance, line.historical, line.ewma, line.greatest

    house.record("PSO", walk(600))
    house.close_at("92.50", "PSO")
    house.go_to(MONDAY, "16:00")

    assert reported(MONDAY) == exceedances(walk(600))
    assert reported(TUESDAY) == exceedances([*walk(600), 92.5])
    assert reported(TUESDAY)[-1] == reported(MONDAY)[-1] + 1


def test_with_two_shards_each_rate_is_reported_once(house):
    house.go_to(MONDAY, "16:00")
    house.go_to(TUESDAY, "10:00")
    lines = [line for sheet in house.heard(Sheet) for line in sheet.lines if isinstance(line, MarginRateLine)]

    assert [line.symbol for line in lines if line.date == TUESDAY] == ["OGDC", "HBL", "PSO"]


def test_rates_set_for_a_day_that_becomes_a_holiday_move_to_the_next(house):
    house.go_to(MONDAY, "16:00")
    house.do(DeclareHoliday(TUESDAY))

    assert {line.date for line in house.lines(MarginRateLine)} == {MONDAY, WEDNESDAY}


def test_a_shard_that_is_added_later_is_given_the_history():
    house = House(collateral=10_000)
    house.list("PSO", 100)
    house.record("PSO", [100, 110] * 125 + [100])
    house.topology = Topology(2, 1)
    house.restart()
    house.do(UseShards(house.topology))
    house.go_to(TUESDAY, "10:00")
    house.do(AdmitMember("D", collateral=Decimal(10_000)))
    house.do(RegisterClient("D", "1", "uin-D1"))

    assert house.exchange.control.state.registry.members["D"].risk_shard == 1
    assert (
        house.buy("D1", 100, at="100", symbol="PSO").margin
        == house.buy("A1", 100, "100", symbol="PSO").margin
    )
    house.go_to(date(2026, 3, 5), "10:00")
    first, second = (each.state for each in house.exchange.risks)
    assert (first.rates, first.series["PSO"].days) == (second.rates, second.series["PSO"].days)
    assert first.endings == second.endings == {}


def test_a_corporate_action_with_no_figures_takes_back_the_one_on_its_date():
    house = House()
    house.do(DeclareCorporateAction("OGDC", TUESDAY, dividend=Decimal(5)))
    house.do(DeclareCorporateAction("OGDC", TUESDAY))

    assert [len(each.actions) for each in house.heard(Instrument)[-2:]] == [1, 0]
