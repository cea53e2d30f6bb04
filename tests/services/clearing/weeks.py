"""A random week at the clearing house, in which members fail as often as not."""

import random
from datetime import timedelta
from decimal import Decimal

from mandi_common.contracts.events import Trade
from mandi_common.contracts.operations import clearing
from mandi_common.contracts.operations.reference import DeclareHoliday
from mandi_common.contracts.orders import Side, TimeInForce
from tests.floor import MONDAY, THURSDAY, TUESDAY
from tests.services.clearing.house import House

BROKERS = "ABCD"
STEPS = {"OGDC": 1, "HBL": 7, "LOT": 100, "FINE": 3}
COLLATERAL = 60_000  # A's. The others have no limit.


class Week:
    def __init__(self, seed, *, is_shaken=False):
        self.dice = dice = random.Random(seed)
        bank_holidays = (THURSDAY,) if dice.random() < 0.2 else ()
        self.house = house = House(collateral=COLLATERAL, bank_holidays=bank_holidays, is_shaken=is_shaken)
        house.list("FINE", 100, tick_size=Decimal("0.0001"))
        house.do(clearing.TagUin("uin-B1", "F"))
        house.do(clearing.ApproveBtb("OGDC"))

    def run(self, days=8):
        """Five days of trading and three more of failures, and then time for everyone to pay up."""
        house, day = self.house, MONDAY
        for number in range(days):
            self.day(day, is_trading=number < 5)
            if day == TUESDAY and self.dice.random() < 0.2:
                house.operate(DeclareHoliday(day + timedelta(days=self.dice.choice([1, 3]))))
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
        self.hand_on(day)
        house.at("14:00")
        self.deliver_late()
        house.at("17:00")
        self.deliver_late()
        self.square_up()
        for member in "ABCDF":
            if dice.random() < 0.2:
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

    def fail(self):
        house, dice = self.house, self.dice
        for member in "ABCDF":
            if dice.random() < 0.1:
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
        for each in house.lines("transfers", day):
            if dice.random() < 0.7:
                house.operate(clearing.AffirmTransfer(each.transfer, member=each.counterparty))
