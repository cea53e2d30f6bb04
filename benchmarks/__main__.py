"""Measures a synthetic flow and any replay folders named. It exits with 1 if a target is missed."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cancels import measure_cancels
from benchmarks.chains import measure_chains
from benchmarks.console import measure_console
from benchmarks.day_end import measure_day_end
from benchmarks.financing import measure_financing
from benchmarks.history import measure_long_day, measure_month
from benchmarks.kafka import measure_kafka
from benchmarks.memory import measure_memory
from benchmarks.protocols import measure_protocols
from benchmarks.result import Result
from benchmarks.speed import measure_market, measure_speed
from benchmarks.subscribers import measure_subscribers

Measure = Callable[[Path], Iterable[Result]]  # It is given an empty folder.

PARTS: dict[str, tuple[str, Measure]] = {
    "speed": ("Speed on a million rows, 500 symbols and 300 margined members", measure_market),
    "chains": ("A replay of shares, with futures and options listed on them", measure_chains),
    "cancels": ("A cancel", lambda _: measure_cancels()),
    "memory": ("A million resting orders", measure_memory),
    "long-day": ("Ten million orders in a day", measure_long_day),
    "month": ("Thirty days of 100,000 orders", measure_month),
    "day-end": ("Day end for a million trades, 300 members and 500 securities", measure_day_end),
    "financing": ("Day end with open CFS contracts, 300 members and 500 securities", measure_financing),
    "protocols": ("Orders into mandi run, by each protocol", measure_protocols),
    "subscribers": ("Orders over WebSocket, while others read the depth", measure_subscribers),
    "console": ("The console, with 500 symbols", measure_console),
    "kafka": ("From order to report over Kafka", measure_kafka),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="one day of limit orders and cancels each")
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    met = [_report(f"Speed on {each.name}", partial(measure_speed, each)) for each in options.folders]
    met += [_report(*PARTS[part]) for part in ([options.only] if options.only else PARTS)]
    return 0 if all(met) else 1


def _report(title: str, measure: Measure) -> bool:
    print(title, flush=True)
    is_met = True
    with TemporaryDirectory() as scratch:
        for result in measure(Path(scratch)):
            print(result, flush=True)
            is_met &= result.is_met
    return is_met


if __name__ == "__main__":
    raise SystemExit(main())
