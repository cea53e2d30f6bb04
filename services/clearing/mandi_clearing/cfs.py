"""CFS tickets on their way to settlement, and each member's open position (NCSS 6.6, 7.5)."""

from datetime import date

from mandi_clearing.accounts import financed
from mandi_clearing.dealings import Dealings
from mandi_clearing.fees import Fees
from mandi_clearing.financing_state import Stake
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.obligations import Obligations
from mandi_common.contracts.financing import Recall, Ticket
from mandi_common.contracts.financing_lines import CfsPositionLine
from mandi_common.contracts.members import Account


class CfsTickets:
    def __init__(
        self, house: House, ledger: Ledger, obligations: Obligations, dealings: Dealings, fees: Fees
    ) -> None:
        self._house = house
        self._cfs = house.state.cfs
        self._ledger = ledger
        self._obligations = obligations
        self._dealings = dealings
        self._fees = fees

    def take(self, ticket: Ticket) -> None:
        """It is netted and confirmed as any trade is. A release's charge is due when its ticket settles."""
        if self._is_early(ticket):
            self._cfs.early.append(ticket)
            return
        trade, financee, financier = self._obligations.dated(ticket.trade), ticket.financee, ticket.financier
        quantity = trade.quantity if ticket.is_first else -trade.quantity
        self._house.announce(trade)
        netting = self._obligations.net(trade, 1)
        netting.add_financed(financier.member, trade.symbol, quantity)
        netting.add_charge(financee.member, -ticket.charge)
        netting.add_charge(financier.member, ticket.charge)
        self._count(trade.symbol, financee, financier, quantity, trade.price)
        self._dealings.pass_over(trade, 1)
        self._dealings.add(trade, financee.member, bought=-quantity)
        if ticket.is_first:
            self._fees.on_trade(trade)

    def end_day(self, day: date) -> None:
        """A financee that stays in default has its contracts released, so that the shares can be sold out."""
        house, rules = self._house, self._house.state.rulebook.cfs
        defaulters = {name for name, each in house.state.defaults.items() if each.runs > rules.default_days}
        for symbol, stakes in sorted(self._cfs.stakes.items()):
            for member, stake in sorted(stakes.items()):
                line = self._position(day, member, symbol, stake)
                if stake.borrowed or stake.lent or line.blocked:
                    house.report(line)
                elif not any(
                    symbol in each.financed.get(member, {}) for each in house.state.unsettled.values()
                ):
                    del stakes[member]
                if stake.borrowed and member in defaulters:
                    house.tell_matching(symbol, Recall(member, symbol))

    def take_early(self) -> None:
        early, self._cfs.early = self._cfs.early, []
        for ticket in early:
            self.take(ticket)

    def _is_early(self, ticket: Ticket) -> bool:
        """One shard can be into a day while the end of the last still waits for another."""
        state, day = self._house.state, self._house.date_of(ticket.trade.time)
        return any(state.cleared_through < each < day for each in state.reference.days)

    def _count(self, symbol: str, financee: Account, financier: Account, quantity: int, price: int) -> None:
        cfs, stakes = self._cfs, self._cfs.stakes.setdefault(symbol, {})
        stakes.setdefault(financee.member, Stake()).borrowed += quantity
        stake = stakes.setdefault(financier.member, Stake())
        stake.lent, stake.lent_value = stake.lent + quantity, stake.lent_value + quantity * price
        if financier.uin != financee.uin:
            cfs.lent[financier.member] = cfs.lent.get(financier.member, 0) + quantity * price
        cfs.market += quantity * price
        cfs.largest_market = max(cfs.largest_market, cfs.market)

    def _position(self, day: date, member: str, symbol: str, stake: Stake) -> CfsPositionLine:
        bought = to_receive = 0
        for netting in self._house.state.unsettled.values():
            if (net := netting.by_symbol.get(symbol, {}).get(member)) is not None:
                bought, to_receive = bought + net.bought, to_receive + net.quantity
        blocked = self._ledger.holding(financed(member), symbol)
        return CfsPositionLine(
            day, member, symbol, bought, bought - to_receive, to_receive, stake.borrowed, stake.lent, blocked
        )
