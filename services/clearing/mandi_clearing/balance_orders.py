"""Who delivers to whom."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from mandi_common.contracts.published import BalanceOrder


def balance_orders(
    symbol: str, quantities: Mapping[str, int], locations: Mapping[str, str]
) -> list[BalanceOrder]:
    """Pair net deliverers with net receivers in the same location, then across locations (NCSS 3.4.9)."""
    left = dict(sorted(quantities.items()))
    by_location: defaultdict[str, list[str]] = defaultdict(list)
    for member in left:
        by_location[locations.get(member, "").casefold()].append(member)
    groups = [*by_location.values(), list(left)]
    return [order for members in groups for order in _pair(symbol, members, left)]


def _pair(symbol: str, members: list[str], left: dict[str, int]) -> Iterator[BalanceOrder]:
    """Work through both sides in the order of `members`, taking what is paired off `left`."""
    receivers = [member for member in reversed(members) if left[member] > 0]
    for deliverer in members:
        while left[deliverer] < 0 and receivers:
            receiver = receivers[-1]
            quantity = min(-left[deliverer], left[receiver])
            left[deliverer] += quantity
            left[receiver] -= quantity
            if not left[receiver]:
                receivers.pop()
            yield BalanceOrder(symbol, deliverer, receiver, quantity)
