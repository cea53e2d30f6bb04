"""The same weeks, with whatever else members and operators can do to contracts and financing."""

from datetime import timedelta
from decimal import Decimal
from functools import partial

from chaos.errands import OPERATOR
from chaos.market import CLIENT, MEMBERS, SHARES, UNDERLYINGS
from tests.simulation.weeks import Weeks, rupees
from tests.simulation.world import HOUR

DIRECTOR = f"{OPERATOR}2"
ACTIONS = (
    {"dividend": "3"},
    {"dividend": "2", "special": True},
    {"bonus_percent": "4"},
    {"rights_percent": "10", "rights_price": "70"},
)


class WildWeeks(Weeks):
    def __init__(self, world):
        super().__init__(world)
        self.holidays = set()

    def work(self):
        others = [
            *[self.trade_in_contracts, self.trade_and_finance, self.end_financing] * 3,
            *[self.cancel_trade, self.withhold, self.square_up, self.halt, self.declare, self.limit],
            self.allocate_loss,
        ]
        return [*super().work(), *self.rng.sample(others, 10)]

    def has_opened(self):
        return self.today in self.holidays or super().has_opened()

    async def wind_up(self, last):
        """One evening a week later, those who have borne the defaulter's loss get it back."""
        later = last + timedelta(days=7)
        self.now = self.morning_of(later) + 10 * HOUR
        await self.world.tick(self.now)
        await self.finish(*(partial(self.operate, OPERATOR, "recover_loss", member=each) for each in MEMBERS))
        await super().wind_up(later)

    def pick(self, choices):
        return self.rng.choice(choices)

    def near(self, price):
        return round(price * Decimal(self.rng.uniform(0.97, 1.03)), 2) or Decimal("0.01")

    def last_close(self, share):
        day = self.pick(self.world.gateways).view.day_of(share)
        return rupees(day.previous_close) if day else Decimal(100)

    def recent_trade(self, *, in_cfs=False):
        made = [
            (member, fill)
            for (member, _), fills in self.world.fills.items()
            for fill in fills.values()
            if fill.debt or not in_cfs
        ]
        return self.pick(made[-30:]) if made else (None, None)

    async def trade_in_contracts(self):
        listed = await self.contracts(self.pick(UNDERLYINGS))
        if not listed:
            return
        expiry = min(each.expiry for each in listed)
        contract = self.pick([each for each in listed if each.expiry == expiry])
        for side in self.rng.sample(["buy", "buy", "sell", "short"], 3):
            terms = (self.rng.randint(1, 6), self.near(contract.reference), self.pick(["day", "gtc", "ioc"]))
            await self.order(self.pick(MEMBERS), contract.symbol, side, *terms)

    async def trade_and_finance(self):
        share, (buyer, seller) = self.pick(SHARES), self.rng.sample(MEMBERS, 2)
        price, quantity = self.near(self.last_close(share)), self.rng.randint(1, 2000)
        await self.order(seller, share, "sell", quantity, price)
        await self.order(buyer, share, "buy", quantity, price)
        await self.order("F", f"{share}-CFS", "sell", self.rng.randint(1, 2000), self.near(15))
        await self.order(buyer, f"{share}-CFS", "buy", self.rng.randint(1, quantity), self.near(15))
        terms = {"symbol": share, "quantity": self.rng.randint(1, quantity), "counterparty": seller}
        await self.operate(OPERATOR, "approve_margin_financing", symbol=share)
        if name := await self.operate(buyer, "initiate_margin_financing", client=CLIENT, **terms):
            await self.operate(
                seller, self.pick(["affirm_transfer"] * 3 + ["reject_transfer"]), transfer=name
            )

    async def end_financing(self):
        member, fill = self.recent_trade(in_cfs=True)
        if fill is None:
            return
        terms, luck = (
            {"contract": fill.trade_id, "quantity": self.rng.randint(1, fill.quantity)},
            self.rng.random(),
        )
        if luck < 0.5:
            await self.operate(member, "release_cfs", **terms)
        elif luck < 0.9:
            bid = {"order_id": f"again{next(self.ids)}", "client": CLIENT, "rate_percent": "17"}
            await self.operate(member, "roll_over_cfs", **terms, **bid)
        else:
            await self.operate(OPERATOR, "force_release", symbol=self.pick(SHARES))

    async def cancel_trade(self):
        _, fill = self.recent_trade()
        if fill is not None:
            await self.operate(OPERATOR, "cancel_trade", trade_id=fill.trade_id, reason="an error")
            await self.operate(DIRECTOR, "decide_cancellation", trade_id=fill.trade_id, approve=True)

    async def withhold(self):
        terms = {"member": self.pick(MEMBERS), "late": self.rng.random() < 0.2}
        if self.rng.random() < 0.5:
            await self.operate(OPERATOR, "withhold_payment", amount=self.pick([None, "900"]), **terms)
        else:
            await self.operate(OPERATOR, "withhold_delivery", symbol=self.pick(SHARES), quantity=150, **terms)

    async def square_up(self):
        for share in SHARES:
            terms = {"side": self.pick(["buy", "sell"]), "price": self.near(self.last_close(share))}
            names = {"order_id": f"up{next(self.ids)}", "symbol": share}
            await self.operate(self.pick(MEMBERS), "square_up", quantity=100, **names, **terms)

    async def halt(self):
        share = self.pick(SHARES)
        await self.operate(OPERATOR, "halt", symbol=share)
        await self.operate(OPERATOR, "resume", symbol=share)

    async def declare(self):
        soon, luck = self.today + timedelta(days=self.rng.randint(1, 5)), self.rng.random()
        if luck < 0.6:
            terms = {"symbol": self.pick(SHARES), "ex_date": soon, **self.pick(ACTIONS)}
            await self.operate(OPERATOR, "corporate_action", **terms)
        elif luck < 0.8:
            await self.operate(
                OPERATOR, "declare_book_closure", symbol=self.pick(SHARES), date=soon, entitlement=False
            )
        elif await self.operate(OPERATOR, "declare_holiday", date=soon) is not None:
            self.holidays.add(soon)

    async def limit(self):
        collateral = self.pick(["30000", "300000", "1000000000"])
        await self.operate(OPERATOR, "set_collateral", member=self.pick(MEMBERS[:5]), collateral=collateral)

    async def allocate_loss(self):
        await self.operate(OPERATOR, "allocate_loss", member="H")
