"""What must hold however members fail. Everything is worked out again from the published reports."""

from collections import Counter, defaultdict
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mandi_common.contracts.clearing_lines import EntryKind, MoneyEntry
from mandi_common.contracts.financing_lines import ReleaseCause
from mandi_common.contracts.orders import Side
from mandi_common.contracts.reports import MarginChanged, Report, ReportKind
from mandi_common.contracts.risk import Funds
from mandi_common.contracts.sheets import REPORTS
from mandi_common.money import PAISA
from tests.floor import units
from tests.services.clearing import financing_checks
from tests.services.clearing.financing_checks import standing_trades
from tests.services.clearing.weeks import COLLATERAL, Week

SEEDS = range(8)


@cache
def week(seed):
    return Week(seed).run().house


def check_sums_to_zero(house):
    sums = Counter()
    for line in house.lines("money"):
        sums[line.date, "money"] += line.amount
        assert line.amount % PAISA == 0
    for line in house.lines("balances"):
        sums[line.date, "balances"] += line.amount or 0
    for line in house.lines("settlement"):
        sums[line.date, line.symbol] += line.quantity
        sums[line.date, line.symbol, "money"] += line.amount
    assert set(sums.values()) == {0}


def check_ends_flat(house):
    """And what each member paid or was paid through its bank is just what was due."""
    assert house.balances() == {}
    assert [
        each for symbol in ("OGDC", "HBL", "LOT", "FINE") for each in house.holdings(symbol) if "/" in each
    ] == []
    due = Counter()
    for line in house.lines("money"):
        due[line.account] += line.amount
    for report, sign in (("collect", 1), ("payment", -1)):
        for name in (each for each in REPORTS if each.endswith(report)):
            for line in house.lines(name):
                due[line.member] += sign * line.confirmed
    for entry in house.lines("money_ledger"):
        due[entry.member] += entry.amount * (entry.kind is EntryKind.COLLATERAL)
        due["house/fees"] -= entry.amount * (entry.kind is EntryKind.INCOME)
    assert set(due.values()) == {0}


def check_nothing_is_held_at_the_end(house):
    assert [house.margin(member) for member in "ABCDF" if house.margin(member)] == []
    for funds in {each.member: each for each in house.heard(Funds)}.values():
        assert (funds.mtm_loss, funds.special_margin, funds.cash_shortfall, funds.owing) == (0, 0, 0, 0)


def check_nothing_unpaid_is_free(house):
    """Securities become a member's own only once its account is clear, or its arrears are paid.

    The same holds for what goes into `financed/`. What comes out of it was therefore paid for, and leaves
    at a prep run whatever the member owes, since it is a financee's and must be delivered.
    """
    entries = sorted(
        [*house.lines("money_ledger"), *house.lines("securities_ledger")], key=lambda each: each.number
    )
    final_runs = [each.time for each in house.lines("schedule") if each.stage == "final_run"]
    prep_runs = [each.time for each in house.lines("schedule") if each.stage == "prep_run"]
    balance, overdue, bought = Counter(), Counter(), set()
    for entry in entries:
        while final_runs and final_runs[0] < entry.time:
            final_runs.pop(0)
            overdue = Counter({member: -amount for member, amount in balance.items() if amount < 0})
        if isinstance(entry, MoneyEntry):
            balance.update({entry.credit: entry.amount, entry.debit: -entry.amount})
            if entry.reference.startswith("SQ") and entry.kind is EntryKind.COLLECTION:
                bought.add((entry.credit, entry.reference.split()[0]))
            elif entry.kind in (EntryKind.COLLECTION, EntryKind.COLLATERAL, EntryKind.SELL_OUT) or (
                entry.time in prep_runs and entry.kind not in (EntryKind.SETTLEMENT, EntryKind.FINANCING)
            ):
                overdue[entry.credit] -= entry.amount
        elif entry.debit.startswith("financed/"):
            assert (entry.credit, entry.time in prep_runs) == (entry.member, True)
        elif "/" not in (member := entry.credit.removeprefix("financed/")) and entry.debit != member:
            if entry.kind is EntryKind.SELL_OUT:
                assert (member, entry.reference) in bought
            elif entry.debit.startswith("blocked/"):
                assert balance[member] >= 0
            else:
                assert balance[member] >= 0 or overdue[member] <= 0, entry


