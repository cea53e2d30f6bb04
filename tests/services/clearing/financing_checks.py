"""What must hold of financing and fees in any week, worked out again from the published reports."""

from collections import Counter
from datetime import date
from fractions import Fraction
from functools import lru_cache
from math import floor

from mandi_common.contracts.clearing_lines import DeliveryLine, EntryKind, MoneyDefaultLine, ScheduleLine
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.orders import Side
from mandi_common.contracts.published import Settled
from mandi_common.contracts.sheets import Sheet
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.money import PAISA, SCALE
from tests.floor import units
from tests.services.clearing.weeks import COMMITMENTS, FEES, FINANCED

TICKETS = (Venue.CFS, Venue.CFS_RELEASE)


def paisas(amount):
    return floor(Fraction(amount) / PAISA + Fraction(1, 2)) * PAISA


def percent(amount, rate):
    return paisas(amount * Fraction(rate) / 100)


def day_of(house, trade):
    return house.exchange.control.calendar.date_of(trade.time)


def standing_trades(house):
    """With CFS tickets, but not what was cancelled or settled outside."""
    gone = {each.trade.trade_id for each in house.heard(TradeCancelled)}
    gone |= {each.trade_id for each in house.lines("ignored_trades")}
    return [each for each in house.heard(Trade) if each.trade_id not in gone]


@lru_cache(maxsize=32)
def settled_on(house, day):
    """A holiday may have put it off."""
    return min(each.settlement_date for each in house.heard(Settled) if each.settlement_date >= day)


def posted(house, kind):
    """By member and date, from both of the reports that have it."""
    entries, lines = Counter(), Counter()
    for each in house.lines("money_ledger"):
        entries[each.member, each.date] += each.amount * (each.kind is kind) * (-1) ** ("/" in each.credit)
    for each in house.lines("money"):
        lines[each.account, each.date] += each.amount * (each.kind is kind and "/" not in each.account)
    assert entries == lines
    return lines


def check_each_charge_follows_from_its_contract(house):
    """The days are those between the two settlements, as they stood at the release."""
    contracts = {(each.contract, each.party): each for each in house.lines("cfs_contracts")}
    released, due = Counter(), Counter()
    for each in house.lines("cfs_releases"):
        contract = contracts[each.contract, each.party]
        first, second = (settled_on(house, line.settlement_date) for line in (contract, each))
        if (first, second) == (contract.settlement_date, each.settlement_date) and first <= each.date:
            assert each.days == (second - first).days
        assert (each.member, each.value) == (contract.member, paisas(contract.price * each.quantity))
        assert each.charge == percent(each.value, Fraction(contract.rate_percent * each.days, 365 * SCALE))
        released[each.contract, each.party] += each.quantity
        due[each.member, second] += each.charge if each.party == "financier" else -each.charge
    assert released == {key: each.quantity for key, each in contracts.items()}
    assert posted(house, EntryKind.FINANCING) == due


def check_a_reclaimed_dividend_is_passed_on_once(house):
    due, paid = Counter(), Counter()
    for each in house.lines("cfs_entitlements"):
        assert each.dividend == each.quantity * units("1.25") * (each.symbol == "OGDC")
        due[each.member] += each.dividend * each.is_reclaimed * (1 if each.party == "financee" else -1)
    for (member, _), amount in posted(house, EntryKind.ENTITLEMENT).items():
        paid[member] += amount
    assert paid == due


def check_financed_shares_are_blocked(house):
    """Each evening a financier holds what it has lent on, but for defaults: its own, and its deliverers'."""
    changes = [
        (settled_on(house, each.settlement_date), account.member, each.symbol, sign * each.quantity)
        for each in house.heard(Trade)
        for venue, account, sign in ((Venue.CFS, each.buyer, 1), (Venue.CFS_RELEASE, each.seller, -1))
        if each.venue is venue
    ]
    held = {(each.date, each.account, each.symbol): each.quantity for each in house.lines("balances")}
    positions = {(each.date, each.member, each.symbol): each.blocked for each in house.lines("cfs_positions")}
    failed = Counter()
    sell_outs = [each for each in house.lines("securities_ledger") if each.kind is EntryKind.SELL_OUT]
    for day, defaulters, orders in evenings(house):
        for member, symbol in ((member, symbol) for member in COMMITMENTS for symbol in FINANCED):
            lent = sum(
                change[3] for change in changes if change[0] <= day and change[1:3] == (member, symbol)
            )
            blocked = held.get((day, f"financed/{member}", symbol), 0)
            failed[member, symbol] += sum(
                each.left for each in orders if (each.receiver, each.symbol) == (member, symbol)
            )
            sold = sum(
                each.quantity
                for each in sell_outs
                if each.date <= day and (each.debit, each.symbol) == (f"retrieval/{member}", symbol)
            )
            least = 0 if member in defaulters else lent - failed[member, symbol] - sold
            assert least <= blocked <= lent, (day, member, symbol)
            assert positions.get((day, member, symbol), 0) == blocked, (day, member, symbol)


def evenings(house):
    """Each settlement day, with who is in default and how its deliveries stand as it ends."""
    defaulters, orders, is_settled = set(), {}, False
    for line in (each for sheet in house.heard(Sheet) for each in sheet.lines):
        if isinstance(line, MoneyDefaultLine):
            (defaulters.add if line.arrears or line.allocated else defaulters.discard)(line.member)
        elif isinstance(line, DeliveryLine):
            orders[line.instruction] = line
        elif isinstance(line, ScheduleLine):
            if line.stage == "day_end" and is_settled:
                yield line.date, defaulters, [each for each in orders.values() if each.date == line.date]
            is_settled = line.stage == "final_run"


