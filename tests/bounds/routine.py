"""A small trading day that touches every part of the exchange, and leaves as much open as it found."""

import asyncio
from datetime import date, time
from decimal import Decimal
from itertools import count

from mandi_common.calendar import Calendar
from mandi_common.chains import live as listed
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.instruments import CfsCategory, ContractKind, InstrumentKind
from mandi_common.contracts.operations import billing, clearing, financing, members, risk, supervision
from mandi_common.contracts.operations.derivatives import SetDerivatives, SetDerivativeTerms
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DefineIndex,
    ListInstrument,
    RegisterClient,
)
from mandi_common.contracts.orders import Amend, Cancel, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report
from mandi_common.instants import SECOND
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.fees import FeeRules, TradingFees
from tests.floor import units

RULEBOOK = Rulebook(
    holidays=(), fees=FeeRules(trading=TradingFees(shares_percent=Decimal("0.004")), monthly=Decimal(1000))
).with_stand_ins()
CALENDAR = Calendar(RULEBOOK)
HUNDRED = Decimal(100)


def founding():
    share = {"margin_percent": Decimal(20), "free_float": 600_000_000}
    bond = {"face_value": Decimal(5000), "coupon_percent": Decimal(12), "issue_date": date(2025, 1, 15)}
    return [
        AdoptRulebook(RULEBOOK),
        ListInstrument("OGDC", HUNDRED, **share, cfs_category=CfsCategory.A),
        ListInstrument("HBL", HUNDRED, **share, freeze_percent=Decimal(3)),
        ListInstrument(
            "TFC", HUNDRED, kind=InstrumentKind.CORPORATE_DEBT, **bond, maturity_date=date(2030, 1, 15)
        ),
        DefineIndex("ALL", Decimal(10_000)),
        SetDerivatives("OGDC", (Product.CASH_FUTURES, Product.OPTIONS)),
        SetDerivativeTerms("OGDC", volatility=Decimal("0.3")),
        SetDerivatives("ALL", (Product.CASH_FUTURES,)),
        *(AdmitMember(member, collateral=Decimal(10**8), net_capital=Decimal(10**9)) for member in "ABC"),
        *(RegisterClient(member, client, f"uin-{member}{client}") for member in "ABC" for client in "12"),
        financing.SetCommitment("C", Decimal(10_000_000)),
        financing.ApproveMarginFinancing("HBL"),
        clearing.ApproveBtb("OGDC"),
        *(clearing.MapTrader("L", member, member) for member in "AB"),
    ]


