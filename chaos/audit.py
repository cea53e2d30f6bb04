"""Holds what members were told against the public topics, clearing's reports and its database."""

import asyncio
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

from chaos import evidence
from chaos.errands import ROLLOVER_IDS
from chaos.evidence import Reports
from chaos.floor import RestFloor
from chaos.reckoning import comparisons, exercised
from chaos.reckoning.settlement import Due, netted, obligations
from chaos.reckoning.told import Comparison, Told
from mandi_common.bus.kafka.cluster import Cluster
from stack.consumer import read_topic
from stack.postgres import query

_Trades = set[tuple[str, str, int]]
_TOPICS = ("trades.v1", "restricted.v1", "depth.v1", "contracts.v1")


@dataclass
class Findings:
    orders: int = 0
    unaccounted: int = 0
    trades: int = 0
    lost: int = 0
    doubled: int = 0
    does_clearing_balance: bool = False
    exercised: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @property
    def is_clean(self) -> bool:
        is_harmed = self.unaccounted or self.lost or self.doubled or self.faults
        return self.trades > 0 and self.does_clearing_balance and not is_harmed


async def audit(floor: RestFloor, cluster: Cluster, database: str) -> Findings:
    findings = Findings(orders=len(floor.orders), faults=list(floor.complaints))
    first, second, records = await asyncio.gather(
        evidence.reports(floor, 0),
        evidence.reports(floor, 1),
        asyncio.gather(*(read_topic(cluster, name) for name in _TOPICS)),
    )
    (reports, lines), topics = first, dict(zip(_TOPICS, records, strict=True))
    if first != second:
        findings.faults.append("the two gateways hold different reports")
    findings.unaccounted = _unaccounted(floor, reports, findings.faults)
    closes = evidence.closes(topics["contracts.v1"])
    told = Told(list(evidence.fills(reports)), list(closes), floor.operations, lines)
    _check_topics(topics, _trades_reported(reports, findings.faults), told, findings)
    differences = [
        difference
        for each in (*comparisons(told), *_records(database, told))
        for difference in islice(each.differences(), 2)
    ]
    findings.does_clearing_balance, findings.exercised = not differences, exercised(told)
    findings.faults += differences
    findings.faults += [f"there were no {what}" for what, times in findings.exercised.items() if not times]
    return findings


def _check_topics(topics: dict[str, list[Any]], trades: _Trades, told: Told, findings: Findings) -> None:
    copies = Counter((each["trade_id"], each["price"], each["quantity"]) for each in topics["trades.v1"])
    findings.trades, findings.lost = len(trades), len(trades - copies.keys())
    findings.doubled = copies.total() - len(trades & copies.keys())
    cleared = sorted(each["trade_id"] for each in topics["restricted.v1"] if each["type"] == "cleared_trade")
    if cleared != sorted(_to_clear(told)):
        findings.faults.append("the restricted topic does not hold each trade exactly once")
    _check_depth([each for each in topics["depth.v1"] if each["type"] == "level"], findings.faults)


def _to_clear(told: Told) -> dict[str, tuple[Decimal, int]]:
    """Each trade's price and quantity. A CFS contract is cleared as its tickets."""
    return {
        **{each.trade_id: (each.price, abs(each.bought)) for each in told.fills if each.principal is None},
        **{each.contract: (each.price, each.quantity) for each in told.reports["cfs_contracts"]},
        **{each.ticket: (each.value / each.quantity, each.quantity) for each in told.reports["cfs_releases"]},
    }


def _records(database: str, told: Told) -> list[Comparison]:
    trades = query(database, "SELECT trade_id, price, quantity FROM trades")
    owed = query(database, "SELECT settlement_date, member, symbol, quantity, amount FROM obligations")
    unsettled = query(database, "SELECT settlement_date, symbol FROM settlements WHERE status != 'settled'")
    return [
        Comparison("recorded trades", _to_clear(told), {row[0]: row[1:] for row in trades}),
        Comparison("recorded obligations", netted(obligations(told)), netted(Due(*row) for row in owed)),
        Comparison("recorded as unsettled", {}, dict(unsettled)),
    ]


def _unaccounted(floor: RestFloor, reports: Reports, faults: list[str]) -> int:
    """An order was accepted once, has each fill that its answer had, and has ended."""
    stories: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
    for member, own in reports.items():
        if [report["sequence"] for report in own] != list(range(1, len(own) + 1)):
            faults.append(f"{member}'s reports are not numbered from 1 without gaps")
        for report in own:
            is_rollover = report["order_id"].startswith(ROLLOVER_IDS)  # The reckoning accounts for those.
            if report["kind"] != "rejected" and not is_rollover:  # A cancel can come too late.
                stories[member, report["order_id"]].append(report)
    if strangers := stories.keys() - floor.orders.keys():
        faults.append(f"{len(strangers)} orders were reported, and never acknowledged")

    def is_accounted_for(key: tuple[str, str], answer: Any) -> bool:
        story = stories[key]
        kinds, fills = (
            Counter(each["kind"] for each in story),
            [each["fill"] for each in story if each["fill"]],
        )
        withdrawn = sum(
            each["kind"] == "cancelled" and each["order"]["cause"] == "requested" for each in story
        )
        return (
            kinds["accepted"] == 1
            and kinds["reduced"] + withdrawn == (key in floor.cancels)
            and fills[: len(answer["fills"])] == answer["fills"]
            and sum(fill["quantity"] for fill in fills) == story[-1]["order"]["filled"]
            and story[-1]["order"]["leaves"] == 0
        )

    return sum(not is_accounted_for(key, answer) for key, answer in floor.orders.items())


def _trades_reported(reports: Reports, faults: list[str]) -> _Trades:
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
