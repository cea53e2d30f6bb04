"""What the demo lists: the starter's shares, and any number of made-up ones."""

import math
import random
from collections.abc import Container, Iterator
from decimal import Decimal
from itertools import islice

import structlog

from mandi.files.reference import Reference, read_reference
from mandi.starter import STARTER
from mandi_common.contracts.operations.reference import ListInstrument

log = structlog.get_logger()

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
    return reference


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
