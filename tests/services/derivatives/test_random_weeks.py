"""Random orders, operations and corporate actions across an expiry. Three services keep positions apart."""

import asyncio
import csv
import json
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from functools import cache
from random import Random

import msgspec
import pytest

from mandi.replay.run import replay
from mandi_common.contracts.derivatives import Chain, ChainStage, Product
from mandi_common.contracts.events import Trade
from mandi_common.contracts.operations.clearing import WithholdPayment
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction, SetDerivatives, SetHolding
from mandi_common.contracts.operations.reference import DeclareHoliday
from mandi_common.contracts.operations.risk import SetFreeFloat
from mandi_common.contracts.operations.supervision import (
    CancelOrders,
    CancelTrade,
    DecideCancellation,
    Halt,
    Resume,
    SetFreeze,
)
from mandi_common.contracts.orders import Amend, Cancel, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional
from mandi_common.topology import Topic
from mandi_risk.marks import Marked
from mandi_risk.position import OPEN
from tests.cli.command import contents
from tests.services.derivatives.ring import Ring, march

DAYS = [march(day) for day in (23, 24, 25, 26, 27, 30, 31)]
CLOCKS = ("09:20", "10:00", "11:00", "15:10", "15:31", "16:10", "16:31")
SEEDS = range(4)
TERMS = {"index_halt": True, "blank_member_percent": Decimal(1)}


class Weeks:
    """A restless one has two shards of each kind, and restarts now and then."""

    def __init__(self, seed, *, is_restless=False):
        self.random, self.restarts = Random(seed), Random(seed) if is_restless else None
        self.ring = ring = Ring(is_shaken=is_restless, collateral=400_000, terms=TERMS)
        ring._is_shaken = False
        ring.begin_index()
        ring.do(SetFreeFloat("OGDC", 600_000))
        ring.do(SetDerivatives("HBL", (Product.CASH_FUTURES, Product.WEEKLY_FUTURES)))
        self.rows, self.orders = [], []
        for self.day in DAYS:
            for clock in CLOCKS:
                ring.go_to(self.day, clock)
                for _ in range(30):
                    self.step()
            ring.at("20:00")
            self.check_positions()

    def step(self):
        ring, random = self.ring, self.random
        ring.now += 1
        if self.restarts and self.restarts.random() < 0.01:
            ring.restart()
        if (dice := random.random()) < 0.04:
            operation, by = self.operation(), random.choice(("one", "another"))
            self.rows.append((ring.now, operation, by))
            ring.operate(operation, by=by)
            return
        if dice < 0.2 and self.orders:
            order = random.choice(self.orders[-40:])
            names = (ring.now, order.member, order.order_id, "", random.choice(("", order.symbol)))
            command = random.choice((Cancel(*names), Amend(*names, None, random.randint(1, 5))))
        else:
            self.orders.append(command := self.order())
        self.rows.append((ring.now, command, ""))
        ring.send(command)

    def pick(self):
        """A symbol, a fair price for it, and its lot."""
        random = self.random
        chain = self.ring.chain(random.choice(("OGDC", "OGDC", "KSE30", "HBL")))
        if chain.underlying != "KSE30" and random.random() < 0.25:
            return chain.underlying, chain.spot, 200
        near = [each for each in chain.listed if each.contract.expiry.month < 5]
        near.sort(
            key=lambda each: (not each.open_interest, abs((each.contract.strike or chain.spot) - chain.spot))
        )
        listed = random.choice(near[: random.choice((4, 10, 200))])
        return listed.contract.symbol, listed.reference, 1

    def order(self):
        random, (symbol, fair, lot) = self.random, self.pick()
        kind = random.choice([OrderType.LIMIT] * 8 + [OrderType.MARKET, OrderType.STOP_LIMIT])
        price = max(round(fair * random.uniform(0.94, 1.06), -2), 100)
        return Order(
            self.ring.now,
            random.choice("ABC"),
            f"o{len(self.orders)}",
            random.choice("12"),
            symbol,
            random.choice((Side.BUY, Side.BUY, Side.SELL, Side.SELL if lot > 1 else Side.SHORT)),
            kind,
            None if kind is OrderType.MARKET else int(price),
            lot * random.randint(1, 5),
            random.choice((TimeInForce.DAY, TimeInForce.GTC, TimeInForce.DAY, TimeInForce.IOC)),
            trigger=int(price) if kind is OrderType.STOP_LIMIT else None,
        )

    def operation(self):
        random, symbol = self.random, self.pick()[0]
        trade_id = next((each.trade_id for each in reversed(self.ring.heard(Trade)) if each.size), "none")
        action = random.choice(
            ({"dividend": Decimal(3)}, {"bonus_percent": Decimal(7)}, {"split_to": 2}, {"split_from": 70})
        )
        return random.choice(
            [
                *(Halt(symbol), Resume(symbol), Resume("OGDC"), Resume("HBL"), CancelOrders(symbol)),
                *(
                    SetFreeze(symbol, quantity=4 if "-" in symbol else None),
                    WithholdPayment("B", Decimal(900)),
                ),
                *[CancelTrade(trade_id, reason="an error"), DecideCancellation(trade_id, approve=True)] * 3,
                DeclareCorporateAction("OGDC", self.day + timedelta(1), **action),
                DeclareCorporateAction("HBL", self.day + timedelta(1), **action),
                SetHolding("A", "1", "OGDC", 1000),
                *([DeclareHoliday(march(27))] if random.random() < 0.1 else []),
            ]
        )

    def check_positions(self):
        exchange = self.ring.exchange
        in_clearing = {
            (each.member, each.client, symbol): each.quantity
            for symbol, held in exchange.clearing.state.derivatives.positions.items()
            for each in held.values()
        }
        in_risk = {}
        for risk in exchange.risks:
            for member, broker in risk.state.brokers.items():
                if broker.available is not None:
                    assert broker.margin == Marked(broker, risk.state).margin
                for code, client in broker.clients.items():
                    for symbol, position in client.positions.items():
                        if (flow := position.unsettled.get(OPEN)) is not None:
                            in_risk[member, code, symbol] = flow.buy_quantity - flow.sell_quantity
        in_matching = {
            (stake.account.member, stake.account.client, stake.symbol): stake.net
            for runner in exchange.runners
            if runner.partition.startswith(Topic.MATCHING.value)
            for _, stakes in runner.service._shard.board.store().underlyings
            for stake in stakes
            if stake.net
        }
        assert in_clearing == in_risk == in_matching


