"""The case that a frozen trade opens."""

from mandi_common.contracts.alerts import AlertKind, OrderRef
from mandi_common.contracts.supervision import Frozen, Thawed
from mandi_surveillance.findings import Finding


def frozen_trade(frozen: Frozen) -> Finding:
    """It goes under the member whose order is held. An auction is nobody's."""
    buyer, seller = frozen.buyer, frozen.seller
    member = None if frozen.is_buy is None else (buyer if frozen.is_buy else seller).member
    detail = f"{frozen.symbol} is frozen: {frozen.detail}"
    orders = [OrderRef(buyer.member, frozen.buy_order_id), OrderRef(seller.member, frozen.sell_order_id)]
    uins = list(dict.fromkeys([buyer.uin, seller.uin]))
    return Finding(frozen.time, AlertKind.FROZEN_TRADE, member, detail, (), uins, orders)


def decision(thawed: Thawed) -> str:
    outcome = f"{'allowed' if thawed.is_allowed else 'prevented'} by {thawed.by or 'the exchange'}"
    return f"{outcome}: {thawed.reason}" if thawed.reason else outcome
