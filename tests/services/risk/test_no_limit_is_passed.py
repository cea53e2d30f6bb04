"""Random days, with every figure worked out again from the members' own reports."""

from collections import Counter, defaultdict
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor

from hypothesis import given, settings
from hypothesis import strategies as st

from mandi_common.contracts.operations.reference import RegisterClient, SetCollateral
from mandi_common.contracts.operations.risk import SetFreeFloat, SetNetCapital
from mandi_common.contracts.orders import OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import PAISA
from mandi_common.rulebook.risk import RiskRules
from tests.floor import MONDAY, units
from tests.services.risk.house import House

ACCOUNTS = ["A1", "A3", "B1", "B3", "C1", "C2"]  # The two with a 3 are one person's.
COLLATERAL = {"A": units(9_000), "B": units(20_000)}
LIMITS = {"exposure": units(25 * 2_400), "market": 500, "member": 400, "uin": 320}
RULES = RiskRules(member_position_percent=Decimal(80), uin_position_percent=Decimal(64), demand_minutes=0)

accounts, quantities = st.sampled_from(ACCOUNTS), st.sampled_from([1, 40, 110, 200, 320])
percents = st.integers(-7, 7)  # From the previous close.
orders = st.tuples(
    st.just("new"),
    accounts,
    st.sampled_from([Side.BUY, Side.SELL]),
    st.sampled_from(["OGDC", "OGDC", "HBL"]),
    quantities,
    percents,
    st.sampled_from(["day", "day", "gtc", "ioc", "market", "stop"]),
)
changes = st.tuples(st.sampled_from(["amend", "amend", "cancel"]), st.integers(0, 50), quantities, percents)
steps = st.one_of(*[orders.map(tuple) for _ in range(8)], changes, changes.map(tuple), st.just(("night",)))


class Books:
    """Open orders and unsettled trades as they now stand."""

    def __init__(self, house):
        self.house, day = house, house.heard(DayOpened)[-1]
        self.today, self.settles = day.date, day.settlement_date
        reports = [each for each in house.heard(Report) if each.order is not None]
        self.open = [each for each in {each.order_id: each for each in reports}.values() if each.leaves]
        self.rows = [  # Order, date, quantity, price, and whether it has traded.
            (each.order, each.fill.settlement_date, each.fill.quantity, each.fill.price, True)
            for each in reports
            if each.fill and each.fill.settlement_date >= self.today
        ] + [
            (each.order, self.settles, each.leaves, self.worst_price(each.order), False) for each in self.open
        ]

    def worst_price(self, order):
        is_capped = order.side is Side.BUY and order.price
        return order.price if is_capped else self.house.day(order.symbol, self.today).upper_limit

    def sides(self, holder):
        """By holder, symbol and side: what is left on each date once the other side's trades are off it."""
        quantities, values, traded = Counter(), Counter(), Counter()
        for order, day, quantity, price, has_traded in self.rows:
            key = (holder(order), order.symbol, day, order.side is Side.BUY)
            quantities[key] += quantity
            values[key] += quantity * price
            traded[key] += quantity * has_traded
        for key, quantity in quantities.items():
            yield key, max(quantity - traded[(*key[:3], not key[3])], 0), Fraction(values[key], quantity)

    def figures(self):
        figures, worse, exposures = Counter(), defaultdict(int), Counter()
        for (account, symbol, day, is_buy), left, price in self.sides(lambda each: each.member + each.client):
            worse[account, symbol, day] = max(worse[account, symbol, day], floor(left * price))
            figures["member", account[0], symbol, is_buy] += left
        for (account, symbol, _), exposure in worse.items():
            exposures[account, symbol] += exposure
        for (account, _), exposure in exposures.items():
            figures["exposure", account[0]] += exposure
            figures["margin", account[0]] += floor(Fraction(exposure, 5 * PAISA) + Fraction(1, 2)) * PAISA
        for (uin, symbol, _, is_buy), left, _ in self.sides(uin_of):
            figures["uin", uin, symbol, is_buy] += left
            figures["market", "", symbol, is_buy] += left
        return figures

    def limit(self, kind, holder, symbol=None, _=None):
        if kind == "margin":
            return COLLATERAL[holder] - self.losses(holder) if holder in COLLATERAL else None
        return LIMITS[kind] if symbol == "OGDC" or (kind == "exposure" and holder != "A") else None

    def losses(self, member):
        profits = Counter()
        for order, day, quantity, price, has_traded in self.rows:
            if has_traded and order.member == member and day != self.settles:
                close = self.house.day(order.symbol, self.today).previous_close
                profits[day] += quantity * (close - price) * (1 if order.side is Side.BUY else -1)
        return sum(max(-each, 0) for each in profits.values())


def uin_of(order):
    return "shared" if order.client == "3" else f"uin-{order.member}{order.client}"


def open_house():
    house = House(risk=RULES)
    for member, collateral in COLLATERAL.items():
        house.do(RegisterClient(member, "3", "shared"))
        house.do(SetCollateral(member, Decimal(collateral) / units(1)))
    for member in "BC":
        house.do(SetNetCapital(member, Decimal(2_400)))
    house.do(SetFreeFloat("OGDC", 1_250))
    return house


def act(house, books, action, *terms):
    def price(symbol, percent):
        return f"{house.day(symbol, books.today).previous_close * (100 + percent) / 1_000_000:.2f}"

    if action == "new":
        account, side, symbol, quantity, percent, kind = terms
        at, more = price(symbol, percent), {}
        if kind == "stop":
            more = {"type": OrderType.STOP, "trigger": units(at), "tif": TimeInForce.GTC}
        elif kind != "market":
            more = {"tif": TimeInForce(kind)}
        at = None if kind in ("stop", "market") else at
        house.ask(house.order(account, side, quantity, at, symbol=symbol, **more))
    elif books.open:
        report = books.open[terms[0] % len(books.open)]
        if action == "cancel":
            house.cancel(report, terms[1])
        else:
            house.amend(report, quantity=terms[1], at=price(report.order.symbol, terms[2]))


@settings(max_examples=60, deadline=None)
@given(st.lists(steps, min_size=30, max_size=70), st.booleans())
def test_no_accepted_order_or_its_fills_take_anyone_past_a_limit(story, restarts):
    """NCSS 5.6, 6.8.1, 6.8.8. Only a defaulter's closing out may add to its margin or its exposure."""
    house, day = open_house(), MONDAY
    books = Books(house)
    for step in story:
        if step == ("night",):
            day += timedelta(days=3 if day.weekday() == 4 else 1)
            house.go_to(day, "10:00")
            if restarts:
                house.restart()
            books = Books(house)
            continue
        before, defaulters = books.figures(), {each for each in "AB" if house.funds(each).is_reduce_only}
        act(house, books, *step)
        books = Books(house)
        after = books.figures()
        for key, figure in after.items():
            limit = books.limit(*key)
            if limit is not None and not (key[0] in ("margin", "exposure") and key[1] in defaulters):
                assert figure <= max(limit, before[key]), key
        for member in {each.member for each in house.heard(Report)} & COLLATERAL.keys():
            assert units(house.margin(member)) == after["margin", member]
