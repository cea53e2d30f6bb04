"""A random week at the clearing house, in which members fail as often as not. A month ends with it."""

import random
from datetime import date, timedelta
from decimal import Decimal

from msgspec.structs import replace

from mandi_common.contracts.billing_lines import Direction
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import CfsCategory
from mandi_common.contracts.operations import billing, clearing, financing
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.reference import DeclareBookClosure, DeclareHoliday, RegisterClient
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.orders import Side, TimeInForce
from mandi_common.rulebook.fees import ClearingFees, FeeRules, TradingFees
from mandi_common.rulebook.financing import CfsRules
from tests.services.clearing.house import House

BROKERS = "ABCD"
STEPS = {"OGDC": 1, "HBL": 7, "LOT": 100, "FINE": 3}
COLLATERAL = 60_000  # A's. The other brokers have no limit.
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2026, 2, day) for day in range(23, 28))
FINANCED = ("OGDC", "LOT", "FINE")
COMMITMENTS = {"C": 100_000, "F": 200_000}
CFS = CfsRules(list_notice_days=0, broker_commitment=Decimal(100_000), non_broker_commitment=Decimal(200_000))
FEES = FeeRules(
    trading=TradingFees(shares_percent=Decimal("0.004"), cfs_percent=Decimal("0.003")),
    clearing=ClearingFees(
        shares_percent=Decimal("0.001"),
        cfs_percent=Decimal("0.002"),
        transfers_percent=Decimal("0.005"),
        margin_financing_percent=Decimal("0.007"),
    ),
    monthly=Decimal(1000),
    withholding_percent=Decimal(8),
    collection_day=2,
)


