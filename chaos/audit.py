"""Holds what members were told against the public topics and clearing's database."""

import asyncio
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from chaos.traders import MEMBERS, Traders
from mandi.clock import real_time
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.instants import MINUTE
from mandi_common.topology import Topic
from stack.consumer import read_topic
from stack.exchange import Deployment
from stack.postgres import query

_SETTLE_SECONDS = 60
_A_WEEK = 7 * 24 * 60 * MINUTE

Reports = dict[str, list[Any]]


@dataclass
class Findings:
    orders: int = 0
    unaccounted: int = 0
    trades: int = 0
    lost: int = 0
    doubled: int = 0
    does_clearing_balance: bool = False
    faults: list[str] = field(default_factory=list)

    @property
    def is_clean(self) -> bool:
        is_harmed = self.unaccounted or self.lost or self.doubled or self.faults
        return self.trades > 0 and self.does_clearing_balance and not is_harmed


async def audit(exchange: Deployment, traders: Traders, gateways: list[str], database: str) -> Findings:
    findings = Findings(orders=len(traders.orders), faults=list(traders.complaints))
    if not await _settle(exchange, database):
        findings.faults.append("the day's trades have not settled")
    first, second = [
        {member: await _reports(traders, each, member) for member in MEMBERS} for each in gateways
    ]
    if first != second:
        findings.faults.append("the two gateways hold different reports")
    findings.unaccounted = _unaccounted(traders, first, findings.faults)
    trades = _trades_reported(first, findings.faults)
    published = await read_topic(exchange.cluster, "trades.v1")
    copies = Counter((each["trade_id"], each["price"], each["quantity"]) for each in published)
    findings.trades, findings.lost = len(trades), len(trades - copies.keys())
    findings.doubled = copies.total() - len(trades & copies.keys())
    restricted = await read_topic(exchange.cluster, "restricted.v1")
    cleared = sorted(each["trade_id"] for each in restricted if each["type"] == "cleared_trade")
    if cleared != sorted(trade_id for trade_id, _, _ in trades):
        findings.faults.append("the restricted topic does not hold each trade exactly once")
    depth = await read_topic(exchange.cluster, "depth.v1")
    _check_depth([each for each in depth if each["type"] == "level"], findings.faults)
    findings.does_clearing_balance = _does_clearing_balance(database, first, trades)
    return findings


async def _settle(exchange: Deployment, database: str) -> bool:
    """Tell control that a week has passed, and wait until that has reached everyone."""
    async with exchange.writing() as bus:
        await bus.write(Topic.CONTROL.partition(), Batch([Tick(real_time() + _A_WEEK)]))
    deadline = time.monotonic() + _SETTLE_SECONDS
    while time.monotonic() < deadline:
        await asyncio.sleep(2)
        is_published = any(
            each["type"] == "settled" for each in await read_topic(exchange.cluster, "settlements.v1")
        )
        if is_published and query(database, "SELECT DISTINCT status FROM settlements") == [("settled",)]:
            await asyncio.sleep(3)  # Market data may be behind clearing.
            return True
    return False


async def _reports(traders: Traders, gateway: str, member: str) -> list[Any]:
    reports: list[Any] = []
    page: dict[str, Any] = {"next": 0, "more": True}
    while page["more"]:
        place = {"after": page["next"], "limit": 1000}
        response = await traders.http.get(
            f"{gateway}/v1/reports", params=place, headers=traders.headers(member)
        )
        page = response.raise_for_status().json()
        reports += page["items"]
    return reports


def _unaccounted(traders: Traders, reports: Reports, faults: list[str]) -> int:
    """An order was accepted once, has each fill that its answer had, and has ended."""
    stories: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
    for member, own in reports.items():
        if [report["sequence"] for report in own] != list(range(1, len(own) + 1)):
            faults.append(f"{member}'s reports are not numbered from 1 without gaps")
        for report in own:
            if report["kind"] != "rejected":  # A cancel can come too late.
                stories[member, report["order_id"]].append(report)
    if strangers := stories.keys() - traders.orders.keys():
        faults.append(f"{len(strangers)} orders were reported, and never acknowledged")

    def is_accounted_for(key: tuple[str, str], answer: Any) -> bool:
        story = stories[key]
        kinds, fills = (
            Counter(each["kind"] for each in story),
            [each["fill"] for each in story if each["fill"]],
        )
        return (
            kinds["accepted"] == 1
            and kinds["reduced"] + kinds["cancelled"] == (key in traders.cancels)
            and fills[: len(answer["fills"])] == answer["fills"]
            and sum(fill["quantity"] for fill in fills) == story[-1]["order"]["filled"]
            and story[-1]["order"]["leaves"] == 0
        )

    return sum(not is_accounted_for(key, answer) for key, answer in traders.orders.items())


def _trades_reported(reports: Reports, faults: list[str]) -> set[tuple[str, str, int]]:
    sides: defaultdict[tuple[str, str, int], list[str]] = defaultdict(list)
    for report in (report for own in reports.values() for report in own if report["fill"]):
        fill = report["fill"]
        sides[fill["trade_id"], fill["price"], fill["quantity"]].append(report["order"]["side"])
    if lopsided := sum(sorted(each) != ["buy", "sell"] for each in sides.values()):
        faults.append(f"{lopsided} trades were not reported to one buyer and one seller")
    return set(sides)


def _check_depth(levels: list[Any], faults: list[str]) -> None:
    counts: Counter[str] = Counter()
    for level in levels:
        counts[level["symbol"]] += 1
        if level["sequence"] != counts[level["symbol"]]:
            faults.append(f"{level['symbol']}'s depth has {level['sequence']} for {counts[level['symbol']]}")
            return


def _does_clearing_balance(database: str, reports: Reports, trades: set[tuple[str, str, int]]) -> bool:
    """Each member's obligations are what its own fills add up to, and over all members that is nothing."""
    shares: Counter[tuple[str, str]] = Counter()
    money: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for member, own in reports.items():
        for order, fill in ((report["order"], report["fill"]) for report in own if report["fill"]):
            bought = fill["quantity"] if order["side"] == "buy" else -fill["quantity"]
            shares[member, order["symbol"]] += bought
            money[member, order["symbol"]] -= bought * Decimal(fill["price"])
    owed = query(database, "SELECT member, symbol, quantity, amount FROM obligations")
    recorded = query(database, "SELECT trade_id, price, quantity FROM trades")
    return (
        set(owed) == {(*key, shares[key], money[key]) for key in money if shares[key] or money[key]}
        and query(database, "SELECT sum(quantity), sum(amount) FROM obligations") == [(0, 0)]
        and set(recorded) == {(trade_id, Decimal(price), quantity) for trade_id, price, quantity in trades}
    )
