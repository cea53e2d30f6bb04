"""The order flows that are measured, as replay folders."""

import csv
import random
import shutil
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path

# liquibook has no auctions and no price limits, so the comparison runs without them.
CONTINUOUS_RULEBOOK = """
holidays = []
band = { percent = 100 }
sessions = [{ days = ["mon", "tue", "wed", "thu", "fri"], open = 00:00:00, close = 23:59:59 }]
"""


def write_synthetic(
    folder: Path, rows: int = 60_000, seed: int = 1, symbols: int = 10, members: int = 20, clients: int = 50
) -> Path:
    """A day of limit orders and cancels; about a quarter of the orders cross the spread.

    As on an exchange, a few symbols and members have much of the flow: the nth has 1/n of the first's.
    """
    rng = random.Random(seed)
    middles = {f"S{number:02d}": 10_000 + 2_500 * (number % 10) for number in range(symbols)}  # In paisa.
    next_symbol = _by_rank(rng, list(middles))
    next_member = _by_rank(rng, [f"M{number}" for number in range(members)])
    folder.mkdir()
    listings = "".join(f"{symbol},{middle / 100:.2f}\n" for symbol, middle in middles.items())
    (folder / "instruments.csv").write_text(f"symbol,previous_close\n{listings}")
    passive: list[tuple[int, str, str]] = []
    with (folder / "orders.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["time", "action", "order_id", "member", "client", "symbol", "side", "price", "quantity"]
        )
        for number in range(rows):
            time = (datetime(2026, 3, 2, 9, 15) + timedelta(hours=6.3) * number / rows).isoformat()
            if 0.05 < number / rows < 0.98 and rng.random() < 0.2:
                order_id, member, symbol = passive.pop(-rng.randint(1, min(len(passive), 100)))
                writer.writerow([time, "cancel", order_id, member, "", symbol, "", "", ""])
                continue
            member, client, symbol = next_member(), f"C{rng.randrange(clients)}", next_symbol()
            middles[symbol] += rng.choice((-1, 0, 0, 0, 1))
            side, direction = rng.choice((("buy", -1), ("sell", 1)))
            distance = -5 if rng.random() < 0.25 else 1 + int(rng.expovariate(0.1))
            price = f"{(middles[symbol] + direction * distance) / 100:.2f}"
            writer.writerow(
                [time, "new", number, member, client, symbol, side, price, 100 * rng.randint(1, 20)]
            )
            if distance > 0:
                passive.append((number, member, symbol))
    return folder


def write_whole_market(folder: Path, rows: int) -> Path:
    """500 symbols and 300 members with ten clients each, all margined."""
    write_synthetic(folder, rows, symbols=500, members=300, clients=10)
    give_collateral(folder, [f"M{number}" for number in range(300)])
    return folder


def _by_rank(rng: random.Random, names: list[str]) -> Callable[[], str]:
    weights = list(accumulate(1 / rank for rank in range(1, len(names) + 1)))
    return lambda: rng.choices(names, cum_weights=weights)[0]


def copy_as_continuous(source: Path, folder: Path) -> Path:
    folder.mkdir()
    for name in ("instruments.csv", "orders.csv", "members.csv"):
        if (source / name).exists():
            shutil.copyfile(source / name, folder / name)
    (folder / "rulebook.toml").write_text(CONTINUOUS_RULEBOOK)
    return folder


def copy_with_margins(source: Path, folder: Path, members: Iterable[str]) -> Path:
    """The flow under its own rulebook."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    folder.chmod(0o700)
    give_collateral(folder, members)
    return folder


def give_collateral(folder: Path, members: Iterable[str]) -> None:
    """So that every member is margined, and none is near its limit."""
    (folder / "members.csv").write_text(
        "member,collateral\n" + "".join(f"{member},1e13\n" for member in members)
    )
