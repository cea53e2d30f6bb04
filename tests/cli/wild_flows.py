"""Seeded days of every kind of order and operation, sensible or not."""

import csv
import json
import random
from datetime import datetime, timedelta

INSTRUMENTS = """\
symbol,kind,previous_close,lot_size,freeze_percent,face_value,coupon_percent,issue_date,maturity_date,free_float
OGDC,equity,100,1,2.5,,,,,900000000
HBL,equity,50,10,,,,,,700000000
TFC,corporate_debt,100,1,,200,11,2025-01-10,2030-01-10,
PIB,government_debt,100,1,6,100,9,2025-03-11,2028-03-11,
"""
CLOSES = {"OGDC": 100, "HBL": 50, "TFC": 100, "PIB": 100}
SYMBOLS = ["OGDC"] * 4 + ["HBL"] * 3 + ["TFC", "PIB"]
COLUMNS = "time action order_id member client symbol side type price quantity tif disclosed trigger"
COLUMNS += " all_or_none market self_trade"
OPPOSITES = {
    "halt": "resume",
    "suspend": "reinstate",
    "reduce_only": "reinstate",
    "declare_disaster": "end_disaster",
}


def write_wild_flow(folder, seed, rows=1500):
    flow = WildFlow(random.Random(seed))
    for number in range(rows):
        flow.step(str(number))
    folder.mkdir()
    (folder / "instruments.csv").write_text(INSTRUMENTS)
    (folder / "indices.csv").write_text("symbol,base_level\nALL,1000\n")
    (folder / "history.csv").write_text("date,symbol,close,volume\n2026-03-02,OGDC,100,20000\n")
    (folder / "members.csv").write_text("member,collateral\nA,40000\nB,300000\nC,6000000\nD,\n")
    (folder / "rulebook.toml").write_text("negotiation.minutes_after_close = 20\n")
    (folder / "operations.jsonl").write_text("\n".join(map(json.dumps, flow.operations)))
    with (folder / "orders.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS.split())
        writer.writeheader()
        writer.writerows(flow.rows)
    return folder


class WildFlow:
    def __init__(self, rng):
        self.rng, self.pick = rng, rng.choice
        self.now = datetime(2026, 3, 5, 9, 14)
        self.rows, self.operations = [], []
        self.follow_ups = []  # So that what is stopped starts again, and what is proposed is answered.

    def step(self, name):
        self.now += timedelta(seconds=self.pick([0, 0, 1, 20, 240]))
        if self.now.hour == 17:
            self.now += timedelta(hours=16)
        time, luck = {"time": self.now.isoformat()}, self.rng.random()
        if self.follow_ups and luck < 0.25:
            self.operations.append(time | self.follow_ups.pop(0))
        elif luck > 0.92:
            self.operations.append(
                time
                | self.pick([self.control, self.control, self.negotiate, self.cancel_trade, self.reference])(
                    name
                )
            )
        elif luck > 0.7 and self.rows:
            self.rows.append(time | self.change())
        else:
            self.rows.append(time | self.order(name))

    def chance(self, probability):
        return self.rng.random() < probability

    def price(self, symbol):
        return f"{CLOSES[symbol] * self.rng.gauss(1, 0.02):.2f}"

    def account(self):
        return {"member": self.pick("AABBCCDDD"), "client": self.pick("12")}

    def order(self, name):
        symbol = self.pick(SYMBOLS)
        kind = self.pick(
            ["limit"] * 12 + ["market", "market_to_limit", "stop", "stop_limit", "market_if_touched"]
        )
        special = self.pick(
            [{}] * 8 + [{"disclosed": 10}, {"all_or_none": "true"}, {"market": "odd_lot", "quantity": 5}]
        )
        return self.account() | {
            "order_id": name,
            "symbol": symbol,
            "side": self.pick(["buy"] * 5 + ["sell"] * 4 + ["short"]),
            "type": kind,
            "price": self.price(symbol) if kind in ("limit", "stop_limit") else "",
            "quantity": self.pick([10, 50, 200, 600]),
            "tif": self.pick(["day"] * 5 + ["gtc", "gtc", "ioc", "fok"]),
            "trigger": self.price(symbol) if "stop" in kind or "touched" in kind else "",
            "self_trade": self.pick(["", "", "", "cancel_incoming", "cancel_resting"]),
            **special,
        }

    def change(self):
        row, is_amend = self.pick(self.rows[-12:]), self.chance(0.5)
        return {name: row[name] for name in ("order_id", "member", "symbol")} | {
            "action": "amend" if is_amend else "cancel",
            "price": self.price(row["symbol"]) if is_amend and self.chance(0.5) else "",
            "quantity": self.pick(["", 10, 200]),
        }

    def control(self, _):
        symbol, member = {"symbol": self.pick(SYMBOLS)}, {"member": self.pick("ABCD")}
        op, scope = self.pick(
            [
                *[
                    ("halt", symbol),
                    ("halt", {}),
                    ("suspend", symbol),
                    ("suspend", member),
                    ("reduce_only", member),
                ],
                *[
                    ("declare_disaster", member),
                    ("cancel_orders", symbol),
                    ("cancel_orders", member),
                    ("cancel_all", member),
                ],
                *[("decide_freeze", {"symbol": "OGDC", "allow": self.chance(0.7)})] * 6,
            ]
        )
        if op in OPPOSITES:
            self.follow_ups.append({"op": OPPOSITES[op], **scope})
        return {"op": op, **scope}

    def negotiate(self, name):
        mine, theirs, symbol = self.account(), self.account(), self.pick(SYMBOLS)
        terms = {
            "order_id": name,
            "symbol": symbol,
            "side": self.pick(["buy", "sell"]),
            "quantity": 33,
            **mine,
        }
        made, answer = f"{mine['member']}/{name}", {"order_id": f"{name}a", **theirs}
        if self.chance(0.2):
            self.follow_ups.append({"op": "withdraw", "member": mine["member"], "proposal": made})
        if self.chance(0.5):
            self.follow_ups.append({"op": "confirm_deal", "deal": made, **answer})
            return {
                "op": "report_deal",
                "price": self.price(symbol),
                "counterparty": theirs["member"],
                **terms,
            }
        quote = f"{theirs['member']}/{name}a"
        self.follow_ups.append({"op": "quote", "rfq": made, "price": self.price("TFC"), **answer})
        self.follow_ups.append(
            {"op": "accept_quote", "member": mine["member"], "order_id": f"{name}b", "quote": quote}
        )
        return {"op": "request_quotes", **terms, "symbol": self.pick(["TFC", "PIB"])}

    def cancel_trade(self, _):
        day = self.now - timedelta(days=self.pick([0, 0, 1, 4]))
        trade = {"trade_id": f"{self.pick(SYMBOLS)}-{day:%Y%m%d}-{self.rng.randint(1, 6)}"}
        self.follow_ups.append(
            {"op": "decide_cancellation", "approve": self.chance(0.9), "by": "director", **trade}
        )
        return {"op": "cancel_trade", "reason": "an error", **trade}

    def reference(self, _):
        soon = f"{self.now + timedelta(days=self.rng.randint(1, 5)):%F}"
        return self.pick(
            [
                *[
                    {
                        "op": "set_custody",
                        "symbol": "PIB",
                        "quantity": self.pick([500, None]),
                        **self.account(),
                    }
                ]
                * 5,
                *[{"op": "set_buying_capacity", "amount": self.pick([50_000, None]), **self.account()}] * 5,
                {"op": "declare_book_closure", "symbol": "HBL", "date": soon, "entitlement": False},
                {"op": "declare_holiday", "date": "2026-03-10"},
            ]
        )