class Week:
    def __init__(self, seed, *, is_shaken=False):
        """C and the institution F are financiers. What is financed in OGDC on Wednesday has a dividend."""
        self.dice = dice = random.Random(seed)
        bank_holidays = (THURSDAY,) if dice.random() < 0.2 else ()
        rules = {
            "bank_holidays": bank_holidays,
            "cfs": replace(CFS, term_days=dice.choice([3, 7])),
            "fees": FEES,
        }
        self.house = house = House(collateral=COLLATERAL, first_day=MONDAY, is_shaken=is_shaken, **rules)
        house.list("FINE", 100, tick_size=Decimal("0.0001"))
        house.do(clearing.TagUin("uin-B1", "F"))
        house.do(clearing.ApproveBtb("OGDC"))
        house.do(DeclareCorporateAction("OGDC", THURSDAY, Decimal("1.25")))
        if dice.random() < 0.3:
            house.do(DeclareBookClosure("LOT", dice.choice([FRIDAY, FRIDAY + timedelta(days=3)])))
        for symbol in FINANCED:
            house.do(financing.SetCfsCategory(symbol, CfsCategory.A))
        for member, amount in COMMITMENTS.items():
            house.do(financing.SetCommitment(member, Decimal(amount)))
        house.do(RegisterClient("F", "1", "uin-F1"))

    def run(self, days=8):
        """Five days of trading and three more of failures, and then time for everyone to pay up."""
        house, day = self.house, MONDAY
        for number in range(days):
            self.day(day, is_trading=number < 5)
            if day == TUESDAY and self.dice.random() < 0.2:
                house.operate(DeclareHoliday(self.dice.choice([WEDNESDAY, FRIDAY])))
            if day == THURSDAY and self.dice.random() < 0.2:
                house.operate(DeclareHoliday(FRIDAY))
            day = house.exchange.control.calendar.next_trading_day(day)
        house.go_to(day + timedelta(days=7), "17:00")
        for member in "ABCDF":
            house.operate(clearing.RecoverLoss(member))
        house.go_to(day + timedelta(days=14), "17:00")
        return self

    def day(self, day, *, is_trading):
        house, dice = self.house, self.dice
        for clock in ("10:00", "10:30", "11:30"):
            house.go_to(day, clock)
            self.fail()
            self.square_up()
            for _ in range(4 * is_trading):
                self.trade()
            if is_trading:
                self.release()
                self.finance_on_margin()
        self.hand_on(day)
        self.answer(day)
        house.at("14:00")
        self.deliver_late()
        house.at("17:00")
        self.deliver_late()
        self.square_up()
        self.correct()
        in_arrears = {each.member for each in house.lines("money_defaults") if each.arrears}
        for member in "ABCDF":
            if dice.random() < (0.5 if member in in_arrears else 0.2):
                house.operate(dice.choice([clearing.AllocateLoss] * 3 + [clearing.RecoverLoss])(member))

    def trade(self):
        house, dice = self.house, self.dice
        symbol, (buyer, seller) = dice.choice(list(STEPS)), dice.sample(BROKERS, 2)
        price = Decimal(
            dice.randint(970_000, 1_030_000) if symbol == "FINE" else dice.randint(97, 103) * 10_000
        )
        quantity, at = (
            dice.randint(1, 9) * (STEPS[symbol] if symbol == "LOT" else 13 * STEPS[symbol]),
            price / 10_000,
        )
        for member, side, tif in ((seller, Side.SELL, TimeInForce.DAY), (buyer, Side.BUY, TimeInForce.IOC)):
            house.ask(house.order(f"{member}1", side, quantity, at, symbol=symbol, tif=tif))
        if symbol in FINANCED and dice.random() < 0.7:
            self.lend(symbol, quantity + self.some(symbol, quantity))
            wanted = dice.choice([quantity, self.some(symbol, 2 * quantity)])
            house.buy(f"{buyer}1", wanted, self.rate(), symbol=f"{symbol}-CFS")

    def some(self, symbol, most):
        lot = 100 if symbol == "LOT" else 1
        return self.dice.randint(1, max(most // lot, 1)) * lot

    def rate(self, least=1_400):
        return Decimal(self.dice.randint(least, least + 600)) / 100

    def lend(self, symbol, quantity):
        financier = self.dice.choice(list(COMMITMENTS))
        self.house.sell(f"{financier}1", quantity, self.rate(1_000), symbol=f"{symbol}-CFS")

    def release(self):
        house, dice = self.house, self.dice
        for each in house.lines("cfs_contracts"):
            if each.party == "financee" and each.open and dice.random() < 0.15:
                quantity = dice.choice([each.open, self.some(each.symbol, each.open)])
                if dice.random() < 0.6:
                    house.operate(financing.ReleaseCfs(each.contract, quantity, member=each.member))
                else:
                    self.lend(each.symbol, quantity)
                    terms = (f"roll{dice.getrandbits(32)}", each.client, quantity, self.rate())
                    house.operate(financing.RollOverCfs(each.contract, *terms, member=each.member))
        if dice.random() < 0.1:
            house.operate(financing.ForceRelease(dice.choice(FINANCED), dice.choice([None, *BROKERS])))

    def finance_on_margin(self):
        """A share is approved on some day, among its trades."""
        house, dice = self.house, self.dice
        house.do(financing.ApproveMarginFinancing(dice.choice(list(STEPS))))
        for trade in house.heard(Trade)[-6:]:
            if dice.random() < 0.4:
                terms = (trade.symbol, self.some(trade.symbol, trade.quantity), dice.choice("BCDFF"), "1")
                house.operate(financing.InitiateMarginFinancing(*terms, member=trade.buyer.member))
        for each in house.lines("margin_financing"):
            if each.open and dice.random() < 0.5:
                terms = (self.some(each.symbol, each.open), dice.choice(["1", None]))
                house.operate(financing.ReverseMarginFinancing(each.transfer, *terms, member=each.member))

    def correct(self):
        """What operators do of an evening."""
        house, dice = self.house, self.dice
        for each in house.lines("cfs_entitlements"):
            if dice.random() < 0.1:
                house.operate(financing.ReclaimEntitlement(each.entitlement))
        if dice.random() < 0.3:
            terms = (
                dice.choice("ABCDF"),
                dice.choice(list(Direction)),
                Decimal(dice.randint(1, 300_000)) / 100,
            )
            name = house.do(billing.AdjustBill(*terms, reason="an error"), by="clerk").detail
            house.do(billing.DecideAdjustment(name, dice.random() < 0.8), by="chief")
        for trade in house.heard(Trade)[-12:]:
            if dice.random() < 0.1:
                house.operate(CancelTrade(trade.trade_id, reason="an error"), by="clerk")
                house.operate(DecideCancellation(trade.trade_id, True), by="chief")

    def fail(self):
        house, dice = self.house, self.dice
        for member in "ABCDF":
            if dice.random() < 0.15:
                amount = dice.choice([None, Decimal(dice.randint(1, 3_000_000)) / 100])
                house.operate(clearing.WithholdPayment(member, amount, dice.random() < 0.2))
            for symbol in STEPS:
                if dice.random() < 0.15:
                    quantity = dice.randint(1, 900)
                    house.operate(clearing.WithholdDelivery(member, symbol, quantity, dice.random() < 0.2))

    def square_up(self):
        house, dice = self.house, self.dice
        for notice in house.lines("square_up_notices"):
            for member in BROKERS:
                if notice.outstanding and dice.random() < 0.3:
                    side = Side.SELL if notice.side is Side.BUY else Side.BUY
                    price = Decimal(dice.randint(9_400, 10_600)) / 100
                    house.offer(member, dice.randint(1, 5) * 100, price, notice.symbol, side)

    def deliver_late(self):
        for order in self.house.lines("deliveries"):
            if order.left and self.dice.random() < 0.1:
                self.house.deliver(order.instruction, min(order.left, 100))

    def hand_on(self, day):
        house, dice = self.house, self.dice
        for trade in house.heard(Trade):
            if f"{day:%Y%m%d}" in trade.trade_id and dice.random() < 0.2:
                taker = dice.choice("ABCDFFF")
                house.operate(clearing.InitiateTransfer(trade.trade_id, taker, member=trade.buyer.member))

    def answer(self, day):
        house, dice = self.house, self.dice
        waiting = [*house.lines("transfers", day), *house.lines("margin_financing", day)]
        for each in dice.sample(waiting, len(waiting)):
            if dice.random() < 0.7:
                house.operate(clearing.AffirmTransfer(each.transfer, member=each.counterparty))
            elif dice.random() < 0.3:
                house.operate(clearing.RejectTransfer(each.transfer, member=each.counterparty, reason="no"))
