"""Runs Apache Kafka on loopback until Ctrl-C. What it stores is kept for the next time."""

import argparse
import signal
import time
from contextlib import suppress
from pathlib import Path

from stack.kafka import Brokers
from stack.process import is_free


def main() -> None:
    parser = argparse.ArgumentParser(prog="make kafka", description=__doc__)
    parser.add_argument("--brokers", type=int, choices=(1, 3), default=1)
    parser.add_argument("--port", type=int, default=9092, help="the first broker's; the others follow it")
    parser.add_argument("--data", type=Path, default=Path(".kafka"))
    options = parser.parse_args()
    ports = range(options.port, options.port + options.brokers)
    if taken := [port for port in ports if not is_free(port)]:
        parser.error(f"port {taken[0]} is in use; choose another --port")
    folder = options.data.absolute() / f"{options.brokers}-brokers"
    brokers = Brokers(folder, ports)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            brokers.format()
            brokers.start()
            print(f"Kafka is up, with its data and logs in {folder}. In another terminal:\n")
            print(
                f"  export MANDI_BUS={brokers.url}\n  mandi topics --replication {options.brokers}",
                flush=True,
            )
            while any(process.status is None for process in brokers.processes):
                time.sleep(1)
            raise SystemExit("Kafka has stopped; its logs say why")
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Both make and the terminal may pass it on.
        brokers.kill()


if __name__ == "__main__":
    main()
