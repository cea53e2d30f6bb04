"""One client that misbehaves before the demo is handed over, so that surveillance has a case to show."""

from collections.abc import Iterator

from msgspec.structs import replace

from mandi.demo.members import MEMBERS, Members
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.contracts.orders import Cancel, Command, Order, Side
from mandi_common.instants import MINUTE
from mandi_common.money import PAISA, round_half_up

SYMBOL = "PSO"
SPOOFER = RegisterClient(MEMBERS[-1], "DEALER", f"{MEMBERS[-1]}-DEALER")

_LAYERS_PER_MILLE = (1008, 1010, 1012, 1014)  # Of the price: too far off to trade in these minutes.
_LAYER, _PURCHASE = 25_000, 3000
_STEP = MINUTE // 3


def layering(start: int, price: int, members: Members) -> Iterator[Command]:
    """Large offers that are not meant to trade, a purchase beneath them, and then the offers go."""

    def own(step: int, side: Side, price: int, quantity: int) -> Order:
        order = members.order(start + step * _STEP, SYMBOL, side, price, quantity)
        return replace(order, member=SPOOFER.member, client=SPOOFER.client)

    layers = [
        own(step, Side.SELL, round_half_up(price * share, 1000, PAISA), _LAYER)
        for step, share in enumerate(_LAYERS_PER_MILLE)
    ]
    purchase = own(2 * len(layers), Side.BUY, price, _PURCHASE)
    yield from (*layers, members.order(purchase.time, SYMBOL, Side.SELL, price, _PURCHASE), purchase)
    for step, layer in enumerate(layers, 1):
        yield Cancel(purchase.time + step * _STEP, layer.member, layer.order_id, "", SYMBOL)
