"""The simulated members, and the orders that they have working."""

import random
from collections import defaultdict
from decimal import Decimal

from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.financing import SetCommitment
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.orders import Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report
from mandi_gateway.view import View

MEMBERS = ("SIM1", "SIM2", "SIM3", "SIM4", "SIM5")
CLIENTS = {Side.BUY: "BUYER", Side.SELL: "SELLER"}  # So that nobody trades with themselves.

_PLACES = ("Karachi", "Lahore")
_BANKS = ("BANK1", "BANK2", "BANK3")
_COMMITMENT = Decimal(10_000_000)


def admissions() -> list[Operation]:
    return [
        *(
            AdmitMember(member, _PLACES[index % 2], bank=_BANKS[index % 3])
            for index, member in enumerate(MEMBERS)
        ),
        *(
            RegisterClient(member, client, f"{member}-{client}")
            for member in MEMBERS
            for client in CLIENTS.values()
        ),
    ]


def commitments() -> list[Operation]:
    """M02 is a financier too, so that a user can try both sides of CFS."""
    return [SetCommitment(member, _COMMITMENT) for member in (*MEMBERS, "M02")]


class Members:
    """They send the same commands as anyone else, and know only the public market and their own reports."""

    def __init__(self, view: View, dice: random.Random) -> None:
        self.view = view
        self.dice = dice
        self._working: defaultdict[str, dict[str, Order]] = defaultdict(dict)  # By symbol, then id.
        view.watch(Report, self._hear)

    def working(self, symbol: str) -> list[Order]:
        return list(self._working[symbol].values())

    def order(
        self,
        time: int,
        symbol: str,
        side: Side,
        price: int,
        quantity: int,
        tif: TimeInForce = TimeInForce.DAY,
    ) -> Order:
        member, order_id = self.dice.choice(MEMBERS), f"{self.dice.getrandbits(64):016x}"
        return Order(
            time, member, order_id, CLIENTS[side], symbol, side, OrderType.LIMIT, price, quantity, tif
        )

    def trade(self, time: int, symbol: str, price: int, quantity: int) -> list[Order]:
        """Two orders that meet, and leave nothing in the book."""
        side = self.dice.choice((Side.BUY, Side.SELL))
        return [self.order(time, symbol, each, price, quantity) for each in (side, side.opposite)]

    def _hear(self, report: Report) -> None:
        if report.member not in MEMBERS or report.order is None or report.rejection is not None:
            return
        working = self._working[report.order.symbol]
        if report.leaves:
            working[report.order_id] = report.order
        else:
            working.pop(report.order_id, None)
