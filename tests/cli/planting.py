"""Writes abuse into a copy of a real day. It reads only the day's own files, never mandi's results."""

import csv
import shutil
from bisect import bisect_left
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count

# The copy has a finer tick, so that accomplices can meet inside a spread of one real tick.
FINE_TICK = Decimal("0.001")


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


class Day:
    """An account is `member/client`. Each step returns its orders, as alerts.csv names them."""

    def __init__(self, source):
        self.source = source
        self.rows = read(source / "orders.csv")
        self.trades = read(source / "expected_trades.csv")
        self.volume = sum(int(trade["quantity"]) for trade in self.trades)
        self._moments = self._find_moments()
        self._planted = defaultdict(list)
        self._ids = count(1)
        self._uins = {}

    def _find_moments(self):
        """Just after a buy has filled whole on entry, a fine tick under its last price is in the spread."""
        places = {row["order_id"]: place for place, row in enumerate(self.rows) if row["action"] == "new"}
        taken, prices = Counter(), {}
        for trade in self.trades:
            if (place := places[trade["buy_order_id"]]) > places[trade["sell_order_id"]]:
                taken[place] += int(trade["quantity"])
                prices[place] = Decimal(trade["price"]) - FINE_TICK
        whole = [place for place in sorted(taken) if taken[place] == int(self.rows[place]["quantity"])]
        return [(self.rows[place]["time"][11:], place, prices[place]) for place in whole]

    def at(self, clock, seconds=0):
        """Go to the first such moment from then on."""
        then = datetime.fromisoformat(f"2000-01-01T{clock}") + timedelta(seconds=seconds)
        _, self._place, self._inside = self._moments[bisect_left(self._moments, (f"{then:%H:%M:%S}",))]
        return self

    def at_the_end(self):
        self._place, self._inside = len(self.rows) - 1, Decimal(self.trades[-1]["price"])
        return self

    def one_person(self, *accounts):
        self._uins.update(dict.fromkeys(accounts, accounts[0]))

    def order(self, account, side, quantity, percent="0"):
        price = (self._inside * (1 + Decimal(percent) / 100)).quantize(FINE_TICK)
        member, client = account.split("/")
        order_id = f"planted-{next(self._ids)}"
        self._add("new", order_id, member, client=client, side=side, price=price, quantity=quantity)
        return [f"{member}/{order_id}"]

    def cancel(self, orders):
        for order in orders:
            self._add("cancel", *reversed(order.split("/")))
        return orders

    def cross(self, seller, buyer, quantity):
        return self.order(seller, "sell", quantity) + self.order(buyer, "buy", quantity)

    def sweep(self, account, side, percent):
        """Take all that there is, up to that far away."""
        return self.cancel(self.order(account, side, 20 * self.volume, percent))

    def write(self, folder):
        folder.mkdir()
        shutil.copyfile(self.source / "rulebook.toml", folder / "rulebook.toml")
        (listing,) = read(self.source / "instruments.csv")
        _write(folder / "instruments.csv", [{**listing, "tick_size": FINE_TICK}])
        rows = [each for place, row in enumerate(self.rows) for each in (row, *self._planted.get(place, ()))]
        _write(folder / "orders.csv", rows)
        accounts = dict.fromkeys((row["member"], row["client"]) for row in rows if row["action"] == "new")
        _write(folder / "clients.csv", [self._client(*account) for account in accounts])
        return folder

    def _client(self, member, client):
        account = f"{member}/{client}"
        return {"member": member, "client": client, "uin": self._uins.get(account, account)}

    def _add(self, action, order_id, member, **terms):
        row = {name: self.rows[self._place][name] for name in ("time", "symbol")}
        self._planted[self._place].append(dict(row, action=action, order_id=order_id, member=member, **terms))


def _write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
