"""What a member or a client may do that is not in good standing."""

from collections import Counter, defaultdict

from mandi_common.contracts.events import EndCause, Pull
from mandi_common.contracts.members import ClientStatus, Standing
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError, member_suspended
from mandi_common.service import ShardQueues
from mandi_risk.state import Basis, Broker, Client, RiskState

_WHY_INACTIVE = {
    ClientStatus.PENDING: "may trade from the next trading day",
    ClientStatus.BARRED: "is held by another member's employee, who may trade only through that member",
    ClientStatus.CLOSED: "is closed",
}


def check_standing(
    broker: Broker, client: Client, terms: Order, basis: Basis, *, adds_quantity: bool
) -> bool:
    """With the order already counted in its position. Returns whether it closes a position.

    Under reduce-only that is allowed past the member's limits. An earlier day's position does not net with
    the order that closes it, so a member with nothing to spare could otherwise never get out.
    """
    member = broker.member
    if member.standing is Standing.SUSPENDED:
        raise member_suspended(member.member)
    if client.status is not ClientStatus.ACTIVE:
        detail = f"{member.member}'s client code {terms.client} {_WHY_INACTIVE[client.status]}"
        raise RefusalError(Reason.CLIENT_INACTIVE, detail)
    if basis.is_cfs and adds_quantity:
        detail = (
            f"{member.member} may only reduce positions{_until(broker)}, and so makes no new CFS contract"
        )
        raise RefusalError(Reason.REDUCE_ONLY, detail)
    working, is_buy = client.positions[terms.symbol].working, terms.side is Side.BUY
    wanted, room = working.buy_quantity if is_buy else working.sell_quantity, _to_close(client, terms)
    if wanted > room and adds_quantity:
        detail = (
            f"{member.member} may only reduce positions{_until(broker)}: client {terms.client} has {room}"
            f" {terms.symbol} to {'buy back' if is_buy else 'sell'}, and its orders would come to {wanted}"
        )
        raise RefusalError(Reason.REDUCE_ONLY, detail)
    return wanted <= room and not basis.is_cfs


def pull_growing_orders(broker: Broker, time: int, state: RiskState, matching: ShardQueues) -> None:
    """Under reduce-only, the oldest orders that close a position stay, and the rest go (PSX 21.2.2(b))."""
    kept: Counter[tuple[str, str]] = Counter()
    growing = []
    for order in broker.orders.values():
        terms = order.terms
        room = 0 if state.bases[terms.symbol].is_cfs else _to_close(broker.clients[terms.client], terms)
        if kept[terms.client, terms.symbol] + order.held_quantity <= room:
            kept[terms.client, terms.symbol] += order.held_quantity
        else:
            growing.append(terms)
    pull(broker, growing, time, EndCause.REDUCE_ONLY, state, matching)


def pull(
    broker: Broker, orders: list[Order], time: int, cause: EndCause, state: RiskState, matching: ShardQueues
) -> None:
    grouped: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for terms in orders:
        grouped[state.bases[terms.symbol].matching_shard, terms.client].append(terms.order_id)
    for (shard, client), order_ids in grouped.items():
        matching[shard].append(Pull(time, broker.clients[client].account, tuple(order_ids), cause))


def _to_close(client: Client, terms: Order) -> int:
    """How much an order on that side could trade before the client's unsettled position is flat."""
    net = sum(
        each.buy_quantity - each.sell_quantity for each in client.positions[terms.symbol].unsettled.values()
    )
    return max(-net if terms.side is Side.BUY else net, 0)


def _until(broker: Broker) -> str:
    if broker.owing:
        return f" until it has paid its arrears of {format_units(broker.owing)}"
    return " until it has met its margin demand" if broker.is_overdue else ""
