"""The whole exchange, with the questions that a story about futures and options asks of it."""

from datetime import date
from decimal import Decimal

import QuantLib as ql  # noqa: N813

from mandi_common.contracts.derivatives import Chain, Product
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction, SetDerivatives
from mandi_common.contracts.operations.reference import DefineIndex
from mandi_common.contracts.operations.risk import SetFreeFloat
from mandi_common.contracts.risk import Funds
from mandi_common.money import format_optional
from mandi_common.rulebook.derivatives import DerivativeRules
from mandi_common.symbols import underlying_of
from tests.floor import TUESDAY
from tests.services.clearing.house import House

ALL = (Product.DELIVERABLE_FUTURES, Product.CASH_FUTURES, Product.OPTIONS)
MARCH, APRIL, MAY = date(2026, 3, 27), date(2026, 4, 24), date(2026, 5, 29)


def march(day):
    return date(2026, 3, day)


def black_scholes(kind, spot, strike, days, volatility=0.3, rate=0.11):
    """By QuantLib, to the paisa."""
    years, side = days / 365, ql.Option.Call if kind == "C" else ql.Option.Put
    discount = ql.InterestRate(rate, ql.Actual365Fixed(), ql.Continuous, ql.Annual).discountFactor(years)
    return (
        f"{max(ql.blackFormula(side, strike, spot / discount, volatility * years**0.5, discount), 0.01):.2f}"
    )


class Ring(House):
    """Monday 2 March at ten. OGDC, at 100 on 20% margin, has every monthly product. KIBOR is 11%."""

    def __init__(self, *, is_shaken=False, terms=None, **settings):
        super().__init__(is_shaken=is_shaken, derivatives=DerivativeRules(**terms or {}), **settings)
        self.do(SetDerivatives("OGDC", ALL))

    def begin_index(self):
        """KSE30 is 400 times HBL's price, from Tuesday at ten. HBL is on the second shard, if any."""
        self.do(SetFreeFloat("HBL", 10**9))
        self.do(DefineIndex("KSE30", Decimal(40_000), constituents=("HBL",)))
        self.at("17:00")
        self.do(SetDerivatives("KSE30", (Product.CASH_FUTURES, Product.OPTIONS)))
        self.go_to(TUESDAY, "10:00")

    def deal(self, symbol, buyer, seller, quantity, at):
        self.trade(buyer, seller, quantity, at, symbol=symbol)

    def close_at(self, price, symbol="OGDC"):
        """In a trade that is large enough to set the close, if no other follows."""
        self.trade("C2", "D1", 1000, price, symbol=symbol)

    def declare(self, ex_date, symbol="OGDC", **terms):
        figures = {name: Decimal(each) if isinstance(each, str) else each for name, each in terms.items()}
        return self.operate(DeclareCorporateAction(symbol, ex_date, **figures))

    def chain(self, underlying="OGDC"):
        return [each for each in self.heard(Chain) if each.underlying == underlying][-1]

    def symbols(self, underlying="OGDC", having=""):
        return [
            each.contract.symbol for each in self.chain(underlying).listed if having in each.contract.symbol
        ]

    def strikes(self, stem):
        return [each.removeprefix(stem) for each in self.symbols(underlying_of(f"{stem}1"), stem)]

    def listed(self, symbol):
        (found,) = (
            each for each in self.chain(underlying_of(symbol)).listed if each.contract.symbol == symbol
        )
        return found

    def figures(self, symbol, names):
        listed = self.listed(symbol)
        values = [
            getattr(listed if hasattr(listed, name) else listed.contract, name) for name in names.split()
        ]
        prices = ("reference", "lower", "upper", "close", "theoretical", "strike")
        return " ".join(
            str(format_optional(each) if name in prices else each)
            for name, each in zip(names.split(), values, strict=True)
        )

    def settles_at(self, symbol):
        self.at("17:00")
        return self.figures(symbol, "close method")

    def funds(self, member="A"):
        return [each for each in self.heard(Funds) if each.member == member][-1]

    def of_contracts(self, on):
        return [each for each in self.money(on) if " settlement " not in each]


def refusal(report):
    return report.rejection and (report.rejection.reason, report.rejection.detail)
