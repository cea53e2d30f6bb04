"""Each month's bills: issued, corrected, debited net of tax, and the tax accounted for (NCSS 8.3 to 8.5)."""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_clearing.accounts import FEES
from mandi_clearing.fees import Fees
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_common.contracts.billing_lines import (
    AdjustmentStatus,
    BillAdjustmentLine,
    BillLine,
    BillStatus,
    ChallanStatus,
    Direction,
    FeeItem,
)
from mandi_common.contracts.clearing_lines import EntryKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.billing import (
    AdjustBill,
    DecideAdjustment,
    SetWithholdingTax,
    SubmitChallan,
)
from mandi_common.money import HUNDRED_PERCENT, format_units, percent_of, scaled, to_money, to_units
from mandi_common.names import check_name, check_text
from mandi_common.refusal import Reason, RefusalError, check_second_approver


class Bills:
    def __init__(self, house: House, ledger: Ledger, fees: Fees) -> None:
        self._house = house
        self._state = house.state
        self._billing = house.state.billing
        self._ledger = ledger
        self._fees = fees

    def set_tax(self, change: SetWithholdingTax, _: Operate) -> None:
        if change.percent is None:
            self._billing.tax_percents.pop(change.member, None)
        else:
            self._billing.tax_percents[change.member] = to_units(
                change.percent, "percent", least=0, most=HUNDRED_PERCENT
            )

    def adjust(self, order: AdjustBill, request: Operate) -> str:
        """It returns the adjustment's id."""
        amount, reason = (
            to_money(order.amount, "amount"),
            check_text(order.reason, "reason", is_required=True),
        )
        self._billing.adjustments_made += 1
        name = f"ADJ{self._billing.adjustments_made}"
        line = BillAdjustmentLine(
            self._house.today, name, order.member, order.direction, amount, reason, request.by
        )
        self._billing.adjustments[name] = line
        self._house.report(line)
        return name

    def decide(self, decision: DecideAdjustment, request: Operate) -> None:
        """Whoever asked may take the request back, but not approve it (NCSS 8.5.1)."""
        name, by, approvers = decision.adjustment, request.by, self._state.rulebook.fees.approvers
        line = self._billing.adjustments.get(name)
        if line is None:
            raise RefusalError(Reason.UNKNOWN_ADJUSTMENT, f"no adjustment {name[:100]!a} awaits a decision")
        if decision.approve:
            check_second_approver(by, line.requested_by, "adjustment")
            if approvers and by.casefold() not in map(str.casefold, approvers):
                detail = f"only {' or '.join(approvers)} may approve an adjustment"
                raise RefusalError(Reason.FORBIDDEN, detail)
            line = replace(line, status=AdjustmentStatus.APPROVED, bill=self._apply(line))
        else:
            line = replace(line, status=AdjustmentStatus.REFUSED)
        del self._billing.adjustments[name]
        self._house.report(replace(line, decided_by=by))

    def submit_challan(self, order: SubmitChallan, _: Operate) -> None:
        """NCSS 8.4.2."""
        challan, amount = check_name(order.challan, "challan"), to_money(order.amount, "amount")
        bill = self._billing.bills.get(order.bill)
        if bill is None or bill.member != order.member or bill.challan_status is None:
            raise RefusalError(
                Reason.UNKNOWN_BILL, f"no bill {order.bill[:100]!a} of {order.member}'s awaits a challan"
            )
        if amount != bill.tax:
            detail = f"amount is {format_units(amount)}, and the tax withheld was {format_units(bill.tax)}"
            raise RefusalError(Reason.INVALID_NUMBER, detail)
        self._close(replace(bill, challan_status=ChallanStatus.RECEIVED, challan=challan))

    def end_day(self, day: date, next_day: date, *, is_month_over: bool) -> None:
        monthly = scaled(self._state.rulebook.fees.monthly)
        self._billing.next_day = next_day
        for member in self._house.members if is_month_over else ():
            self._fees.add(day, member, FeeItem.MONTHLY, monthly)
        self._fees.accrue(day)
        for bill in list(self._billing.bills.values()):
            if bill.challan_status is ChallanStatus.AWAITED and (bill.challan_due or day) <= day:
                self._keep(replace(bill, challan_status=ChallanStatus.OVERDUE))
        if is_month_over:
            self._issue(day, next_day)

    def debit_due(self, day: date) -> None:
        """At a prep run. A holiday that was declared after a bill has put its date off (NCSS 8.3.1)."""
        issued = [each for each in self._billing.bills.values() if each.status is BillStatus.ISSUED]
        dues = {dated: self._due_date(dated) for dated in {each.date for each in issued}}
        for bill in issued:
            if dues[bill.date] <= day:
                self._debit(replace(bill, due=day))
            elif dues[bill.date] != bill.due:
                self._keep(replace(bill, due=dues[bill.date]))

    def _issue(self, last_day: date, next_day: date) -> None:
        billing, rulebook = self._billing, self._state.rulebook
        members = sorted(billing.month.keys() | billing.brought_forward.keys())
        if not members:
            return
        dated = self._house.calendar().next_settlement_day(next_day - timedelta(days=1))
        due, usual_percent = self._due_date(dated), scaled(rulebook.fees.withholding_percent)
        for member in members:
            items = billing.month.pop(member, {})
            bill = BillLine(
                date=dated,
                bill=_bill_of(member, last_day),
                member=member,
                month=f"{last_day:%Y-%m}",
                brought_forward=billing.brought_forward.pop(member, 0),
                trading=items.get(FeeItem.TRADING, 0),
                clearing=items.get(FeeItem.CLEARING, 0),
                monthly=items.get(FeeItem.MONTHLY, 0),
                under_utilisation=items.get(FeeItem.UNDER_UTILISATION, 0),
                adjustment=items.get(FeeItem.ADJUSTMENT, 0),
                total=0,
                tax_percent=billing.tax_percents.get(member, usual_percent),
                tax=0,
                payable=0,
                due=due,
                status=BillStatus.ISSUED,
            )
            self._keep(_totalled(bill))

    def _due_date(self, dated: date) -> date:
        eve = dated.replace(day=1) - timedelta(days=1)
        return self._house.calendar().settlement_day_after(eve, self._state.rulebook.fees.collection_day)

    def _apply(self, line: BillAdjustmentLine) -> str:
        """To the bill that is out, if it has yet to be debited, or else to the month's. It says which."""
        amount = line.amount if line.direction is Direction.DEBIT else -line.amount
        for bill in self._billing.bills.values():
            if (bill.member, bill.status) == (line.member, BillStatus.ISSUED):
                self._keep(_totalled(replace(bill, adjustment=bill.adjustment + amount)))
                return bill.bill
        day = max(self._house.today, self._billing.next_day)
        self._fees.add(day, line.member, FeeItem.ADJUSTMENT, amount)
        return _bill_of(line.member, day)

    def _debit(self, bill: BillLine) -> None:
        """NCSS 8.4.1."""
        if bill.total <= 0:
            if bill.total:
                self._billing.brought_forward[bill.member] = bill.total
            self._close(replace(bill, status=BillStatus.CARRIED_FORWARD))
            return
        self._ledger.post(EntryKind.FEE, bill.member, FEES, bill.payable, bill.bill)
        self._state.day.fees[bill.member] = self._state.day.fees.get(bill.member, 0) + bill.payable
        bill = replace(bill, status=BillStatus.DEBITED)
        if not bill.tax:
            self._close(bill)
            return
        day = self._state.rulebook.fees.challan_day
        month = bill.due if bill.due.day < day else bill.due.replace(day=1) + timedelta(days=31)
        self._keep(replace(bill, challan_due=month.replace(day=day), challan_status=ChallanStatus.AWAITED))

    def _keep(self, bill: BillLine) -> None:
        self._billing.bills[bill.bill] = bill
        self._house.report(bill)

    def _close(self, bill: BillLine) -> None:
        del self._billing.bills[bill.bill]
        self._house.report(bill)


def _bill_of(member: str, day: date) -> str:
    return f"BILL-{day:%Y%m}-{member}"


def _totalled(bill: BillLine) -> BillLine:
    total: int = bill.brought_forward + sum(getattr(bill, item) for item in FeeItem)
    tax = percent_of(max(total, 0), bill.tax_percent)
    return replace(bill, total=total, tax=tax, payable=max(total, 0) - tax)
