"""A broker has another member finance its purchases, and takes the shares back against sales (NCSS 3.3.3).

Each is a sale or a purchase between the two at the day's system price. They agree the interest, and settle
it and any marks outside (3.3.6.2(c)).
"""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_clearing.affirming import check_can_affirm, check_counterparty, check_waiting, unknown_transfer
from mandi_clearing.dealings import Dealings
from mandi_clearing.fees import Fees, Market
from mandi_clearing.house import House
from mandi_clearing.obligations import Obligations
from mandi_common.actions import after_split
from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import Booked
from mandi_common.contracts.clearing_lines import TransferStatus
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.financing import MarginFinanced
from mandi_common.contracts.financing_lines import ApprovalLine, FinancingModule, MarginFinancingLine
from mandi_common.contracts.members import Account, MemberKind, Standing
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import AffirmTransfer, CancelTransfer, RejectTransfer
from mandi_common.contracts.operations.financing import (
    ApproveMarginFinancing,
    InitiateMarginFinancing,
    ReverseMarginFinancing,
)
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import to_quantity
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError, member_suspended

_REMEMBERED = timedelta(days=366)  # Once it is too late to reverse, so that whoever tries is told why.
_OWN_CODE = " margin financing"  # It begins with a space, as no client's can.


class MarginFinancingDesk:
    def __init__(self, house: House, obligations: Obligations, dealings: Dealings, fees: Fees) -> None:
        self._house = house
        self._state = house.state
        self._book = house.state.margin_financing
        self._obligations = obligations
        self._dealings = dealings
        self._fees = fees

    def approve(self, approval: ApproveMarginFinancing, _: Operate) -> str:
        """NCSS 3.3.7.2."""
        house, symbol, until = self._house, approval.symbol, self._book.until
        if house.instruments[symbol].bond is not None:
            raise RefusalError(Reason.NOT_ELIGIBLE, f"margin financing is for shares and ETFs, not {symbol}")
        if approval.approved:
            is_new, until[symbol] = symbol not in until, date.max
            if is_new:
                self._dealings.begin(house.today, symbol)
            house.report(ApprovalLine(house.today, symbol, is_approved=True, last_day=None))
            return ""
        if until.get(symbol) != date.max:
            raise RefusalError(Reason.CONFLICT, f"{symbol} is not approved, or notice has already been given")
        days = self._state.rulebook.margin_financing.list_notice_days
        until[symbol] = house.calendar().settlement_day_after(house.today, days)
        house.report(ApprovalLine(house.today, symbol, is_approved=False, last_day=until[symbol]))
        return f"{symbol} can be financed through {until[symbol]}"

    def initiate(self, order: InitiateMarginFinancing, _: Operate) -> str:
        """NCSS 3.3.4.3 and 3.3.5.3. It returns the transfer's id."""
        today, member, symbol = self._house.today, order.member, order.symbol
        if self._book.until.get(symbol, date.min) < today:
            raise RefusalError(Reason.NOT_ELIGIBLE, f"{symbol} is not approved for margin financing")
        check_counterparty(order.member, order.counterparty)
        line = self._draft(FinancingModule.FINANCING, order, symbol, order.counterparty)
        dealt = self._dealings.of(today, symbol, member)
        if dealt.financed + line.quantity > dealt.bought:
            detail = (
                f"quantity is {line.quantity}; {member} has {max(dealt.bought, 0)} {symbol} of today's"
                f" purchases to finance, and has asked for {dealt.financed} of them already"
            )
            raise RefusalError(Reason.NOT_COVERED, detail)
        return self._begin(line, order.client)

    def reverse(self, order: ReverseMarginFinancing, _: Operate) -> str:
        """NCSS 3.3.3.3, 3.3.4.4 and 3.3.5.4. What is no longer approved can still be taken back."""
        today, member, loan = self._house.today, order.member, self._find(order.transfer, order.member)
        name, until = loan.transfer, loan.reversible_until
        if loan.member != member or loan.open is None or until is None:
            detail = f"{name} is no affirmed financing of {member}'s purchases, and only that is reversed"
            raise RefusalError(Reason.NOT_ELIGIBLE, detail)
        if today > until:
            detail = (
                f"{name} is of {loan.date}, {(today - loan.date).days} days ago; its {loan.open}"
                f" {loan.symbol} could be reversed here for {(until - loan.date).days} days, through {until}"
            )
            raise RefusalError(Reason.TOO_LATE, detail)
        line = replace(
            self._draft(FinancingModule.REVERSAL, order, loan.symbol, loan.counterparty, loan.open),
            reverses=name,
        )
        if line.quantity > loan.open:
            detail = f"quantity is {line.quantity}, and {loan.open} of {name}'s {loan.quantity} are open"
            raise RefusalError(Reason.MORE_THAN_OPEN, detail)
        dealt = self._dealings.of(today, loan.symbol, member)
        if dealt.reversed + line.quantity > dealt.sold:
            detail = (
                f"quantity is {line.quantity}; {member} has sold {max(dealt.sold, 0)} {loan.symbol} today,"
                f" and has reversed {dealt.reversed} against that already"
            )
            raise RefusalError(Reason.NOT_COVERED, detail)
        return self._begin(line, order.client)

    def affirm(self, order: AffirmTransfer, _: Operate) -> None:
        """NCSS 3.3.6.2 and 3.3.8(a). A financier in default may still be paid back."""
        line = self._waiting(order.transfer, order.member, "counterparty")
        self._check_still_covered(line)
        if line.module is FinancingModule.FINANCING:
            check_can_affirm(self._house, order.member)
            days = timedelta(days=self._state.rulebook.margin_financing.reversal_days)
            line = replace(line, open=line.quantity, reversible_until=line.date + days)
        self._keep(replace(line, status=TransferStatus.AFFIRMED, remarks=order.reason))
        self._settle(line)

    def reject(self, order: RejectTransfer, _: Operate) -> None:
        line = self._waiting(order.transfer, order.member, "counterparty")
        self._end(line, TransferStatus.REJECTED, order.reason)

    def cancel(self, order: CancelTransfer, _: Operate) -> None:
        line = self._waiting(order.transfer, order.member, "member")
        self._end(line, TransferStatus.CANCELLED, order.reason)

    def end_day(self, day: date) -> None:
        """What nobody has answered is dropped (NCSS 3.3.5.3(e), 3.3.5.4(d))."""
        lines = self._book.lines
        for line in [
            each for each in lines.values() if each.status is TransferStatus.INITIATED and each.date <= day
        ]:
            self._end(line, TransferStatus.DROPPED, "")
        for name, line in list(lines.items()):
            until = line.reversible_until
            if (until + _REMEMBERED if line.open and until else line.settlement_date) < day:
                del lines[name]
        self._dealings.forget_settled()

    def open_day(self, day: DayOpened) -> None:
        """After a split, the financier holds that many more shares."""
        for line in [each for each in self._book.lines.values() if each.open]:
            held = line.open or 0
            for action in self._house.instruments[line.symbol].actions_between(day.ex_from, day.date):
                held = after_split(action, held)
            if held != line.open:
                self._keep(replace(line, open=held))
        self._house.send_reports()

    def _draft(
        self,
        module: FinancingModule,
        order: InitiateMarginFinancing | ReverseMarginFinancing,
        symbol: str,
        counterparty: str,
        whole: int = 0,
    ) -> MarginFinancingLine:
        """The `whole` of what is open may be an odd lot, after a consolidation."""
        house, today, broker = self._house, self._house.today, self._house.members[order.member]
        quantity, settles = (
            to_quantity(order.quantity, "quantity"),
            self._dealings.settlement_date(today, symbol),
        )
        if broker.kind is not MemberKind.BROKER:
            raise RefusalError(
                Reason.NOT_ELIGIBLE, f"{broker.member} is no broker, and can only finance others"
            )
        if broker.standing is Standing.SUSPENDED:
            raise member_suspended(broker.member)
        if settles is None or today <= self._state.cleared_through:
            raise RefusalError(
                Reason.MARKET_CLOSED, "no trading day is open, and this rests on a day's trades"
            )
        instrument = house.instruments[symbol]
        closure, lot = instrument.book_closure, instrument.lot_size
        if closure and closure.is_missed(today, self._state.reference.days[today].next_date, settles):
            detail = (
                f"today's trades in {symbol} are settled outside the clearing house, for its book closure"
            )
            raise RefusalError(Reason.NOT_ELIGIBLE, detail)
        if quantity % lot and quantity != whole:
            raise RefusalError(Reason.OFF_LOT, f"quantity is {quantity}; use lots of {lot}")
        return MarginFinancingLine(
            date=today,
            transfer=f"{module}{self._book.made + 1}",
            module=module,
            time=self._state.now,
            member=broker.member,
            location=broker.location,
            counterparty=counterparty,
            symbol=symbol,
            price=house.previous_close(symbol),
            quantity=quantity,
            settlement_date=settles,
            status=TransferStatus.INITIATED,
            reverses="",
            open=None,
            reversible_until=None,
            remarks="",
        )

    def _check_still_covered(self, line: MarginFinancingLine) -> None:
        """Since it was initiated, the purchases may have been financed in CFS (NCSS 3.3.5.3(c))."""
        dealt = self._dealings.of(line.date, line.symbol, line.member)
        is_financing = line.module is FinancingModule.FINANCING
        whole, used = dealt.side(is_buy=is_financing)
        if (excess := used - max(whole, 0)) > 0:
            detail = (
                f"{line.member} has asked for {excess} {line.symbol} more than it now has of today's"
                f" {'purchases' if is_financing else 'sales'}, and must first cancel that much"
            )
            raise RefusalError(Reason.NOT_COVERED, detail)

    def _begin(self, line: MarginFinancingLine, client: str | None) -> str:
        self._book.made += 1
        self._book.clients[line.transfer] = client or ""
        self._keep(line)
        self._claim(line, line.quantity)
        return line.transfer

    def _end(self, line: MarginFinancingLine, status: TransferStatus, remarks: str) -> None:
        del self._book.clients[line.transfer]
        self._keep(replace(line, status=status, remarks=remarks))
        self._claim(line, -line.quantity)

    def _claim(self, line: MarginFinancingLine, quantity: int) -> None:
        """A reversal reduces its position as soon as it is initiated (NCSS 3.3.8(b))."""
        dealt = self._dealings.of(line.date, line.symbol, line.member)
        if line.module is FinancingModule.FINANCING:
            dealt.financed += quantity
        else:
            dealt.reversed += quantity
            loan = self._book.lines[line.reverses]
            self._keep(replace(loan, open=(loan.open or 0) - quantity))

    def _settle(self, line: MarginFinancingLine) -> None:
        """Risk hears of both sides (NCSS 3.3.9). The broker's nets with the client's that it names."""
        house, settles = self._house, settles_on(line.settlement_date, self._state.postponed)
        broker = self._account(line.member, self._book.clients.pop(line.transfer))
        financier = self._account(line.counterparty, "")
        buyer, seller = (
            (financier, broker) if line.module is FinancingModule.FINANCING else (broker, financier)
        )
        terms = (line.symbol, line.price, line.quantity, buyer, "", seller, "", Venue.NEGOTIATED, settles)
        trade = Trade(line.time, line.transfer, *terms)
        self._obligations.net(trade, 1)
        for account in (buyer, seller):
            side = (line.symbol, account is buyer, line.price, line.quantity, settles)
            house.tell_risk(account.member, Booked(self._state.now, account, *side))
        if seller is broker:
            house.tell_cfs_book(line.symbol, MarginFinanced(broker, line.symbol, line.quantity, settles))
        self._fees.on_transfer(
            Market.MARGIN_FINANCING, line.transfer, trade, (line.member, line.counterparty), 1
        )

    def _account(self, member: str, client: str) -> Account:
        uin = self._state.reference.uins[member][client] if client else member
        return self._house.account(member, client or _OWN_CODE, uin)

    def _find(self, name: str, member: str) -> MarginFinancingLine:
        line = self._book.lines.get(check_name(name, "transfer"))
        if line is None or member not in (line.member, line.counterparty):
            raise unknown_transfer(member, name)
        return line

    def _waiting(self, name: str, member: str, role: str) -> MarginFinancingLine:
        line = self._find(name, member)
        check_waiting(line, member, role)
        return line

    def _keep(self, line: MarginFinancingLine) -> None:
        self._book.lines[line.transfer] = line
        self._house.report(line)