class Routine:
    """Every step must succeed. An account is a member's letter and a client's digit."""

    def __init__(self, day):
        self.now, self.days = CALENDAR.at(day, time.min) - 1000 * SECOND, 0
        self._ids = count(10_000)
        self._contract, self._financed = None, []

    async def found(self, live):
        self.live, self.reports, self.alerts = live, [], []
        live.view.watch(Report, lambda report: self.reports.append(report))
        live.view.watch(Alert, lambda alert: self.alerts.append(alert))
        for operation in founding():
            await self.do(operation)

    async def play(self, day):
        self.days += 1
        await self.go_to(day, "09:20")
        await self.send(self.order("A1", Side.BUY, 100, 100), self.order("B1", Side.SELL, 100, 100))
        await self.go_to(day, "10:00")
        for part in (self.shares, self.contracts, self.financing, self.supervision, self.negotiation):
            await part()
        await self.clearing(day)
        await self.go_to(day, "23:59:59")
        await self.live.exchange.snapshot()
        await self.live.record()
        self.reports.clear()
        self.alerts.clear()

    async def shares(self):
        lasting, changed = (
            self.order("A2", Side.BUY, 100, 98, tif=TimeInForce.GTC),
            self.order("B2", Side.SELL, 500, 102),
        )
        await self.send(lasting, changed, self.order("C1", Side.BUY, 1000, 99, disclosed=500))
        await self.send(Amend(self.now, "B", changed.order_id, self.id(), "", units(101), 400))
        await self.send(Cancel(self.now, "A", lasting.order_id, self.id(), ""))
        await self.send(self.order("C2", Side.BUY, 100, 105, kind=OrderType.STOP_LIMIT, trigger=units(104)))
        await self.send(self.order("C2", Side.BUY, 100, 200), may_fail=True)
        await self.trade("B1", "A1", 100, 100)

    async def contracts(self):
        for chain in self.live.view.state.register.chains.latest.values():
            for kind in ContractKind:
                alike = [each for each in listed(chain) if each.contract.kind is kind]
                for each in sorted(alike, key=lambda each: (each.contract.expiry, -each.reference))[:1]:
                    for buyer, seller in (("A1", "B1"), ("B1", "A1")):
                        price = Decimal(each.reference) / units(1)
                        await self.trade(buyer, seller, 1, price, symbol=each.contract.symbol)

    async def financing(self):
        """Each day undoes the day before's."""
        if self._contract:
            await self.do(financing.ReleaseCfs(self._contract, member="A"))
        await self.trade("A2", "B2", 1000, 100)
        self._contract = await self.trade("A2", "C1", 1000, 12, symbol="OGDC-CFS")
        await self.trade("B2", "A2", 1000, 100)
        await self.trade("A2", "B2", 100, 100, symbol="HBL")
        await self.trade("B2", "A2", 100, 100, symbol="HBL")
        lines = self.live.exchange.clearing.state.margin_financing.lines
        await self.do(financing.InitiateMarginFinancing("HBL", 100, "C", member="A"))
        await self.do(clearing.AffirmTransfer(financed := list(lines)[-1], member="C"))
        self._financed.append(financed)
        if len(self._financed) > 3:
            await self.do(financing.ReverseMarginFinancing(self._financed.pop(0), 100, member="A"))
            await self.do(clearing.AffirmTransfer(list(lines)[-1], member="C"))

    async def supervision(self):
        await self.trade("C1", "C1", 100, 100, symbol="HBL")
        await self.do(supervision.AnnotateAlert(self.alerts[-1].alert_id, "asked the member"))
        await self.do(supervision.CloseAlert(self.alerts[-1].alert_id, reason="a mistake"))
        mistake = await self.trade("C1", "B1", 100, 100)
        await self.do(supervision.CancelTrade(mistake, reason="a mistake"))
        await self.do(supervision.DecideCancellation(mistake, approve=True), by="another")
        await self.send(self.order("A1", Side.SELL, 100, 105, symbol="HBL"))
        await self.send(self.order("B1", Side.BUY, 100, 105, symbol="HBL"))
        await self.do(supervision.DecideFreeze("HBL", allow=False, reason="a mistake"))
        await self.do(supervision.CancelOrders("HBL"))
        await self.do(supervision.Halt("HBL", reason="news"))
        await self.do(supervision.Resume("HBL"))

    async def negotiation(self):
        deal, request, quote = self.id(), self.id(), self.id()
        await self.do(members.ReportDeal(deal, "1", "OGDC", Side.BUY, HUNDRED, 50, "B", member="A"))
        await self.do(members.ConfirmDeal(f"A/{deal}", self.id(), "1", member="B"))
        buyer, seller = ("A", "B") if self.days % 2 else ("B", "A")
        await self.do(members.RequestQuotes(request, "1", "TFC", Side.BUY, 10, member=buyer))
        await self.do(members.Quote(f"{buyer}/{request}", quote, "1", HUNDRED, member=seller))
        await self.do(members.AcceptQuote(f"{seller}/{quote}", self.id(), member=buyer))

    async def clearing(self, day):
        await self.do(clearing.InitiateTransfer(await self.trade("A1", "B1", 100, 100), "C", member="A"))
        await self.do(
            clearing.AffirmTransfer(list(self.live.exchange.clearing.state.transfers)[-1], member="C")
        )
        row = clearing.LockedIn("L", self.id(), f"{day}T10:00:00", "OGDC", "100", "100", "B", "A")
        assert (await self.do(clearing.LockInTrades((row,)))).tally.accepted
        await self.do(risk.DepositCash("A", HUNDRED))
        await self.do(risk.ReleaseCash("A", HUNDRED))
        await self.do(billing.AdjustBill("A", billing.Direction.CREDIT, HUNDRED, reason="goodwill"))
        await self.do(billing.DecideAdjustment(f"ADJ{self.days}", approve=True), by="another")
        if self.days % 5 == 3:
            await self.do(clearing.WithholdDelivery("B", "OGDC", 10))

    def id(self):
        return str(next(self._ids))

    def order(self, account, side, quantity, at, *, symbol="OGDC", kind=OrderType.LIMIT, **terms):
        return Order(
            self.now, account[0], self.id(), account[1], symbol, side, kind, units(at), quantity, **terms
        )

    async def trade(self, buyer, seller, quantity, at, **terms):
        sides = ((seller, Side.SELL), (buyer, Side.BUY))
        await self.send(*(self.order(account, side, quantity, at, **terms) for account, side in sides))
        return self.reports[-1].fill.trade_id

    async def send(self, *commands, may_fail=False):
        before = len(self.reports)
        await self._answered(asyncio.gather(*map(self.live.desk.post, commands)))
        assert may_fail or not [each.rejection for each in self.reports[before:] if each.rejection]

    async def do(self, operation, by="operator"):
        return await self._answered(asyncio.ensure_future(self.live.desk.operate(self.id(), operation, by)))

    async def go_to(self, day, clock):
        self.now = CALENDAR.at(day, time.fromisoformat(clock))
        await self.live.turn()

    async def _answered(self, answer):
        while not answer.done():
            await asyncio.sleep(0)
            await self.live.turn()
        self.now += SECOND
        return answer.result()
