"""Futures, options, settlement days, financing and bills through the faults, and all reckoned again."""

import asyncio
from copy import copy
from dataclasses import replace

import pytest

from chaos.market import LEAST_DAYS
from chaos.reckoning import comparisons, exercised
from mandi_common.contracts.reports import MarginChanged, Report
from mandi_common.contracts.risk import Funds
from mandi_common.contracts.sheets import REPORTS
from mandi_gateway.shelf import Search
from mandi_gateway.slices import Cursor
from tests.simulation.hearing import Hearing
from tests.simulation.steady import check_against_shards_that_never_failed
from tests.simulation.weeks import Weeks
from tests.simulation.wild_weeks import WildWeeks
from tests.simulation.world import World


async def play(kind, seed, folder, days):
    world = World(seed, folder)
    weeks = kind(world)
    try:
        await weeks.run(days)
        hearing = Hearing(world)
        check_both_archives_have_each_line_once(world, hearing)
    finally:
        await world.close()
    check_against_shards_that_never_failed(world)
    check_risk_holds_nothing_in_the_end(hearing)
    assert world.gateways[0].view.state == world.gateways[1].view.state
    assert min(world.faults.values()) >= 20
    return hearing.told(weeks.operations)


def check_both_archives_have_each_line_once(world, hearing):
    for name, lines in hearing.lines.items():
        expected = sorted(lines.values(), key=lambda line: line.date)
        for gateway in world.gateways:
            found = gateway.view.archive.shelf.find(REPORTS[name], Search(), Cursor(None, 10**6, False))
            assert found.items == expected


def check_risk_holds_nothing_in_the_end(hearing):
    """It follows positions and CFS contracts apart from clearing, so a margin would be one that it missed."""
    assert {each.margin for each in hearing.latest(Report | MarginChanged)} == {0}
    assert {(each.mtm_loss, each.special_margin, each.owing) for each in hearing.latest(Funds)} == {(0, 0, 0)}


def differences(told, *, but=()):
    return {
        each.subject: found
        for each in comparisons(told)
        if each.subject not in but
        if (found := list(each.differences()))
    }


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    return asyncio.run(play(Weeks, 0, tmp_path_factory.mktemp("weeks"), LEAST_DAYS))


def test_a_week_under_faults_does_everything_and_is_reported_as_reckoned(told):
    assert [what for what, times in exercised(told).items() if not times] == []
    assert differences(told) == {}


@pytest.mark.parametrize("seed", range(2))
async def test_so_is_one_with_corporate_actions_holidays_limits_and_cancellations(tmp_path, seed):
    told = await play(WildWeeks, seed, tmp_path, LEAST_DAYS)

    # A charge is for the days as they stood at the release, which a holiday may then put off.
    assert differences(told, but=["days charged for"]) == {}


@pytest.mark.parametrize(
    ("report", "column", "subject"),
    [
        ("positions", "variation", "positions"),
        ("positions", "quantity", "open interest, long"),
        ("expiries", "shares", "expiries"),
        ("cfs_contracts", "price", "CFS contracts"),
        ("cfs_releases", "quantity", "CFS releases by release_cfs"),
        ("cfs_releases", "charge", "CFS charges"),
        ("cfs_releases", "days", "days charged for"),
        ("margin_financing", "quantity", "margin financing"),
        ("settlement", "amount", "obligations"),
        ("deliveries", "quantity", "balance orders"),
        ("delivery_defaults", "quantity", "failed deliveries"),
        ("money", "amount", "money from contracts"),
        ("money_ledger", "amount", "money left in an account"),
        ("provisional_collect", "confirmed", "money through banks"),
        ("billing_statement", "clearing", "fees"),
        ("bills", "payable", "bills"),
    ],
)
def test_the_reckoning_notices_a_wrong_column(told, report, column, subject):
    lines = [copy(each) for each in told.reports[report]]
    for line in lines:
        setattr(line, column, getattr(line, column) + 1)

    assert subject in differences(replace(told, reports=told.reports | {report: lines}))


@pytest.mark.parametrize("symbol", ["PSO", "OGDC-FEB", "HBL-FEB-C", "OGDC-CFS"])
def test_the_reckoning_notices_a_trade_that_was_lost(told, symbol):
    lost = next(each.trade_id for each in told.fills if each.symbol.startswith(symbol))

    assert differences(replace(told, fills=[each for each in told.fills if each.trade_id != lost])).keys() > {
        "fees"
    }


def test_what_never_happened_is_counted_as_none(told):
    assert set(exercised(replace(told, reports={name: [] for name in told.reports})).values()) == {0}
