"""Who may bid and offer in CFS, and what each ticket does to their positions (NCSS 6.8.1 to 6.8.3)."""

from datetime import date

from mandi_common.contracts.financing import Ticket
from mandi_common.contracts.instruments import in_force
from mandi_common.contracts.members import Account, MemberKind
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_common.symbols import cfs_book_of
from mandi_risk.far_prices import far_value
from mandi_risk.limits import capital_limit
from mandi_risk.margin import Margins
from mandi_risk.position import OPEN
from mandi_risk.reporter import Reporter
from mandi_risk.state import Basis, Broker, Financed, Flow, Loan, RiskState
from mandi_risk.treasury import Treasury


def check_party(broker: Broker, terms: Order, basis: Basis, state: RiskState) -> None:
    """Any broker may bid, and only a financier offer. An institution enters nothing else (NCSS 6.2)."""
    member, is_offer = broker.member, basis.is_cfs and terms.side is not Side.BUY
    if member.kind is MemberKind.NON_BROKER and not is_offer:
        raise RefusalError(Reason.NOT_ELIGIBLE, f"{member.member} is no broker, and may only offer in CFS")
    if is_offer and not in_force(member.commitments, state.day.date if state.day else date.max):
        detail = f"{member.member} has no commitment in force, and only a financier may offer in CFS"
        raise RefusalError(Reason.NOT_ELIGIBLE, detail)


def check_borrowing(broker: Broker, borrowed_before: int) -> None:
    """With a bid already counted. Financing prolongs an exposure, so that must be within its limit too."""
    if broker.max_borrowed is None or broker.max_exposure is None or broker.borrowed <= borrowed_before:
        return
    if broker.borrowed > broker.max_borrowed:
        detail = (
            f"CFS exposure would be {format_units(broker.borrowed)}, which is"
            f" {format_units(broker.borrowed - broker.max_borrowed)} more than the"
            f" {format_units(broker.max_borrowed)} that {broker.member.member}'s net capital allows"
        )
        raise RefusalError(Reason.CAPITAL_LIMIT, detail)
    if broker.exposure > broker.max_exposure:
        raise capital_limit(broker)


def freed_by_rollover(broker: Broker, bid: Order) -> int:
    """At the average price of the client's contracts, since only matching knows the one that is rolled."""
    position = broker.clients[bid.client].positions.get(bid.symbol)
    held = position.unsettled.get(OPEN, Flow()) if position else Flow()
    return held.buy_value * min(bid.quantity, held.buy_quantity) // max(held.buy_quantity, 1)


class Tickets:
    def __init__(
        self, state: RiskState, margins: Margins, treasury: Treasury, reporter: Reporter, shard: int
    ) -> None:
        self._state = state
        self._margins = margins
        self._treasury = treasury
        self._reporter = reporter
        self._shard = shard

    def hear(self, ticket: Ticket) -> None:
        """A financier's second ticket is no risk, since it holds the shares (NCSS 6.8.2.1)."""
        if ticket.financee.risk_shard == self._shard:
            self._borrow(ticket)
        if ticket.financier.risk_shard == self._shard and ticket.is_first:
            self._lend(ticket)

    def _borrow(self, ticket: Ticket) -> None:
        """The first ticket nets with the purchase, and the second is a purchase that a sale can net with."""
        trade, (broker, financed) = ticket.trade, self._picture(ticket.financee)
        client, before = broker.clients[ticket.financee.client], broker.margin
        book, quantity = cfs_book_of(trade.symbol), trade.quantity if ticket.is_first else -trade.quantity
        terms = (not ticket.is_first, trade.quantity, trade.price, trade.settlement_date)
        self._margins.book(broker, client, trade.symbol, *terms, ticket.charge)
        self._margins.book(broker, client, book, True, quantity, trade.price, OPEN)
        if not client.positions[book].unsettled[OPEN].buy_quantity:
            del client.positions[book].unsettled[OPEN]  # It never settles, and so would stay for good.
        _add(financed.borrowed, ticket.made_on, trade.symbol, quantity, trade.price, ticket.rate)
        self._follow(broker, before)

    def _lend(self, ticket: Ticket) -> None:
        trade, (broker, financed) = ticket.trade, self._picture(ticket.financier)
        client, before = broker.clients[ticket.financier.client], broker.margin
        terms = (False, trade.quantity, trade.price, trade.settlement_date)
        self._margins.book(broker, client, cfs_book_of(trade.symbol), *terms)
        _add(financed.lent, trade.settlement_date, trade.symbol, trade.quantity, trade.price, 0)
        self._follow(broker, before)

    def _picture(self, account: Account) -> tuple[Broker, Financed]:
        broker = self._state.brokers[account.member]
        return broker, broker.financed.setdefault(account.client, Financed())

    def _follow(self, broker: Broker, margin_before: int) -> None:
        if broker.margin != margin_before:
            self._reporter.margin_changed(broker)
        if broker.demand is not None:
            self._treasury.eased(broker)


def _add(
    loans: dict[date, dict[str, Loan]], day: date, symbol: str, quantity: int, price: int, rate: int
) -> None:
    loan = loans.setdefault(day, {}).setdefault(symbol, Loan())
    loan.quantity += quantity
    loan.value += quantity * price
    loan.far_value += far_value(quantity * price, rate)
    if not loan.quantity:
        del loans[day][symbol]
        if not loans[day]:
            del loans[day]
