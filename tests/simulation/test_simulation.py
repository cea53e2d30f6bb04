"""Crashes, duplicates, gaps and delays, and at the end the same states as if there had been none."""

import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from decimal import Decimal

import pytest

from mandi.files.operations import read_operations
from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi_common.contracts.operations import Audited
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.money import SCALE
from mandi_common.rulebook import Rulebook
from tests.cli.flows import write_flow, write_limited_flow
from tests.cli.wild_flows import write_wild_flow
from tests.simulation.steady import check_against_shards_that_never_failed, each_once
from tests.simulation.world import World

UNEXPLAINED = """
SELECT settlement_date, symbol, member FROM (
    SELECT settlement_date, symbol, buy_member AS member, quantity FROM trades WHERE cancelled_at IS NULL
    UNION ALL SELECT settlement_date, symbol, sell_member, -quantity FROM trades WHERE cancelled_at IS NULL
    UNION ALL SELECT settlement_date, symbol, member, -quantity FROM obligations
) GROUP BY 1, 2, 3 HAVING sum(quantity) != 0
"""


async def simulate(seed, folder, rows=900, write=write_flow, **options):
    flow = write(folder / "flow", seed, rows)
    world = World(seed, folder, **options)
    commands = list(OrderFile(flow, Rulebook().zone, pytest.fail))
    commands = sorted([*read_operations(flow, Rulebook().zone), *commands], key=lambda each: each.time)
    try:
        await world.run(read_reference(flow, pytest.fail).operations, commands)
    finally:
        await world.close()
    return world


def check_nothing_lost_or_doubled(world):
    reports = [each for _, each in each_once(world, "gateway.0") if isinstance(each, Report)]
    entries = Counter((each.member, each.order_id) for each in reports if each.kind is ReportKind.ACCEPTED)
    assert not world.unanswered
    assert set(entries.values()) == {1}
    first, second = (gateway.view.state for gateway in world.gateways)
    assert first == second

    fills = [report for report in reports if report.fill]
    published = Counter(each.trade_id for each in world.shelf.messages if isinstance(each, PublicTrade))
    assert published + published == Counter(report.fill.trade_id for report in fills)
    assert set(published.values()) == {1}

    owed = defaultdict(lambda: (0, 0))
    for report in fills:
        key = (str(report.fill.settlement_date), report.member, report.order.symbol)
        bought = report.fill.quantity if report.order.side == "buy" else -report.fill.quantity
        owed[key] = (owed[key][0] + bought, owed[key][1] - Decimal(bought * report.fill.price) / SCALE)
    with closing(sqlite3.connect(world.folder / "clearing.db")) as database:
        rows = database.execute("SELECT settlement_date, member, symbol, quantity, amount FROM obligations")
        assert {row[:3]: (row[3], Decimal(row[4])) for row in rows} == {
            key: net for key, net in owed.items() if any(net)
        }
        assert {trade_id for (trade_id,) in database.execute("SELECT trade_id FROM trades")} == set(published)
        assert database.execute("SELECT DISTINCT status FROM settlements").fetchall() == [("settled",)]


@pytest.mark.parametrize("seed", range(12))
async def test_faults_change_no_state_and_lose_or_double_nothing(tmp_path, seed):
    world = await simulate(seed, tmp_path)

    check_against_shards_that_never_failed(world)
    check_nothing_lost_or_doubled(world)
    assert len(world.faults) == 4
    assert min(world.faults.values()) >= 20
    state = world.gateways[0].view.state
    assert {each.matching_shard for each in state.instruments.values()} == {0, 1}
    assert {each.member.risk_shard for each in state.members.values() if each.sequence} == {0, 1}


@pytest.mark.parametrize("seed", range(6))
async def test_operations_that_race_with_orders_and_faults_are_each_answered_once_and_settle_true(
    tmp_path, seed
):
    world = await simulate(seed, tmp_path, rows=1500, write=write_wild_flow)

    check_against_shards_that_never_failed(world)
    assert not world.unanswered
    assert world.gateways[0].view.state == world.gateways[1].view.state
    assert world.gateways[0].view.state.index_levels["ALL"].close
    audited = Counter(each.request.operation_id for each in world.shelf.messages if isinstance(each, Audited))
    assert audited == Counter(key for key in world.sent if key[0:3] == "op-")
    with closing(sqlite3.connect(world.folder / "clearing.db")) as database:
        unexplained = database.execute(UNEXPLAINED).fetchall()
        assert database.execute("SELECT DISTINCT status FROM settlements").fetchall() == [("settled",)]
    assert unexplained == []


@pytest.mark.parametrize("seed", range(3))
async def test_faults_change_no_state_under_capital_and_position_limits(tmp_path, seed):
    world = await simulate(seed, tmp_path, write=write_limited_flow)

    check_against_shards_that_never_failed(world)
    check_nothing_lost_or_doubled(world)


async def test_a_seed_gives_the_same_run_again(tmp_path_factory):
    first, second = [await simulate(7, tmp_path_factory.mktemp("run"), rows=100) for _ in range(2)]

    assert first.network.logs == second.network.logs


@pytest.mark.parametrize(
    ("service", "check"),
    [
        ("surveillance.0", check_against_shards_that_never_failed),
        ("publisher.0", check_nothing_lost_or_doubled),
    ],
)
async def test_the_checks_fail_if_duplicates_are_kept(tmp_path, service, check):
    world = await simulate(0, tmp_path, forgetful=service)

    with pytest.raises(AssertionError):
        check(world)


async def test_the_database_itself_refuses_a_trade_that_clearing_has_had_twice(tmp_path):
    with pytest.raises(AssertionError, match=r"UNIQUE constraint failed: trades\.trade_id"):
        await simulate(0, tmp_path, forgetful="clearing.0")
