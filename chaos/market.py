"""The market that is traded under faults: its reference data, its fees and its days."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path

MEMBERS = ("A", "B", "C", "D", "E", "F", "G", "H")  # Control deals them to the two risk shards in turn,
SHARES = ("OGDC", "HBL", "LUCK", "PSO")  # and these to the two matching shards.
INDEX = "KSE30"
UNDERLYINGS = ("OGDC", "HBL", INDEX)
CLIENT = "1"

# A Tuesday, whose Friday ends both the month and its contracts. The exchange's time never goes back, so it
# must be later than the real time at which the market is loaded.
FIRST_DAY = date(2070, 2, 25)
LEAST_DAYS = 5  # In which all that the audit looks for can happen.

TRADING_PERCENTS = {"shares": "0.004", "futures": "0.003", "options": "0.05", "cfs": "0.002"}
CLEARING_PERCENTS = {
    "shares": "0.001",
    "futures": "0.0015",
    "options": "0.02",
    "cfs": "0.0007",
    "margin_financing": "0.005",
}
MONTHLY_FEE = Decimal(1000)

_RULEBOOK = f"""\
holidays = []
clearing.stand_ins = true
derivatives = {{ months = 2, strikes_each_side = 1, index_interval = 2000 }}
cfs.term_days = 3
fees.monthly = {MONTHLY_FEE}
fees.withholding_percent = 8
fees.collection_day = 1
"""
_PRODUCTS = "deliverable_futures cash_futures options"
_SATURDAY = 5


def write_market(folder: Path) -> Path:
    """PSX's hours. Each share closed at 100, and no member is near a limit."""
    fees = [
        f"fees.{table}.{market}_percent = {percent}"
        for table, percents in (("trading", TRADING_PERCENTS), ("clearing", CLEARING_PERCENTS))
        for market, percent in percents.items()
    ]
    files = {
        "rulebook.toml": [_RULEBOOK, *fees],
        "instruments.csv": [
            "symbol,previous_close,free_float,cfs_category,derivatives",
            *(f"{each},100,10000000000,A,{_PRODUCTS if each in UNDERLYINGS else ''}" for each in SHARES),
        ],
        "indices.csv": ["symbol,base_level,derivatives", f"{INDEX},40000,cash_futures options"],
        "members.csv": [
            "member,collateral,bank",
            *(f"{each},1000000000000,BANK{number % 3}" for number, each in enumerate(MEMBERS)),
        ],
        "clients.csv": ["member,client,uin", *(f"{each},{CLIENT},UIN-{each}" for each in MEMBERS)],
    }
    folder.mkdir(parents=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))
    return folder


def trading_days(first: date = FIRST_DAY) -> Iterator[date]:
    days = (first + timedelta(days=number) for number in count())
    return (day for day in days if day.weekday() < _SATURDAY)


def quiet_day_after(last: date) -> date:
    """By when the nearest contracts have expired, and all that was traded is settled, billed and paid for."""
    month = (last + timedelta(days=7)).replace(day=1)
    return next(trading_days((month + timedelta(days=31)).replace(day=8)))
