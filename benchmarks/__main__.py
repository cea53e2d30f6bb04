"""Measures a synthetic flow and any replay folders named. It exits with 1 if a target is missed."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cancels import measure_cancels
from benchmarks.day_end import measure_day_end
from benchmarks.flows import write_synthetic
from benchmarks.kafka import measure_kafka
from benchmarks.memory import measure_memory
from benchmarks.result import Result
from benchmarks.speed import measure_speed

PARTS = ("speed", "cancels", "memory", "day-end", "kafka")


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="one day of limit orders and cancels each")
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    parts = [options.only] if options.only else PARTS
    met = []
    with TemporaryDirectory() as scratch:
        if "speed" in parts:
            for folder in [write_synthetic(Path(scratch, "synthetic")), *options.folders]:
                with TemporaryDirectory() as work:
                    met.append(_report(f"Speed on {folder.name}", measure_speed(folder, Path(work))))
        if "cancels" in parts:
            met.append(_report("A cancel", measure_cancels()))
        if "memory" in parts:
            met.append(_report("A million resting orders", measure_memory(Path(scratch))))
        if "day-end" in parts:
            title = "Day end for a million trades, 300 members and 500 securities"
            met.append(_report(title, measure_day_end(Path(scratch))))
        if "kafka" in parts:
            met.append(_report("From order to report over Kafka", measure_kafka(Path(scratch))))
    return 0 if all(met) else 1


def _report(title: str, results: Iterable[Result]) -> bool:
    print(title, flush=True)
    is_met = True
    for result in results:
        print(result, flush=True)
        is_met &= result.is_met
    return is_met


if __name__ == "__main__":
    raise SystemExit(main())