@cache
def weeks(seed):
    return Weeks(seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_matching_risk_and_clearing_agree_and_shards_and_restarts_change_nothing(seed):
    steady, restless = weeks(seed).ring, Weeks(seed, is_restless=True).ring

    for report in ("positions", "expiries", "money", "margins", "blank_sales", "adjustments"):
        assert Counter(restless.lines(report)) == Counter(steady.lines(report))
    for underlying in ("OGDC", "HBL", "KSE30"):
        assert restless.chain(underlying).listed == steady.chain(underlying).listed


def test_the_weeks_reach_what_they_are_meant_to():
    rings = [weeks(seed).ring for seed in SEEDS]
    chains = [each for ring in rings for each in ring.heard(Chain)]
    reasons = {each.rejection.reason for ring in rings for each in ring.heard(Report) if each.rejection}

    assert {"insufficient_margin", "position_limit", "blank_sale_limit", "halted"} <= reasons
    assert {each.outcome for ring in rings for each in ring.lines("expiries")} == {
        *("cash", "delivery", "exercised", "assigned", "lapsed")
    }
    assert {each.contract.adjustments for chain in chains for each in chain.listed} >= {0, 1, 2}
    assert any(each.stage is ChainStage.CHANGED for each in chains)
    assert any(ring.lines("money_defaults") for ring in rings)


@pytest.mark.parametrize(("seed", "collateral"), [(0, "400000"), (1, "")])
def test_a_replay_of_them_is_the_same_with_rows_in_flight_together(seed, collateral, tmp_path):
    write_folder(weeks(seed), collateral, tmp_path)
    for name, rows in (("together", 512), ("apart", 1)):
        totals = asyncio.run(replay(tmp_path, tmp_path / name, warn=pytest.fail, window_rows=rows))

    assert totals.contracts > 100
    assert contents(tmp_path / "together") == contents(tmp_path / "apart")


def write_folder(played, collateral, folder):
    (folder / "rulebook.toml").write_text("holidays = []")
    (folder / "members.csv").write_text(f"member,collateral\nA,{collateral}\nB,\nC,\n")
    (folder / "indices.csv").write_text(
        "symbol,base_level,constituents,derivatives\nKSE30,40000,HBL,cash_futures options"
    )
    (folder / "instruments.csv").write_text(
        "symbol,previous_close,free_float,derivatives\n"
        "OGDC,100,600000,deliverable_futures cash_futures options\n"
        "HBL,100,1000000000,cash_futures weekly_futures"
    )
    with (folder / "orders.csv").open("w") as orders, (folder / "operations.jsonl").open("w") as operations:
        print("time,action,order_id,member,symbol,quantity,client,side,type,price,tif,trigger", file=orders)
        writer = csv.writer(orders)
        for instant, row, by in played.rows:
            time = to_datetime(instant, played.ring.rulebook.zone).isoformat()
            if by:
                print(json.dumps({"time": time, "by": by, **msgspec.to_builtins(row)}), file=operations)
                continue
            names, terms = (row.order_id, row.member, row.symbol, row.quantity), [""] * 6
            if isinstance(row, Order):
                terms = (
                    row.client,
                    row.side,
                    row.type,
                    format_optional(row.price),
                    row.tif,
                    format_optional(row.trigger),
                )
            writer.writerow([time, getattr(row, "action", "new"), *names, *terms])
