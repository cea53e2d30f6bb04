"""Small markets to replay, and the data in the page that comes of one."""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor

from mandi.replay.run import replay


def replay_apart(folder, out):
    """On a thread of its own, since Playwright keeps an event loop running on this one."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, replay(folder, out, warn=print)).result()
    return out


class Flow:
    """A replay folder. A time is in March 2026, from the day of the month on: `02T10:00`."""

    def __init__(self, folder, instruments="symbol,previous_close\nOGDC,100\n", **files):
        self._folder = folder
        self._files = {"instruments_csv": instruments, **files}
        self._orders = ["time,order_id,member,client,symbol,side,price,quantity"]
        self._operations = []

    def order(self, time, side, quantity, price, *, symbol="OGDC", member="A", client="1", order_id=None):
        cells = (
            f"2026-03-{time}",
            order_id or len(self._orders),
            member,
            client,
            symbol,
            side,
            price,
            quantity,
        )
        self._orders.append(",".join('"' + str(each).replace('"', '""') + '"' for each in cells))

    def trade(self, time, quantity, price, *, symbol="OGDC", buyer="A", seller="B"):
        self.order(time, "buy", quantity, price, symbol=symbol, member=buyer)
        self.order(time, "sell", quantity, price, symbol=symbol, member=seller, client="2")

    def operate(self, time, op, **terms):
        self._operations.append(json.dumps({"time": f"2026-03-{time}:00", "op": op, **terms}))

    def cancel_trade(self, time, trade_id):
        self.operate(time, "cancel_trade", trade_id=trade_id, reason="a mistake", by="ayesha")
        self.operate(time, "decide_cancellation", trade_id=trade_id, approve=True, by="bilal")

    def replay(self):
        """Returns the folder of results."""
        lines = {"orders_csv": self._orders, "operations_jsonl": self._operations}
        for name, text in (
            self._files | {name: "\n".join(each) + "\n" for name, each in lines.items()}
        ).items():
            (self._folder / ".".join(name.rsplit("_", 1))).write_text(text, encoding="utf-8")
        return replay_apart(self._folder, self._folder / "out")


class PageData:
    """Rows have their values under their names, and none that is empty."""

    def __init__(self, out):
        page = (out / "report.html").read_text(encoding="utf-8")
        self.raw = json.loads(re.search('id="data">(.*?)</script>', page)[1])
        self.series = {each["symbol"]: each for each in self.raw["series"]}
        self.days = {
            (symbol, day["date"]): day
            for symbol, each in self.series.items()
            for day in self.named("day", each["days"])
        }

    def named(self, kind, rows):
        fields = self.raw["fields"]
        return [
            {
                name: self.named(name, [value])[0] if name in fields else value
                for name, value in zip(fields[kind], row, strict=False)
                if value is not None
            }
            for row in rows
        ]

    def day(self, symbol="OGDC", date="2026-03-02"):
        return self.days[symbol, date]
