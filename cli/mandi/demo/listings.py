"""What the demo lists and charges: the starter's shares, any number of made-up ones, two bonds, and fees."""

import math
import random
from collections.abc import Container, Iterator
from datetime import date
from decimal import Decimal
from itertools import islice, product

import structlog
from msgspec.structs import replace

from mandi.demo.members import CLIENTS, MEMBERS
from mandi.files.reference import Reference, read_reference
from mandi.starter import STARTER
from mandi_common.contracts.instruments import CfsCategory, DayCount, InstrumentKind
from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.reference import ListInstrument, SetBuyingCapacity, SetCustody
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.fees import ClearingFees, FeeRules, TradingFees
from mandi_control.instruments import new_instrument

log = structlog.get_logger()

BONDS = CORPORATE_BOND, GOVERNMENT_BOND = "HBLTFC", "PIB10Y"
FINANCED = {"OGDC": CfsCategory.A, "HBL": CfsCategory.B}
RULEBOOK = Rulebook(
    fees=FeeRules(
        trading=TradingFees(shares_percent=Decimal("0.004"), cfs_percent=Decimal("0.002")),
        clearing=ClearingFees(shares_percent=Decimal("0.001"), cfs_percent=Decimal("0.001")),
        monthly=Decimal(1000),
        withholding_percent=Decimal(8),
    )
).with_stand_ins()

_FREEZE_PERCENT = Decimal(5)  # Inside the price limits, so that a user can trip it.
_CUSTODY, _CAPACITY = 20_000, Decimal(20_000_000)  # Of each of the starter's clients.
_INITIALS, _VOWELS, _CONSONANTS = "ABCDEFGHIJKLMNPQRSTUWZ", "AEIOU", "BCDFGHKLMNPRST"
_ENDINGS = ("L", "C", "M", "P", "T", "CL", "ML", "PL", "TM", "BL")  # Limited, Company, Mills and so on.
_PRICES = (8, 1500)  # Rupees.
_FLOATS = (5e8, 4e10)  # Rupees of free float.


def demo_reference(shares: int | None) -> Reference:
    """With so many shares in all, or else only the starter's."""
    reference = read_reference(STARTER, log.warning)
    listed = reference.registry.instruments
    more = 0 if shares is None else shares - len(listed)
    for listing in islice(_made_up_shares(listed), more):
        reference.registry.list_instrument(listing, shards=1)
        reference.operations.append(listing)
    for place, each in enumerate(reference.operations):
        if isinstance(each, ListInstrument):
            listing = replace(each, freeze_percent=_FREEZE_PERCENT, cfs_category=FINANCED.get(each.symbol))
            reference.operations[place], listed[each.symbol] = listing, new_instrument(listing, 0)
    return reference


def debt_market(reference: Reference, year: int) -> list[Operation]:
    """The bonds, and what every client needs to trade the government's."""
    corporate = ListInstrument(
        CORPORATE_BOND,
        Decimal("100.85"),
        kind=InstrumentKind.CORPORATE_DEBT,
        margin_percent=Decimal(10),
        face_value=Decimal(5000),
        coupon_percent=Decimal("13.25"),
        coupons_a_year=4,
        issue_date=date(year - 2, 9, 26),
        maturity_date=date(year + 8, 9, 26),
        issue_size=Decimal(5_000_000_000),
    )
    government = ListInstrument(
        GOVERNMENT_BOND,
        Decimal("98.40"),
        kind=InstrumentKind.GOVERNMENT_DEBT,
        margin_percent=Decimal(5),
        face_value=Decimal(1000),
        coupon_percent=Decimal(12),
        issue_date=date(year - 1, 7, 17),
        maturity_date=date(year + 9, 7, 17),
        day_count=DayCount.ACTUAL_ACTUAL,
    )
    operations: list[Operation] = [corporate, government]
    for member, clients in reference.registry.clients.by_member.items():
        for client in clients:
            operations += _cover(member, client, _CUSTODY, _CAPACITY)
    for member, client in product(MEMBERS, CLIENTS.values()):
        operations += _cover(member, client, None, None)
    return operations


def _cover(member: str, client: str, units: int | None, rupees: Decimal | None) -> list[Operation]:
    return [SetCustody(member, client, GOVERNMENT_BOND, units), SetBuyingCapacity(member, client, rupees)]


def _made_up_shares(taken: Container[str]) -> Iterator[ListInstrument]:
    """The same ones in the same order on every start, so that a data folder can be used again."""
    dice = random.Random(1947)
    while True:
        letters = (_INITIALS, _VOWELS + _CONSONANTS, _CONSONANTS, _ENDINGS)
        symbol = "".join(dice.choice(each) for each in letters)
        price, worth = (math.exp(dice.uniform(*map(math.log, span))) for span in (_PRICES, _FLOATS))
        if symbol not in taken:
            yield ListInstrument(
                symbol,
                Decimal(f"{price:.2f}"),
                margin_percent=Decimal(dice.choice((15, 20, 25))),
                free_float=max(round(int(worth / price), -5), 20_000_000),
            )
