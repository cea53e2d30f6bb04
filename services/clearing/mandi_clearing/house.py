"""What every part of clearing works with: the state, the time, prices, and the ways out."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction

from mandi_clearing.state import ClearingState
from mandi_common.actions import ex_price
from mandi_common.calendar import Calendar
from mandi_common.contracts.base import Message
from mandi_common.contracts.clearing_lines import DeliveryLine
from mandi_common.contracts.events import Closed, DebtAmounts
from mandi_common.contracts.lines import Line, name_of
from mandi_common.contracts.members import Account
from mandi_common.contracts.schedule import Stage
from mandi_common.contracts.sheets import Void, sheets
from mandi_common.debt import accrued_interest, amounts, coupons, interest
from mandi_common.instants import to_datetime, to_instant
from mandi_common.money import PAISA, round_half_up
from mandi_common.rulebook.clearing import ClearingRules
from mandi_common.service import Outbox, broadcast
from mandi_common.symbols import underlying_of
from mandi_common.topology import Topic

_BEFORE_MID_DAY = (Stage.PREP_RUN, Stage.SQUARE_UP, Stage.SQUARE_UP_END)


class House:
    def __init__(self, state: ClearingState, outbox: Outbox) -> None:
        self.state = state
        self.members = state.reference.members
        self.instruments = state.reference.instruments
        self.gateway = outbox.to(Topic.GATEWAY)
        self.records = outbox.to(Topic.RECORDS)
        self.control = outbox.to(Topic.CONTROL)
        self.today = self.date_of(state.now)
        self._outbox = outbox
        self._lines: list[Line] = []
        self.report = self._lines.append

    @property
    def rules(self) -> ClearingRules:
        return self.state.rulebook.clearing

    @property
    def is_before_mid_day(self) -> bool:
        return self.state.day.stage in _BEFORE_MID_DAY

    @property
    def is_settling(self) -> bool:
        """From a prep run to its final run."""
        return self.is_before_mid_day or self.state.day.stage is Stage.MID_DAY_RUN

    def advance(self, now: int) -> None:
        self.state.now = max(self.state.now, now)
        self.today = self.date_of(self.state.now)

    def date_of(self, instant: int) -> date:
        return to_datetime(instant, self.state.rulebook.zone).date()

    def at(self, day: date, moment: time) -> int:
        return to_instant(datetime.combine(day, moment), self.state.rulebook.zone)

    def calendar(self) -> Calendar:
        """The rulebook is the one that the day began with, and lacks any holiday declared since."""
        return Calendar(self.state.rulebook.with_declared(self.state.postponed, ()))

    def closes(self, symbol: str) -> list[Closed]:
        """Oldest first."""
        return [each for _, each in sorted(self.state.reference.closes.get(symbol, {}).items())]

    def system_price(self, symbol: str, day: date) -> int:
        """The last close before a date."""
        earlier = [each.close for each in self.closes(symbol) if each.date < day and each.close]
        return earlier[-1] if earlier else self.instruments[symbol].listing_price

    def previous_close(self, symbol: str) -> int:
        """Today's system price, less what has gone ex since that close."""
        instrument, price = self.instruments[symbol], self.system_price(symbol, self.today)
        dates = [each.date for each in self.closes(symbol) if each.date < self.today]
        for action in instrument.actions_between(
            dates[-1] + timedelta(days=1) if dates else self.today, self.today
        ):
            price = ex_price(action, price, instrument.tick_size)
        return price

    def debt_amounts(self, symbol: str, price: int, quantity: int, day: date | None) -> DebtAmounts | None:
        """With the interest accrued by a date, if one is given."""
        bond = self.instruments[symbol].bond
        if bond is None:
            return None
        return amounts(bond, price, quantity, accrued_interest(bond, day) if day else Fraction(), 0)

    def worth(self, symbol: str, price: int, quantity: int, day: date | None) -> int:
        debt = self.debt_amounts(symbol, price, quantity, day)
        return debt.principal + debt.accrued_interest if debt else round_half_up(price * quantity, 1, PAISA)

    def coupons_since(self, symbol: str, quantity: int, day: date) -> int:
        """What so many bonds have paid after a date, up to today."""
        bond = self.instruments[symbol].bond
        if bond is None:
            return 0
        paid = [interest(bond, each, each.end) for each in coupons(bond) if day < each.end <= self.today]
        return amounts(bond, 0, quantity, sum(paid, Fraction()), 0).accrued_interest

    def account(self, member: str, client: str, uin: str) -> Account:
        return Account(member, client, uin, self.members[member].risk_shard)

    def keep_delivery(self, line: DeliveryLine) -> None:
        self.state.deliveries[line.instruction] = line
        self.report(line)

    def send_reports(self) -> None:
        self.gateway.extend(sheets(self._lines))
        self._lines.clear()

    def withdraw(self, report: type[Line], day: date) -> None:
        self.send_reports()
        self.gateway.append(Void(name_of(report), day))

    def announce(self, notice: Message) -> None:
        """To the gateway, after the lines so far, and for the records."""
        self.send_reports()
        broadcast(notice, [self.gateway, self.records])

    def tell_risk(self, member: str, message: Message) -> None:
        self._outbox.to(Topic.RISK, self.members[member].risk_shard).append(message)

    def tell_cfs_book(self, symbol: str, message: Message) -> None:
        """If the share has one."""
        if self.instruments[symbol].cfs_categories:
            self.tell_matching(symbol, message)

    def tell_all_risk(self, message: Message) -> None:
        broadcast(message, self._outbox.to_each(Topic.RISK, self.state.topology.risk_shards))

    def tell_matching(self, symbol: str, message: Message) -> None:
        """An index's contracts are on the first shard."""
        security = self.instruments.get(symbol) or self.instruments.get(underlying_of(symbol) or "")
        self._outbox.to(Topic.MATCHING, security.matching_shard if security else 0).append(message)
