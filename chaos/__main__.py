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
from chaos.faults import Havoc, StalledError
from chaos.traders import MEMBERS, SYMBOLS, Traders
from mandi.deployed import ServiceName
from mandi_common.telemetry import configure_logging
from mandi_common.topology import Topology
from stack.exchange import MANDI, Deployment, core_services, write_open_market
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
        address = database.new_database()
        _deploy(exchange, address, options.keep_duplicates)
        is_clean = asyncio.run(_run(exchange, brokers, database, address, options))
    if is_clean:
        shutil.rmtree(folder)
    return 0 if is_clean else 1


def _deploy(exchange: Deployment, database: str, forgetful: list[str]) -> None:
    exchange.create_topics(TOPOLOGY)
    exchange.run("load", write_open_market(exchange.folder / "reference", SYMBOLS, MEMBERS))
    for name in (*core_services(TOPOLOGY), *GATEWAYS, "publisher.0", "records.0", *STANDBYS):
        kind = name.partition(".")[0]
        program = (sys.executable, "-m", "chaos.forgetful") if kind in forgetful else MANDI
        exchange.start(name, *(["--database", database] if kind == "records" else []), program=program)
    exchange.wait_until_ready()
    time.sleep(1)  # For control's first tick to open the market.


async def _run(
    exchange: Deployment, brokers: Brokers, database: Postgres, address: str, options: argparse.Namespace
) -> bool:
    gateways = [exchange.services[name].address for name in GATEWAYS]
    traders = Traders(gateways, exchange.keys, options.seed)
    havoc, survived = Havoc(exchange, brokers, database, traders, options.seed), 0
    trading = asyncio.create_task(traders.run())
    try:
        await havoc.recovery()
        for fault in havoc.plan(options.faults):
            print(f"{survived + 1:>3}  {fault.name:<42}", end="", flush=True)
            began = time.monotonic()
            await fault.happen()
            await havoc.recovery()
            survived += 1
            print(
                f"all well after {time.monotonic() - began:4.1f} s; {len(traders.orders):,} orders",
                flush=True,
            )
        traders.finish()
        await asyncio.wait_for(trading, 60)
        findings = await audit(exchange, traders, gateways, address)
    except (StalledError, TimeoutError, httpx.HTTPError) as error:
        print(f"\nFAILED after {survived} faults and {len(traders.orders):,} orders: {error!r}")
        return False
    finally:
        trading.cancel()
    print(*findings.faults[:20], _verdict(survived, findings, traders), sep="\n")
    return findings.is_clean


def _verdict(faults: int, found: Findings, traders: Traders) -> str:
    return (
        f"{'PASSED' if found.is_clean else 'FAILED'}: {faults} faults;"
        f" {found.orders:,} orders acknowledged, {found.unaccounted:,} unaccounted for;"
        f" {found.trades:,} trades, {found.lost:,} lost, {found.doubled:,} doubled;"
        f" clearing {'balances' if found.does_clearing_balance else 'DOES NOT BALANCE'};"
        f" {traders.unavailable:,} answers of 503; longest pause {traders.longest_pause:.1f} s"
    )


if __name__ == "__main__":
    raise SystemExit(main())
