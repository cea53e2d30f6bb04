"""Trades on their way to settlement: netted, issued the evening before, and merged if a day is put off."""

from datetime import date

from msgspec.structs import replace

from mandi_clearing.house import House
from mandi_clearing.netting import Netting
from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import Booked
from mandi_common.contracts.clearing_lines import IgnoredTradeLine, PurchaseAndSaleLine, SettlementLine
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import BookClosure, Instrument
from mandi_common.contracts.published import Obligation, Superseded
from mandi_common.contracts.schedule import Postponed
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.money import round_half_up


class Obligations:
    def __init__(self, house: House) -> None:
        self._house = house
        self._state = house.state
        self._closures: dict[str, BookClosure] = {}  # Those with an entitlement.
        for instrument in house.instruments.values():
            self.take_up(instrument)

    def take_up(self, instrument: Instrument) -> None:
        closure = instrument.book_closure
        self._closures.pop(instrument.symbol, None)
        if closure is not None and closure.has_entitlement:
            self._closures[instrument.symbol] = closure

    def dated(self, trade: Trade) -> Trade:
        """It may have been made before its shard heard of a postponement."""
        postponed = self._state.postponed
        if trade.settlement_date not in postponed:
            return trade
        return replace(trade, settlement_date=settles_on(trade.settlement_date, postponed))

    def take(self, trade: Trade) -> bool:
        """Whether it is netted, and not ignored."""
        if trade.symbol in self._closures and self._ignore(trade):
            return False
        self._netting(trade.settlement_date).add(trade, 1)
        return True

    def net(self, trade: Trade, sign: int) -> Netting:
        """If the date's obligations have gone out, `issue` sends them again. It returns its netting."""
        netting = self._netting(settles_on(trade.settlement_date, self._state.postponed))
        netting.add(trade, sign)
        return netting

    def deliver(self, settles: date, symbol: str, member: str, quantity: int, price: int) -> None:
        self._netting(settles).add_side(symbol, member, quantity, -quantity * price)

    def reverse(self, cancelled: TradeCancelled) -> None:
        """If the prep run has overtaken the cancellation, the trade is undone on the next settlement date."""
        house, state, trade = self._house, self._state, self.dated(cancelled.trade)
        if (ignored := state.ignored.pop(trade.trade_id, None)) is not None:
            house.report(replace(ignored, is_cancelled=True))
        else:
            self.net(trade, -1)
            if trade.settlement_date <= state.day.date:
                for account, is_buy in ((trade.buyer, False), (trade.seller, True)):
                    terms = (trade.symbol, is_buy, trade.price, trade.quantity, state.next_settlement_date)
                    house.tell_risk(account.member, Booked(cancelled.time, account, *terms))
        house.announce(cancelled)
        self.issue()

    def postpone(self, postponed: Postponed) -> None:
        """The two dates are netted as one (NCSS 3.1.1.2, 3.4.8, 9.4.2(c))."""
        state = self._state
        state.postponed[postponed.date] = postponed.settlement_date
        state.next_settlement_date = settles_on(state.next_settlement_date, state.postponed)
        self._house.records.append(postponed)
        if (netting := state.unsettled.pop(postponed.date, None)) is not None:
            self._supersede(postponed.date, netting)
            self._netting(postponed.settlement_date).merge(netting)
        if state.issued_through >= postponed.date:
            state.issued_through = max(
                state.issued_through, min(postponed.next_date, postponed.settlement_date)
            )
        self.issue()

    def summarise(self, day: date) -> None:
        """The settlement dates that a trading day has added to (NCSS 3.6.7.1)."""
        report = self._house.report
        for settles, netting in sorted(self._state.unsettled.items()):
            if netting.is_summarised:
                continue
            netting.is_summarised = True
            for symbol, members in sorted(netting.by_symbol.items()):
                for member, net in sorted(members.items()):
                    sold, sales = net.bought - net.quantity, net.purchases + net.amount
                    gross = (net.bought, net.purchases, sold, sales)
                    report(
                        PurchaseAndSaleLine(day, member, settles, symbol, *gross, net.quantity, net.amount)
                    )

    def issue(self) -> None:
        """Whatever is due by `issued_through` and has changed since it last went out (NCSS 3.4.7, 3.5.7)."""
        house = self._house
        for settles, netting in sorted(self._state.unsettled.items()):
            if netting.is_issued or settles > self._state.issued_through:
                continue
            self._supersede(settles, netting)
            locations = {name: member.location for name, member in house.members.items()}
            statements = netting.issue(settles, locations)
            for notice in [*netting.totals(settles), *statements]:
                house.announce(notice)
            for statement in statements:
                for each in statement.obligations:
                    figures = (each.quantity, each.amount, self._average_price(each))
                    house.report(SettlementLine(settles, statement.member, each.symbol, *figures))

    def issue_through(self, day: date, settles_next: date) -> None:
        """Any date before the next settlement day has been closed by a new rulebook, and goes with it."""
        state = self._state
        for closed in [each for each in sorted(state.unsettled) if each < settles_next]:
            self.postpone(Postponed(closed, settles_next, day))
        state.issued_through = day
        self.issue()

    def take_due(self, day: date) -> Netting | None:
        self.issue_through(day, day)
        return self._state.unsettled.pop(day, None)

    def forget_ignored(self) -> None:
        """They can be cancelled for as long as any trade of theirs is unsettled."""
        days, state = self._state.reference.days, self._state
        state.ignored = {
            trade_id: line
            for trade_id, line in state.ignored.items()
            if line.date in days and days[line.date].settlement_date > state.day.date
        }

    def _ignore(self, trade: Trade) -> bool:
        """The last trading day before a book closure is settled outside (NCSS 3.1.1.1, 3.2.1.8).

        So is an earlier one that a bank holiday keeps from settling before the closure.
        """
        day = self._state.reference.days.get(self._house.date_of(trade.time))
        closure = self._closures[trade.symbol]
        if day is None or not closure.is_missed(day.date, day.next_date, trade.settlement_date):
            return False
        parties = (trade.buyer.member, trade.seller.member)
        line = IgnoredTradeLine(
            day.date, trade.trade_id, trade.symbol, trade.price, trade.quantity, *parties, False
        )
        self._state.ignored[trade.trade_id] = line
        self._house.report(line)
        self._house.send_reports()
        self._netting(trade.settlement_date)  # So that the date is settled, which frees the trade's margin.
        return True

    def _average_price(self, obligation: Obligation) -> int | None:
        if obligation.quantity * obligation.amount >= 0:
            return None
        bond = self._house.instruments[obligation.symbol].bond
        units = abs(obligation.quantity) * (bond.hundreds if bond else 1)
        return round_half_up(abs(obligation.amount), units, 1)

    def _supersede(self, settlement_date: date, netting: Netting) -> None:
        if netting.issues:
            self._house.withdraw(SettlementLine, settlement_date)
            self._house.announce(Superseded(settlement_date, netting.issues))

    def _netting(self, settlement_date: date) -> Netting:
        state = self._state
        netting = state.unsettled.get(settlement_date)
        if netting is not None:
            return netting
        if settlement_date <= state.day.date:
            settlement_date = state.next_settlement_date
        return state.unsettled.setdefault(settlement_date, Netting())
