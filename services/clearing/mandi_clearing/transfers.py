"""A broker hands a trade on to another broker (BTB) or to an institution (IDS) (NCSS 3.3, 5.2).

Once affirmed, the counterparty buys from or sells to the broker on the trade's own terms.
"""

from datetime import date

from msgspec.structs import replace

from mandi_clearing.affirming import check_can_affirm, check_counterparty, check_waiting, unknown_transfer
from mandi_clearing.dealings import Dealings
from mandi_clearing.fees import Fees, Market
from mandi_clearing.house import House
from mandi_clearing.obligations import Obligations
from mandi_clearing.state import Transfer
from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import Booked
from mandi_common.contracts.clearing_lines import TransferKind, TransferLine, TransferStatus
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.members import Account, MemberKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    ApproveBtb,
    CancelTransfer,
    InitiateTransfer,
    RejectTransfer,
    TagUin,
)
from mandi_common.contracts.orders import Side
from mandi_common.names import check_name, check_text
from mandi_common.refusal import Reason, RefusalError, unknown_trade

_LIVE = (TransferStatus.INITIATED, TransferStatus.AFFIRMED)
_SIDES = (Side.BUY, Side.SELL)


class Transfers:
    def __init__(self, house: House, obligations: Obligations, dealings: Dealings, fees: Fees) -> None:
        self._house = house
        self._state = house.state
        self._reference = house.state.reference
        self._obligations = obligations
        self._dealings = dealings
        self._fees = fees
        self._live = {
            (each.line.trade_id, each.line.side): each
            for each in house.state.transfers.values()
            if each.line.status in _LIVE
        }

    def tag_uin(self, tag: TagUin, _: Operate) -> None:
        uin, tags = check_name(tag.uin, "uin"), self._reference.tags
        if tag.member is None:
            if tags.pop(uin, None) is None:
                raise RefusalError(Reason.CONFLICT, f"the UIN {uin} is tagged to no institution")
        elif self._house.members[tag.member].kind is MemberKind.NON_BROKER:
            tags[uin] = tag.member
        else:
            raise RefusalError(
                Reason.NOT_ELIGIBLE, f"{tag.member} is a broker; a UIN is tagged to an institution"
            )

    def approve_btb(self, approval: ApproveBtb, _: Operate) -> None:
        others = [each for each in self._reference.btb_symbols if each != approval.symbol]
        self._reference.btb_symbols = [*others, approval.symbol] if approval.approved else others

    def initiate_tagged(self, trade: Trade) -> None:
        """NCSS 5.2."""
        for side in _SIDES:
            if (institution := self._reference.tags.get(_account(trade, side).uin)) is not None:
                self._begin(trade, side, institution, is_automatic=True)
                self._house.send_reports()

    def initiate(self, order: InitiateTransfer, trade: Trade | None) -> str:
        """NCSS 3.3.5.2 and 3.3.7.1. It returns the transfer's id."""
        sides = [side for side in _SIDES if trade and _account(trade, side).member == order.member]
        if trade is None or not sides:
            raise unknown_trade(order.trade_id)
        if order.side not in sides and (order.side is not None or len(sides) > 1):
            detail = f"say which side of {trade.trade_id}: {order.member}'s is {' and '.join(sides)}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        side = order.side or sides[0]
        self._check_eligible(order, trade)
        if (live := self._live.get((trade.trade_id, side))) is not None:
            detail = f"transfer {live.line.transfer} of {trade.trade_id} is {live.line.status}"
            raise RefusalError(Reason.CONFLICT, detail)
        trade = self._obligations.dated(trade)
        self._dealings.check_free(trade, order.member, is_buy=side is Side.BUY)
        return self._begin(trade, side, order.counterparty, is_automatic=False)

    def affirm(self, order: AffirmTransfer, _: Operate) -> None:
        transfer = self._waiting(order.transfer, order.member, "counterparty")
        check_can_affirm(self._house, order.member)
        self._hand_over(transfer, 1)
        self._set(transfer, TransferStatus.AFFIRMED, order.reason)

    def reject(self, order: RejectTransfer, _: Operate) -> None:
        """NCSS 3.3.6.1(c)."""
        transfer = self._waiting(order.transfer, order.member, "counterparty")
        remarks = check_text(order.reason, "reason", is_required=transfer.line.kind is TransferKind.IDS)
        self._set(transfer, TransferStatus.REJECTED, remarks)

    def cancel(self, order: CancelTransfer, _: Operate) -> None:
        self._set(
            self._waiting(order.transfer, order.member, "member"), TransferStatus.CANCELLED, order.reason
        )

    def check_none(self, trade_id: str) -> None:
        """NCSS 3.3.4.2(c)."""
        for side in _SIDES:
            if (live := self._live.get((trade_id, side))) is not None:
                detail = f"{trade_id} stands while transfer {live.line.transfer} is {live.line.status}"
                raise RefusalError(Reason.CONFLICT, detail)

    def undo(self, trade_id: str) -> None:
        """A cancellation was already on its way to matching when the transfer was made."""
        for side in _SIDES:
            if (live := self._live.get((trade_id, side))) is not None:
                if live.line.status is TransferStatus.AFFIRMED:
                    self._hand_over(live, -1)
                self._set(live, TransferStatus.CANCELLED, "the trade was cancelled")

    def end_day(self, day: date) -> None:
        """What nobody has answered is dropped, and stays the broker's to settle (NCSS 3.3.5.2(d))."""
        state = self._state
        for name, each in list(state.transfers.items()):
            if each.line.status is TransferStatus.INITIATED and each.line.date <= day:
                self._set(each, TransferStatus.DROPPED, "")
            elif settles_on(each.line.settlement_date, state.postponed) <= state.day.date:
                del state.transfers[name]
                self._live.pop((each.line.trade_id, each.line.side), None)

    def _check_eligible(self, order: InitiateTransfer, trade: Trade) -> None:
        day = self._house.date_of(trade.time)
        if day <= self._state.cleared_through:
            raise RefusalError(Reason.TOO_LATE, f"{trade.trade_id} could be handed on only until {day} ended")
        check_counterparty(order.member, order.counterparty)
        if trade.trade_id in self._state.ignored:
            raise RefusalError(Reason.NOT_ELIGIBLE, f"{trade.trade_id} is settled outside the clearing house")
        if (
            self._kind(order.counterparty) is TransferKind.BTB
            and trade.symbol not in self._reference.btb_symbols
        ):
            detail = f"{trade.symbol} is not approved for broker-to-broker transactions"
            raise RefusalError(Reason.NOT_ELIGIBLE, detail)

    def _begin(self, trade: Trade, side: Side, counterparty: str, *, is_automatic: bool) -> str:
        self._state.transfers_made += 1
        line = TransferLine(
            date=self._house.date_of(trade.time),
            transfer=f"T{self._state.transfers_made}",
            kind=self._kind(counterparty),
            member=_account(trade, side).member,
            counterparty=counterparty,
            trade_id=trade.trade_id,
            symbol=trade.symbol,
            side=side,
            price=trade.price,
            quantity=trade.quantity,
            settlement_date=trade.settlement_date,
            is_automatic=is_automatic,
            status=TransferStatus.INITIATED,
            remarks="",
        )
        transfer = Transfer(line, trade)
        self._state.transfers[line.transfer] = self._live[trade.trade_id, side] = transfer
        self._count(transfer, -1)
        self._house.report(line)
        return line.transfer

    def _waiting(self, name: str, member: str, role: str) -> Transfer:
        transfer = self._state.transfers.get(check_name(name, "transfer"))
        if transfer is None or member not in (transfer.line.member, transfer.line.counterparty):
            raise unknown_transfer(member, name)
        check_waiting(transfer.line, member, role)
        return transfer

    def _set(self, transfer: Transfer, status: TransferStatus, remarks: str) -> None:
        transfer.line = replace(transfer.line, status=status, remarks=remarks)
        if status not in _LIVE:
            del self._live[transfer.line.trade_id, transfer.line.side]
            self._count(transfer, 1)
        self._house.report(transfer.line)

    def _count(self, transfer: Transfer, sign: int) -> None:
        """While a transfer is live, its trade is not the broker's to finance or to reverse against."""
        line, trade = transfer.line, self._obligations.dated(transfer.trade)
        quantity, is_buy = sign * line.quantity, line.side is Side.BUY
        self._dealings.add(trade, line.member, bought=quantity * is_buy, sold=quantity * (not is_buy))

    def _hand_over(self, transfer: Transfer, sign: int) -> None:
        """The obligation moves, and the margin with it. Another exchange's trade was margined there."""
        house, line, trade = self._house, transfer.line, self._obligations.dated(transfer.trade)
        broker, taker, is_buy = (
            _account(trade, line.side),
            self._takers_account(transfer),
            line.side is Side.BUY,
        )
        buyer, seller = (taker, broker) if is_buy else (broker, taker)
        handed = replace(trade, buyer=buyer, seller=seller)
        self._obligations.net(handed, sign)
        self._dealings.pass_over(handed, sign)
        moves = [(taker, sign)] if trade.venue is Venue.LOCKED_IN else [(taker, sign), (broker, -sign)]
        for account, direction in moves:
            terms = (trade.symbol, is_buy, trade.price, direction * trade.quantity, trade.settlement_date)
            booked = Booked(self._state.now, account, *terms)
            house.tell_risk(account.member, booked)
            house.tell_cfs_book(trade.symbol, booked)
        self._fees.on_transfer(Market.TRANSFERS, line.transfer, trade, (line.member, line.counterparty), sign)

    def _takers_account(self, transfer: Transfer) -> Account:
        """An institution's positions net within one exchange (NCSS 5.3.1.1), and a broker's within a client.

        The code begins with a space, as no client's can.
        """
        line, trade = transfer.line, transfer.trade
        client = _account(trade, line.side)
        exchange = trade.trade_id.partition("/")[0] if trade.venue is Venue.LOCKED_IN else ""
        holder = "" if line.kind is TransferKind.IDS else f"{client.member}/{client.client}"
        code = "".join(f" {part}" for part in (line.kind, exchange, holder) if part)
        return self._house.account(line.counterparty, code, client.uin)

    def _kind(self, counterparty: str) -> TransferKind:
        is_broker = self._house.members[counterparty].kind is MemberKind.BROKER
        return TransferKind.BTB if is_broker else TransferKind.IDS


def _account(trade: Trade, side: Side) -> Account:
    return trade.buyer if side is Side.BUY else trade.seller
