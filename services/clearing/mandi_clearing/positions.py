"""Clients' futures and options: each day's variation and premiums, and what they come to at expiry."""

from collections import Counter

from mandi_clearing.dealings import Dealings
from mandi_clearing.evening import Evening
from mandi_clearing.house import House
from mandi_clearing.obligations import Obligations
from mandi_clearing.state import Position
from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing_lines import EntryKind
from mandi_common.contracts.derivative_lines import ExpiryLine, Outcome, PositionLine
from mandi_common.contracts.derivatives import Chain, ChainStage, Fate, Listed, Retired, delivery
from mandi_common.contracts.events import Trade


class Positions:
    """A chain comes from the shard that made its trades, and so after the last of them."""

    def __init__(self, house: House, obligations: Obligations, evening: Evening, dealings: Dealings) -> None:
        self._house = house
        self._positions = house.state.derivatives.positions
        self._obligations = obligations
        self._evening = evening
        self._dealings = dealings
        self._dues = Counter[tuple[str, EntryKind]]()  # From the chain in hand.

    def add(self, trade: Trade, sign: int) -> None:
        """A trade, or with a sign of -1 its cancellation."""
        held, quantity = self._positions.setdefault(trade.symbol, {}), sign * trade.quantity
        buyer, seller = (
            held.setdefault(f"{each.member}/{each.client}", Position(each.member, each.client))
            for each in (trade.buyer, trade.seller)
        )
        buyer.bought += quantity
        seller.sold += quantity
        for position, change in ((buyer, quantity), (seller, -quantity)):
            position.quantity += change
            position.cost += change * trade.price

    def hear(self, chain: Chain) -> None:
        if not self._positions:
            return
        if chain.stage is ChainStage.CLOSED:
            retired = {each.contract.symbol: each for each in chain.retired}
            for each in chain.listed:
                if each.contract.symbol in self._positions:
                    self._mark(chain, each, retired.get(each.contract.symbol))
        elif chain.retired:
            self._adjust(chain)
        self._house.send_reports()
        self._evening.make_due(chain.date, {key: amount for key, amount in self._dues.items() if amount})
        self._dues.clear()

    def _adjust(self, chain: Chain) -> None:
        """A future goes on from its adjusted price, so no money moves (PSX 14.2.10)."""
        for retired in (each for each in chain.retired if each.fate is Fate.FORCED):
            for _, position in sorted(self._positions.pop(retired.contract.symbol).items()):
                self._expire(chain, retired, position)
        adjusted = (each for each in chain.retired if each.fate is Fate.ADJUSTED)
        moved = {each.successor: self._positions.pop(each.contract.symbol) for each in adjusted}
        for each in chain.listed:
            if each.contract.symbol in moved:
                self._carry(each, each.reference, moved[each.contract.symbol])

    def _mark(self, chain: Chain, listed: Listed, retired: Retired | None) -> None:
        contract, close, held = (
            listed.contract,
            listed.close or 0,
            self._positions.pop(listed.contract.symbol),
        )
        if any(sum(getattr(each, name) for each in held.values()) for name in ("quantity", "cost")):
            raise AssertionError(
                f"the positions in {contract.symbol} do not sum to zero, so clearing must stop"
            )
        for _, each in sorted(held.items()):
            if contract.strike is None:
                variation, premium = (each.quantity * close - each.cost) * contract.size, 0
            else:
                variation, premium = 0, -each.cost * contract.size
            self._dues[each.member, EntryKind.VARIATION] += variation
            self._dues[each.member, EntryKind.PREMIUM] += premium
            names, traded = (
                (each.member, each.client, contract.symbol),
                (each.bought, each.sold, each.quantity),
            )
            if any(traded):
                terms, money = (contract.kind, contract.size), (close, variation, premium)
                self._house.report(PositionLine(chain.date, *names, *terms, *traded, *money))
            if retired is not None and each.quantity:
                self._expire(chain, retired, each)
        if retired is None:
            self._carry(listed, close, held)

    def _carry(self, listed: Listed, price: int, held: dict[str, Position]) -> None:
        mark = price if listed.contract.strike is None else 0
        left = {
            name: Position(each.member, each.client, each.quantity, each.quantity * mark)
            for name, each in held.items()
            if each.quantity
        }
        if left:
            self._positions[listed.contract.symbol] = left

    def _expire(self, chain: Chain, retired: Retired, position: Position) -> None:
        """All options in the money are exercised, so all their writers are assigned (PSX 15A.3.6)."""
        contract, member, quantity = retired.contract, position.member, position.quantity
        close, shares, amount, settles = retired.price, 0, 0, None
        if retired.is_delivered:
            each, price = delivery(contract, close, chain.spot)
            if shares := each * quantity:
                amount, settles = (
                    -shares * price,
                    settles_on(chain.settlement_date, self._house.state.postponed),
                )
                self._obligations.deliver(settles, chain.underlying, member, shares, price)
                self._dealings.add_on(
                    chain.date, settles, chain.underlying, member, max(shares, 0), max(-shares, 0)
                )
        elif contract.strike is not None:
            amount = quantity * close * contract.size
            self._dues[member, EntryKind.EXERCISE] += amount
        if contract.strike is None or retired.fate is Fate.FORCED:
            outcome = Outcome.DELIVERY if shares else Outcome.CASH
        else:
            outcome = (
                Outcome.LAPSED if not amount else Outcome.EXERCISED if quantity > 0 else Outcome.ASSIGNED
            )
        names = (member, position.client, contract.symbol)
        self._house.report(ExpiryLine(chain.date, *names, quantity, close, outcome, shares, amount, settles))
