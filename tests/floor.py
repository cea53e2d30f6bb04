"""The whole exchange on the memory bus, driven and read in a trader's terms."""

import asyncio
from datetime import date, time
from decimal import Decimal
from itertools import count
from typing import get_args

from mandi.exchange import Exchange
from mandi_common.bus.memory import MemoryBus
from mandi_common.calendar import Calendar
from mandi_common.contracts.batch import AnyMessage
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.operations.founding import AdoptRulebook, UseShards
from mandi_common.contracts.operations.reference import AdmitMember, ListInstrument, RegisterClient
from mandi_common.contracts.orders import Amend, Cancel, Order, OrderType, Side
from mandi_common.contracts.reports import MarginChanged, Report
from mandi_common.money import SCALE
from mandi_common.rulebook import Rulebook
from mandi_common.service import Service
from mandi_common.topology import Topic, Topology

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2026, 3, day) for day in range(2, 7))


def units(amount):
    return None if amount is None else int(Decimal(amount) * SCALE)


class Listener(Service):
    """Keeps all that a gateway would hear."""

    def __init__(self):
        super().__init__(Topic.GATEWAY)
        self.heard = []
        self.handlers = dict.fromkeys(get_args(AnyMessage), self.heard.append)

    def snapshot(self):
        return []

    def restore(self, parts):
        """A new listener hears only what comes after the snapshot."""


class Floor:
    """Monday at ten. OGDC and HBL closed at 100, on 20% margin. Members A, B and C have clients 1 and 2."""

    def __init__(self, *, collateral=None, shards=1, **settings):
        self.rulebook = Rulebook(**settings).with_stand_ins()
        self.bus, self.listener, self.topology = MemoryBus(), Listener(), Topology(shards, shards)
        self.exchange = Exchange(self.bus, self.listener, self.topology)
        self._ids, self.now = count(1), 0
        self.operate(UseShards(self.topology))
        self.operate(AdoptRulebook(self.rulebook))
        for symbol in ("OGDC", "HBL"):
            self.operate(ListInstrument(symbol, Decimal(100), margin_percent=Decimal(20)))
        for member in "ABC":
            self.operate(
                AdmitMember(member, collateral=Decimal(collateral) if collateral and member == "A" else None)
            )
            for client in "12":
                self.operate(RegisterClient(member, client, f"uin-{member}{client}"))
        self.go_to(MONDAY, "10:00")

    def go_to(self, day, clock):
        self.now = Calendar(self.rulebook).at(day, time.fromisoformat(clock))
        return self._run(self.exchange.advance(self.now))

    def operate(self, operation, operation_id=None, *, by="", **sender):
        request = Operate(operation_id or str(next(self._ids)), operation, self.now, by, **sender)
        heard = self._run(self.exchange.send(Topic.CONTROL.partition(), request))
        return next(each for each in heard if isinstance(each, Operated))

    def do(self, operation, **sender):
        """An operation that must succeed."""
        outcome = self.operate(operation, **sender)
        assert outcome.reason is None, outcome.detail
        return outcome

    def restart(self):
        """Every service, from a snapshot taken now."""
        self._run(self.exchange.snapshot())
        self.exchange = Exchange(self.bus, self.listener, self.topology)
        self._run(self.exchange.recover())

    def send(self, *commands):
        """One member's commands, all in flight together. Returns what the gateway hears of them."""
        member = self.exchange.control.state.registry.members.get(commands[0].member)
        return self._run(
            self.exchange.send(Topic.RISK.partition(member.risk_shard if member else 0), *commands)
        )

    def order(self, account, side, quantity, at, *, symbol="OGDC", order_id=None, **terms):
        """An account is a member's letter and a client's digit. With no price, it is a market order."""
        kind = terms.pop("type", OrderType.LIMIT if at else OrderType.MARKET)
        order_id = order_id or str(next(self._ids))
        return Order(
            self.now, account[0], order_id, account[1], symbol, side, kind, units(at), quantity, **terms
        )

    def buy(self, account, quantity, at=None, **terms):
        return self.ask(self.order(account, Side.BUY, quantity, at, **terms))

    def sell(self, account, quantity, at=None, **terms):
        return self.ask(self.order(account, Side.SELL, quantity, at, **terms))

    def trade(self, buyer, seller, quantity, at, **terms):
        self.sell(seller, quantity, at, **terms)
        assert self.buy(buyer, quantity, at, **terms).filled == quantity

    def amend(self, order, *, at=None, quantity=None):
        return self.ask(Amend(self.now, order.member, order.order_id, "", "", units(at), quantity))

    def cancel(self, order, quantity=None, request_id=""):
        return self.ask(Cancel(self.now, order.member, order.order_id, request_id, "", quantity))

    def ask(self, command):
        """The last report on the command's order, if it brought any."""
        reports = [each for each in self.send(command) if isinstance(each, Report)]
        own = [each for each in reports if (each.member, each.order_id) == (command.member, command.order_id)]
        return own[-1] if own else None

    def heard(self, kind):
        return [message for message in self.listener.heard if isinstance(message, kind)]

    def margin(self, member="A"):
        news = [each.margin for each in self.heard(Report | MarginChanged) if each.member == member]
        return Decimal(news[-1]) / SCALE

    def _run(self, first):
        async def run():
            await first
            await self.exchange.catch_up()

        before = len(self.listener.heard)
        asyncio.run(run())
        return self.listener.heard[before:]
