"""Trades on three brokers while everything is killed and paused in turn, then audits what is left."""

import argparse
import asyncio
import random
import shutil
import signal
import sys
import time
from pathlib import Path
from tempfile import mkdtemp

import httpx

from chaos.audit import Findings, audit
from chaos.clock import Clock
from chaos.days import Days, StalledError
from chaos.faults import Havoc
from chaos.floor import RestFloor
from chaos.market import FIRST_DAY, LEAST_DAYS, write_market
from chaos.traders import Traders
from mandi.deployed import ServiceName
from mandi_common.telemetry import configure_logging
from mandi_common.topology import Topology
from stack.exchange import Deployment, core_services
from stack.kafka import Brokers, kafka
from stack.postgres import Postgres, postgres

TOPOLOGY = Topology(risk_shards=2, matching_shards=2)
GATEWAYS = ("gateway.0.a", "gateway.0.b")
STANDBYS = ("risk.0.standby", "matching.0.standby", "publisher.0.standby")  # Shard 1 must manage alone.


def main() -> int:
    parser = argparse.ArgumentParser(prog="make chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=random.randrange(10_000))
    parser.add_argument("--faults", type=int, help="how many; by default, each kind once")
    parser.add_argument(
        "--keep-duplicates",
        nargs="+",
        default=[],
        choices=[name.value for name in ServiceName],
        metavar="SERVICE",
        help="switch duplicate-dropping off in these services, to see the run fail",
    )
    options = parser.parse_args()
    configure_logging("error", as_json=False)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(mkdtemp(prefix="mandi-chaos-"))
    print(f"Seed {options.seed}. Logs are in {folder}, and are kept if the run fails.", flush=True)
    with kafka(folder, 3) as brokers, postgres() as database, Deployment(brokers.url, folder) as exchange:
        address, clock = database.new_database(), Clock(folder / "clock")
        _deploy(exchange, address, clock, options.keep_duplicates)
        is_clean = asyncio.run(_run(exchange, brokers, database, address, clock, options))
    if is_clean:
        shutil.rmtree(folder)
    return 0 if is_clean else 1


def _deploy(exchange: Deployment, database: str, clock: Clock, forgetful: list[str]) -> None:
    exchange.create_topics(TOPOLOGY)
    exchange.run("load", write_market(exchange.folder / "reference"))
    clock.go_to(FIRST_DAY)
    for name in (*core_services(TOPOLOGY), *GATEWAYS, "publisher.0", "records.0", *STANDBYS):
        kind = name.partition(".")[0]
        duplicates = "keep" if kind in forgetful else "drop"
        program = (sys.executable, "-m", "chaos.rigged", str(clock.file), duplicates)
        exchange.start(name, *(["--database", database] if kind == "records" else []), program=program)
    exchange.wait_until_ready()


async def _run(
    exchange: Deployment,
    brokers: Brokers,
    database: Postgres,
    address: str,
    clock: Clock,
    options: argparse.Namespace,
) -> bool:
    floor = RestFloor([exchange.services[name].address for name in GATEWAYS], exchange.keys, clock)
    traders = Traders(floor, options.seed)
    days, survived = Days(exchange, floor, traders, clock, options.seed), 0
    try:
        async with days.trading_throughout():
            for fault in Havoc(exchange, brokers, database, days, options.seed).plan(options.faults):
                print(f"{survived + 1:>3}  {clock.today:%a %d %b}  {fault.name:<42}", end="", flush=True)
                began = time.monotonic()
                await fault.happen()
                await days.recovery()
                survived += 1
                seconds = time.monotonic() - began
                print(f"all well after {seconds:4.1f} s; {len(floor.orders):,} orders", flush=True)
            while days.count < LEAST_DAYS:
                await days.turn()
                await days.recovery()
        await days.wind_up()
        findings = await audit(floor, exchange.cluster, address)
    except (StalledError, TimeoutError, httpx.HTTPError) as error:
        print(*floor.complaints[:20], sep="\n")
        print(f"FAILED after {survived} faults and {len(floor.orders):,} orders: {error!r}")
        return False
    happened = ", ".join(f"{times:,} {what}" for what, times in findings.exercised.items())
    print(f"In {days.count} trading days: {happened}.", *findings.faults[:20], sep="\n")
    print(_verdict(survived, findings, floor, traders))
    return findings.is_clean


def _verdict(faults: int, found: Findings, floor: RestFloor, traders: Traders) -> str:
    return (
        f"{'PASSED' if found.is_clean else 'FAILED'}: {faults} faults;"
        f" {found.orders:,} orders acknowledged, {found.unaccounted:,} unaccounted for;"
        f" {found.trades:,} trades, {found.lost:,} lost, {found.doubled:,} doubled;"
        f" clearing {'balances' if found.does_clearing_balance else 'DOES NOT BALANCE'};"
        f" {floor.unavailable:,} answers of 503; longest pause {traders.longest_pause:.1f} s"
    )


if __name__ == "__main__":
    raise SystemExit(main())
