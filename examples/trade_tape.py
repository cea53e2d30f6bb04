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

from aiokafka import AIOKafkaConsumer


async def print_trades(servers: str, topic: str) -> None:
    volume: Counter[str] = Counter()
    turnover: defaultdict[str, Decimal] = defaultdict(Decimal)
    async with AIOKafkaConsumer(
        topic, bootstrap_servers=servers, isolation_level="read_committed", auto_offset_reset="earliest"
    ) as consumer:
        async for record in consumer:
            trade = json.loads(record.value)
            if trade["type"] != "trade":  # A later version may add other types.
                continue
            symbol, price, quantity = trade["symbol"], Decimal(trade["price"]), trade["quantity"]
            volume[symbol] += quantity
            turnover[symbol] += price * quantity
            average = turnover[symbol] / volume[symbol]
            print(
                f"{trade['time']}  {trade['trade_id']:<24} {quantity:>9,} at {price}  VWAP {average:.4f}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print mandi's trades.")
    parser.add_argument("servers", help="HOST:PORT, or several with commas")
    parser.add_argument("--topic", default="mandi.trades.v1")
    options = parser.parse_args()
    with suppress(KeyboardInterrupt):
        asyncio.run(print_trades(options.servers, options.topic))
