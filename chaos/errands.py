"""What members and operators do each day beside trading shares. The seeded simulation runs these too.

Any step may be refused, as when the day ends under it. The audit says if one kind never came off.
"""

from collections.abc import Awaitable, Callable
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import count
from random import Random
from typing import Any, NamedTuple, Protocol

from chaos.market import CLIENT, FIRST_DAY, INDEX, MEMBERS, UNDERLYINGS

OPERATOR = "operator"
ROLLOVER_IDS = "roll"  # What the id of a rollover's bid begins with.

_FINANCEE, _FINANCIER, _BROKER, _DEFAULTER = MEMBERS[4:]
_HIGH, _LOW = Decimal("100.20"), Decimal("99.80")  # Others trade between these.
_FAILS_ON = (0, 3)  # Mondays and Thursdays.
_STAPLES = (
    ("OGDC", "deliverable_future"),
    ("HBL", "cash_future"),
    ("HBL", "call"),
    ("OGDC", "put"),
    (INDEX, "index_future"),
    (INDEX, "call"),
)

Errand = Callable[[], Awaitable[None]]


class Listing(NamedTuple):
    symbol: str
    kind: str
    expiry: date
    strike: Decimal
    reference: Decimal


class Floor(Protocol):
    """A way to the exchange. Each call returns once it has been answered."""

    @property
    def today(self) -> date: ...

    async def order(
        self, member: str, symbol: str, side: str, quantity: int, price: Decimal, tif: str = "day"
    ) -> list[str]:
        """The ids of the trades that it made on entry."""

    async def operate(self, sender: str, op: str, **terms: Any) -> str | None:
        """The answer's detail, or None if it was refused."""

    async def contracts(self, underlying: str) -> list[Listing]: ...


class Errands:
    def __init__(self, floor: Floor, seed: int) -> None:
        self._floor = floor
        self._random = Random(seed)
        self._ids = count(1)
        self._contracts: dict[str, str] = {}  # The last that was made in CFS, by share.
        self._financing: str | None = None

    async def prepare(self) -> None:
        await self._floor.operate(OPERATOR, "set_commitment", member=_FINANCIER, amount="10000000")
        await self._floor.operate(OPERATOR, "approve_margin_financing", symbol="LUCK")

    def daily(self) -> list[Errand]:
        return [
            *(partial(self._take_position, *each) for each in _STAPLES),
            self._trade_any_contract,
            *(partial(self._finance_in_cfs, share) for share in ("OGDC", "HBL")),
            self._finance_on_margin,
            self._fail_to_settle,
            self._square_up,
        ]

    async def _take_position(self, underlying: str, kind: str) -> None:
        """At the lowest strike, a call will be exercised and a put will lapse."""
        if listed := [each for each in await self._nearest(underlying) if each.kind == kind]:
            await self._deal(min(listed, key=lambda each: each.strike), _FINANCEE, _FINANCIER)

    async def _trade_any_contract(self) -> None:
        if listed := await self._nearest(self._random.choice(UNDERLYINGS)):
            await self._deal(self._random.choice(listed), *self._random.sample(MEMBERS[:4], 2))

    async def _nearest(self, underlying: str) -> list[Listing]:
        listed = await self._floor.contracts(underlying)
        expiry = min((each.expiry for each in listed), default=None)
        return [each for each in listed if each.expiry == expiry]

    async def _deal(self, contract: Listing, buyer: str, seller: str) -> None:
        price = contract.reference + Decimal(self._random.randint(1, 20)) / 100
        await self._cross(contract.symbol, buyer, seller, self._random.randint(1, 5), price)

    async def _finance_in_cfs(self, share: str) -> None:
        """Of the contract before, some is released and some rolled over, and the rest is left to mature."""
        floor, book, quantity = self._floor, f"{share}-CFS", self._random.randint(100, 900)
        rate = Decimal(self._random.randint(1200, 1800)) / 100
        await floor.order(_FINANCIER, book, "sell", quantity + 30, rate)
        if (contract := self._contracts.get(share)) is not None:
            await floor.operate(_FINANCEE, "release_cfs", contract=contract, quantity=20)
            bid = {"order_id": f"{ROLLOVER_IDS}{next(self._ids)}", "client": CLIENT, "rate_percent": "18"}
            await floor.operate(_FINANCEE, "roll_over_cfs", contract=contract, quantity=30, **bid)
        await self._cross(share, _FINANCEE, _BROKER, quantity, _HIGH)
        if made := await floor.order(_FINANCEE, book, "buy", quantity, rate, "ioc"):
            self._contracts[share] = made[-1]

    async def _finance_on_margin(self) -> None:
        quantity = self._random.randint(100, 900)
        if self._financing is not None:
            await self._sell("LUCK", _BROKER, 40)
            await self._agree("reverse_margin_financing", transfer=self._financing, quantity=40)
        await self._cross("LUCK", _BROKER, _FINANCEE, quantity, _HIGH)
        terms = {"symbol": "LUCK", "quantity": quantity, "counterparty": _FINANCIER}
        self._financing = await self._agree("initiate_margin_financing", **terms) or self._financing

    async def _agree(self, op: str, **terms: Any) -> str | None:
        name = await self._floor.operate(_BROKER, op, client=CLIENT, **terms)
        if name is None or await self._floor.operate(_FINANCIER, "affirm_transfer", transfer=name) is None:
            return None
        return name

    async def _fail_to_settle(self) -> None:
        """The defaulter always has PSO to deliver, and more to pay for HBL than it gets for that."""
        floor = self._floor
        await self._cross("HBL", _DEFAULTER, _BROKER, 300, _HIGH)
        await self._sell("PSO", _DEFAULTER, 100)
        if floor.today > FIRST_DAY and floor.today.weekday() in _FAILS_ON:
            await floor.operate(OPERATOR, "withhold_delivery", member=_DEFAULTER, symbol="PSO", quantity=90)
            await floor.operate(OPERATOR, "withhold_payment", member=_DEFAULTER, amount="15000")

    async def _square_up(self) -> None:
        """One offer a day, for too few, so that the rest are closed out."""
        terms = {"order_id": f"up{self._floor.today}", "side": "sell", "price": "101", "quantity": 40}
        await self._floor.operate(_BROKER, "square_up", symbol="PSO", **terms)

    async def _cross(self, symbol: str, buyer: str, seller: str, quantity: int, price: Decimal) -> None:
        await self._floor.order(seller, symbol, "sell", quantity, price)
        await self._floor.order(buyer, symbol, "buy", quantity, price, "ioc")

    async def _sell(self, share: str, seller: str, quantity: int) -> None:
        await self._floor.order(_FINANCIER, share, "buy", quantity, _LOW)
        await self._floor.order(seller, share, "sell", quantity, _LOW, "ioc")
