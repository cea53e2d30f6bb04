"""The operators' side of a flow. They soon lift what they impose, so that most of a flow is trading."""

from datetime import timedelta

from msgspec.structs import replace

from mandi_common.contracts.instruments import History, PastDay
from mandi_common.contracts.members import Member, Standing
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.members import CancelAll
from mandi_common.contracts.operations.supervision import (
    CancelOrders,
    DecideFreeze,
    Halt,
    Reinstate,
    Resume,
    Suspend,
)
from mandi_common.contracts.supervision import FreezeParameters, MarketStatus, TradingStatus
from mandi_common.money import SCALE
from tests.services.matching.flows_orders import ACCOUNTS


class Operators:
    def __init__(self, dice, view, instruments):
        self.dice, self.view, self.instruments = dice, view, instruments
        self.activity = dice.pick(0.005, 0.03, 0.08)
        self.sets_freezes = dice.chance(0.6)
        self.market = MarketStatus()
        self.to_lift = []  # Each gives the message for an instant.

    def act(self, instant, day):
        """A message, if they have anything to say."""
        dice = self.dice
        frozen = [symbol for symbol, status in self.view.statuses.items() if status is TradingStatus.FROZEN]
        if frozen and dice.chance(0.25):
            return self.operate(instant, DecideFreeze(dice.choice(frozen), dice.chance(0.6)))
        if self.to_lift and dice.chance(0.12 * len(self.to_lift)):
            return self.to_lift.pop(dice.randrange(len(self.to_lift)))(instant)
        if not dice.chance(self.activity + 0.1 * bool(frozen)):
            return None
        instrument = self.instruments[dice.choice(frozen or list(self.instruments))]
        return dice.pick(
            lambda: self.stop_security(instant, instrument.symbol),
            lambda: self.stop_market(instant),
            lambda: self.suspend_member(instant),
            lambda: self.cancel_many(instant, instrument.symbol),
            lambda: self.cancel_many(instant, instrument.symbol),
            lambda: self.out_of_the_blue(instant, instrument.symbol),
            lambda: self.freeze_parameters(instrument),
            lambda: self.history(instrument, day),
        )()

    def operate(self, instant, operation, by="asma"):
        return Operate(f"op{self.dice.getrandbits(20)}", operation, instant, by)

    def stop_security(self, instant, symbol):
        stop, lift = self.dice.pick((Halt, Resume), (Halt, Resume), (Suspend, Reinstate))
        self.to_lift.append(lambda later: self.operate(later, lift(symbol, reason="over")))
        return self.operate(instant, stop(symbol, reason="news"))

    def stop_market(self, instant):
        def change(time, is_stopped):
            self.market = replace(self.market, time=time, reason=f"{flag} {is_stopped}", **{flag: is_stopped})
            return self.market

        flag = self.dice.pick("is_halted", "is_halted", "is_suspended")
        self.to_lift.append(lambda later: change(later, False))
        return change(instant, True)

    def suspend_member(self, instant):
        account = self.dice.choice(ACCOUNTS)
        member = Member(account.member, "Karachi", None, account.risk_shard)
        standing = self.dice.pick(Standing.ACTIVE, Standing.ACTIVE, Standing.REDUCE_ONLY)
        self.to_lift.append(lambda later: replace(member, standing=standing, changed=later))
        return replace(member, standing=Standing.SUSPENDED, changed=instant)

    def cancel_many(self, instant, symbol):
        dice, account = self.dice, self.dice.choice(ACCOUNTS)
        scope = {"client": dice.pick(None, account.client), "symbol": dice.pick(None, symbol)}
        operation = dice.pick(
            CancelAll(member=account.member, **scope),
            CancelAll(member=account.member, **scope),
            CancelOrders(member=account.member, **scope),
            CancelOrders(symbol=scope["symbol"]),
        )
        return self.operate(instant, operation)

    def out_of_the_blue(self, instant, symbol):
        """Mostly refused, though a resume may call an auction that was put off."""
        return self.operate(
            instant, self.dice.pick(Resume(symbol), Reinstate(symbol), DecideFreeze(symbol, True))
        )

    def freeze_parameters(self, instrument):
        pick, lot, price = self.dice.pick, instrument.lot_size, instrument.listing_price
        parameters = FreezeParameters(instrument.symbol, operation_id=pick("", "set"))
        if not self.sets_freezes:
            return parameters
        ticks = pick(3, 5) * instrument.tick_size * 100 * SCALE // price
        percent, quantity, value = (
            pick(None, ticks),
            pick(None, 2 * lot, 4 * lot),
            pick(None, 4 * lot * price),
        )
        return replace(parameters, percent=percent, quantity=quantity, value=value)

    def history(self, instrument, day):
        """Days on either side of both ends of the last month, with allowances worth a few orders."""
        dice, lots = self.dice, self.dice.pick(150, 400, 1500)
        days = [
            PastDay(
                day - timedelta(ago),
                instrument.listing_price,
                None if dice.chance(0.15) else dice.randint(0, 2 * lots) * instrument.lot_size,
            )
            for ago in dice.sample([-1, 0, 1, 2, 9, 20, 26, 27, 28, 29, 30, 31, 32], 6)
        ]
        return History(instrument.symbol, tuple(days))
