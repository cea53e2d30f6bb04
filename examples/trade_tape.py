"""Prints mandi's trades as they happen, with each symbol's volume-weighted average price so far.

    pip install aiokafka
    python trade_tape.py 127.0.0.1:9092

`read_committed` is all that it takes to see each trade exactly once.
"""

import argparse
import asyncio
import json
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal
from typing import Any

from aiokafka import AIOKafkaConsumer

SIGNS = {"trade": 1, "trade_cancelled": -1}


class Tape:
    def __init__(self) -> None:
        self._volume: Counter[str] = Counter()
        self._turnover: defaultdict[str, Decimal] = defaultdict(Decimal)

    def take(self, trade: dict[str, Any]) -> str:
        """A trade or its cancellation, which takes it out of the average."""
        symbol, price, quantity = trade["symbol"], Decimal(trade["price"]), trade["quantity"]
        sign = SIGNS[trade["type"]]
        self._volume[symbol] += sign * quantity
        self._turnover[symbol] += sign * quantity * price
        words = [f"{trade['time']}  {trade['trade_id']:<24} {quantity:>9,} at {price}"]
        if sign < 0:
            words.append("cancelled")
        if self._volume[symbol] > 0:
            words.append(f"VWAP {self._turnover[symbol] / self._volume[symbol]:.4f}")
        return "  ".join(words)


async def print_trades(servers: str, topic: str) -> None:
    tape = Tape()
    async with AIOKafkaConsumer(
        topic, bootstrap_servers=servers, isolation_level="read_committed", auto_offset_reset="earliest"
    ) as consumer:
        async for record in consumer:
            trade = json.loads(record.value)
            if trade["type"] in SIGNS:  # A later version may add other types.
                print(tape.take(trade), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print mandi's trades.")
    parser.add_argument("servers", help="HOST:PORT, or several with commas")
    parser.add_argument("--topic", default="mandi.trades.v1")
    options = parser.parse_args()
    with suppress(KeyboardInterrupt):
        asyncio.run(print_trades(options.servers, options.topic))
