"""A Thursday's end, with and without Monday's purchases still open as CFS contracts."""

import json
from collections.abc import Iterator
from datetime import timedelta
from itertools import chain
from pathlib import Path

from benchmarks.day_end import DAY, SECURITIES, Row, market_orders, measure_replay, write_market
from benchmarks.result import Result

CONTRACTS, FINANCIERS, TARGET = 100_000, 20, 2


def measure_financing(scratch: Path) -> Iterator[Result]:
    """Monday has settled by Thursday, so the open contracts are all that differs."""
    plain, financed = (_day_end(scratch / str(each), is_financed=each) for each in (False, True))
    yield Result(f"{CONTRACTS:,} trades, until they have settled", f"{plain:.1f} s")
    figure, is_met = f"{financed:.1f} s  {financed / plain:5.2f} x", financed <= TARGET * plain
    yield Result(f"with {CONTRACTS:,} open contracts", figure, f"{TARGET} x or less", is_met)


def _day_end(folder: Path, *, is_financed: bool) -> float:
    thursday = market_orders(CONTRACTS, SECURITIES, DAY + timedelta(days=3))
    write_market(folder, SECURITIES, chain(_monday(is_financed=is_financed), thursday), "A" * is_financed)
    if is_financed:
        commitment = {"time": f"{DAY}T08:00:00", "op": "set_commitment", "amount": 10**10}
        lines = (json.dumps(commitment | {"member": f"M{each}"}) + "\n" for each in range(FINANCIERS))
        (folder / "operations.jsonl").write_text("".join(lines))
    return measure_replay(folder, CONTRACTS * 2, CONTRACTS * is_financed).day_end


def _monday(*, is_financed: bool) -> Iterator[Row]:
    """The sellers are other clients, since one that has sold has less to finance."""
    for number, row in enumerate(market_orders(CONTRACTS, SECURITIES, DAY)):
        moment, _, member, client, symbol, side, price, quantity = row
        yield [moment, f"m{number}", member, client if side == "buy" else "S", symbol, side, price, quantity]
        if is_financed and side == "buy":
            financier, book = f"M{number // 2 % FINANCIERS}", f"{symbol}-CFS"
            yield [moment, f"o{number}", financier, "OWN", book, "sell", 15, quantity]
            yield [moment, f"f{number}", member, client, book, "buy", 15, quantity]