def check_no_client_finances_more_than_it_bought(house):
    """As each contract is made. A rollover needs no purchase, and the client may sell afterwards."""
    bought, rolled = Counter(), {each.contract for each in house.lines("cfs_contracts") if each.rolled_from}
    for each in house.heard(Trade):
        day = day_of(house, each)
        bought[day, each.symbol, each.buyer] += each.quantity * (each.venue is not Venue.CFS)
        bought[day, each.symbol, each.seller] -= each.quantity * (each.venue is not Venue.CFS_RELEASE)
        if each.venue is Venue.CFS and each.trade_id not in rolled:
            assert bought[day, each.symbol, each.seller] >= 0, each


def check_no_broker_finances_or_reverses_more_than_it_dealt(house):
    left, still_open = Counter(), Counter()
    for each in standing_trades(house):
        day, quantity = day_of(house, each), each.quantity
        left[day, each.symbol, each.buyer.member, "MFN"] += quantity * (each.venue is not Venue.CFS)
        left[day, each.symbol, each.seller.member, "MFN"] -= quantity * (each.venue is Venue.CFS)
        left[day, each.symbol, each.seller.member, "MFR"] += quantity * (each.venue not in TICKETS)
    for each in house.lines("transfers"):
        module = "MFN" if each.side is Side.BUY else "MFR"
        left[each.date, each.symbol, each.member, module] -= each.quantity * (each.status == "affirmed")
    affirmed = [each for each in house.lines("margin_financing") if each.status == "affirmed"]
    for each in affirmed:
        left[each.date, each.symbol, each.member, each.module] -= each.quantity
        assert left[each.date, each.symbol, each.member, each.module] >= 0, each
        still_open[each.reverses or each.transfer] += -each.quantity if each.reverses else each.quantity
    assert still_open == {each.transfer: each.open for each in affirmed if not each.reverses}
    assert min(still_open.values(), default=0) >= 0


def check_each_transaction_pays_its_fees(house):
    due, charged = Counter(), Counter()

    def owe(members, name, line, trading, clearing):
        for member in members:
            due[member, name, "trading"] += percent(line.price * line.quantity, trading)
            due[member, name, "clearing"] += percent(line.price * line.quantity, clearing)

    cancelled = {each.trade.trade_id for each in house.heard(TradeCancelled)}
    cleared = {each.trade_id for each in standing_trades(house)}
    for each in house.heard(Trade):
        key = "cfs_percent" if each.venue is Venue.CFS else "shares_percent"
        if each.venue is not Venue.CFS_RELEASE and each.trade_id not in cancelled:
            rates = (getattr(FEES.trading, key), getattr(FEES.clearing, key) * (each.trade_id in cleared))
            owe((each.buyer.member, each.seller.member), each.trade_id, each, *rates)
    for report in ("transfers", "margin_financing"):
        for each in house.lines(report):
            rate = getattr(FEES.clearing, f"{report}_percent") * (each.status == "affirmed")
            owe((each.member, each.counterparty), each.transfer, each, 0, rate)
    for each in house.lines("billing_statement"):
        for item in ("trading", "clearing"):
            charged[each.member, each.reference, item] += getattr(each, item)
    assert charged == due


def check_bills_are_their_statements_and_are_collected(house):
    bills, debits = house.lines("bills"), Counter()
    assert [(each.month, each.member) for each in bills] == [("2026-02", member) for member in "ABCDF"]
    for bill in bills:
        lines = [each for each in house.lines("billing_statement") if each.member == bill.member]
        items = [
            *(
                sum(getattr(each, item) for each in lines if each.date.month == 2)
                for item in ("trading", "clearing")
            ),
            units(FEES.monthly),
            penalty(house, bill.member),
            sum(
                each.amount if each.direction == "debit" else -each.amount
                for each in house.lines("bill_adjustments")
                if each.bill == bill.bill
            ),
        ]
        assert items == [bill.trading, bill.clearing, bill.monthly, bill.under_utilisation, bill.adjustment]
        owed = max(sum(items), 0)
        assert (bill.total, bill.payable) == (sum(items), owed - percent(owed, FEES.withholding_percent))
        debits[bill.member, date(2026, 3, 3)] = -bill.payable
    assert posted(house, EntryKind.FEE) == debits
    income = sum(each.amount for each in house.lines("money_ledger") if each.kind is EntryKind.INCOME)
    assert income == -debits.total()


def penalty(house, member):
    """February has 15 trading days before the week."""
    days = [each for each in house.lines("cfs_commitments") if each.member == member and each.date.month == 2]
    tickets = [each for each in house.heard(Trade) if each.venue in TICKETS]
    commitment, idle = units(COMMITMENTS.get(member, 0)), 0
    for line in days:
        lent = sum(
            each.price * each.quantity * (1 if each.venue is Venue.CFS else -1)
            for each in tickets
            if day_of(house, each) <= line.date
            if (each.buyer if each.venue is Venue.CFS else each.seller).member == member
            if each.buyer.uin != each.seller.uin
        )
        assert line.available == max(commitment - paisas(lent), 0)
        idle += line.available
    if 10 * idle <= commitment * len(days) or all(each.offered >= each.available for each in days):
        return 0
    return percent(Fraction(idle, 15 + len(days)), 2)


CHECKS = [
    check_each_charge_follows_from_its_contract,
    check_a_reclaimed_dividend_is_passed_on_once,
    check_financed_shares_are_blocked,
    check_no_client_finances_more_than_it_bought,
    check_no_broker_finances_or_reverses_more_than_it_dealt,
    check_each_transaction_pays_its_fees,
    check_bills_are_their_statements_and_are_collected,
]