def check_every_share_is_accounted_for(house):
    """Each member ends with what it traded, but for what was squared up or closed out."""
    expected = Counter()
    for trade in standing_trades(house):
        expected.update({(trade.buyer.member, trade.symbol): trade.quantity})
        expected.update({(trade.seller.member, trade.symbol): -trade.quantity})
    for each in house.lines("transfers"):
        quantity = each.quantity * (each.status == "affirmed") * (1 if each.side is Side.BUY else -1)
        expected.update({(each.counterparty, each.symbol): quantity, (each.member, each.symbol): -quantity})
    for each in house.lines("margin_financing"):
        quantity = each.quantity * (each.status == "affirmed") * (1 if each.module == "MFN" else -1)
        expected.update({(each.counterparty, each.symbol): quantity, (each.member, each.symbol): -quantity})
    ordered, short = Counter(), defaultdict(int)
    for order in house.lines("deliveries"):
        if order.instruction.startswith("BO"):
            ordered.update({(order.receiver, order.symbol): order.quantity})
            ordered.update({(order.deliverer, order.symbol): -order.quantity})
        short[order.symbol] += order.left if order.instruction.startswith("BO") else -order.delivered
    assert ordered == expected
    for each in house.lines("close_outs"):
        short[each.symbol] -= each.quantity
    crossed = {
        each.reference for each in house.lines("money_ledger") if each.kind is EntryKind.CROSS_SQUARE_UP
    }
    assert [symbol for symbol, left in short.items() if left < 0 or (left and symbol not in crossed)] == []


def check_no_order_passes_the_collateral(house):
    margin = 0
    for news in house.heard(Report | MarginChanged):
        if news.member == "A":
            if isinstance(news, Report) and news.kind is ReportKind.ACCEPTED and news.margin > margin:
                assert news.margin <= units(COLLATERAL) or is_in_default(house, news.time)
            margin = news.margin


def is_in_default(house, time):
    """A defaulter may close yesterday's position, though that adds margin."""
    today = house.exchange.control.calendar.date_of(time)
    lines = [*house.lines("money_defaults"), *house.lines("demands")]
    return any(each.member == "A" and each.date < today for each in lines)


CHECKS = [
    check_sums_to_zero,
    check_ends_flat,
    check_nothing_unpaid_is_free,
    check_every_share_is_accounted_for,
    check_no_order_passes_the_collateral,
    check_nothing_is_held_at_the_end,
    *financing_checks.CHECKS,
]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_week_of_failures(seed, check):
    check(week(seed))


@settings(max_examples=4, deadline=None)
@given(st.integers(min_value=len(SEEDS)))
def test_other_weeks_of_failures(seed):
    house = Week(seed).run().house
    for check in CHECKS:
        check(house)


OF_CONTRACTS = {EntryKind.VARIATION, EntryKind.PREMIUM, EntryKind.EXERCISE}


def test_the_weeks_come_to_every_kind_of_entry_and_to_the_margin_limit():
    entries = [
        each
        for seed in SEEDS
        for name in ("money_ledger", "securities_ledger")
        for each in week(seed).lines(name)
    ]
    refusals = {
        each.rejection.reason for seed in SEEDS for each in week(seed).heard(Report) if each.rejection
    }

    assert {each.kind for each in entries} == set(EntryKind) - OF_CONTRACTS
    assert refusals >= {"insufficient_margin", "reduce_only", "not_covered"}


def test_the_weeks_come_to_every_way_in_which_financing_ends_or_fails():
    def lines(name):
        return [each for seed in SEEDS for each in week(seed).lines(name)]

    assert {each.cause for each in lines("cfs_releases")} == set(ReleaseCause) - {ReleaseCause.SPLIT}
    assert {(each.module, each.status) for each in lines("margin_financing")} >= {
        (module, status) for module in ("MFN", "MFR") for status in ("affirmed", "dropped")
    }
    assert {each.member for each in lines("money_defaults")} == set("ABCDF")
    failed = [each for each in lines("deliveries") if each.status == "failed"]
    assert {each.deliverer for each in failed} & {each.receiver for each in failed} >= {"C", "F"}


def test_two_shards_and_a_restart_after_every_step_move_the_same_money():
    steady, shaken = (Week(1, is_shaken=each).run(days=4).house for each in (False, True))

    for report in ("money", "balances", "bills", "cfs_positions", "cfs_commitments", "margin_financing"):
        assert shaken.lines(report) == steady.lines(report) != []
