"""The process dies at each write of a day's end in turn, and is started again."""

import asyncio
from datetime import time
from decimal import Decimal
from itertools import count

import pytest

from mandi.exchange import Exchange
from mandi_common.contracts.operations.clearing import InitiateTransfer, WithholdDelivery, WithholdPayment
from mandi_common.contracts.sheets import Sheet
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY, Listener
from tests.services.clearing.house import House


class PowerCutError(Exception):
    pass


def thursday_morning():
    """Ahead are a buy-in, a sell-out, a close-out, new defaults, a transfer to drop and a date to issue."""
    house = House(collateral=100_000)
    house.trade("A1", "C1", 500, at="100")
    for day in (TUESDAY, WEDNESDAY):
        house.go_to(day, "10:00")
        house.trade("B1", "D1", 300, at="101", symbol="HBL")
    house.do(WithholdDelivery("C", "OGDC", 400))
    house.do(WithholdPayment("A", Decimal(5_000)))
    house.go_to(THURSDAY, "09:45")
    house.trade("D1", "B1", 1, at="100")
    house.do(InitiateTransfer("OGDC-20260305-1", "F", member="D"))
    house.do(WithholdDelivery("D", "HBL", 100))
    house.offer("B", 200, at="102")
    house.bid("D", 100, at="99")
    asyncio.run(house.exchange.snapshot())
    return house


class DyingBus:
    def __init__(self, bus, dies_at):
        self._bus, self._writes, self._dies_at = bus, count(), dies_at

    def __getattr__(self, name):
        return getattr(self._bus, name)

    async def write(self, partition, batch):
        if next(self._writes) == self._dies_at:
            raise PowerCutError
        await self._bus.write(partition, batch)


async def finish_the_day(house, dies_at):
    """All that a gateway hears from each service and each one's last state, and whether it did die."""
    bus, evening = DyingBus(house.bus, dies_at), house.exchange.control.calendar.at(THURSDAY, time(20))
    has_died = False
    while True:
        listener = Listener()
        exchange = Exchange(bus, listener, house.topology)
        try:
            await exchange.recover()
            await exchange.advance(evening)
            await exchange.catch_up()
        except PowerCutError:
            has_died = True
            continue
        lines = [line for each in listener.heard if isinstance(each, Sheet) for line in each.lines]
        states = [runner.service.snapshot() for runner in exchange.runners]
        return sorted(lines, key=lambda line: type(line).__name__), states, has_died


def test_a_days_end_that_is_interrupted_anywhere_finishes_with_the_same_result():
    lines, states, _ = asyncio.run(finish_the_day(thursday_morning(), None))
    assert {type(each).__name__ for each in lines} >= {
        "CloseOutLine",
        "SquareUpCollect",
        "TransferLine",
        "MarginLine",
    }

    for dies_at in count():
        *result, has_died = asyncio.run(finish_the_day(thursday_morning(), dies_at))
        assert result == [lines, states]
        if not has_died:
            break
    assert dies_at > 10


def test_a_ledger_that_does_not_balance_stops_clearing():
    house = thursday_morning()
    house.exchange.clearing.state.books.money["house/withheld"] += 100

    with pytest.raises(AssertionError, match="house/withheld holds"):
        house.at("16:00")
