"""Seeded days of every kind of command, good and bad, among members who are near their limits."""

import random
from datetime import datetime, timedelta

HEADER = "time,action,order_id,member,client,symbol,side,type,price,quantity,tif,disclosed"


def write_flow(folder, seed, rows=1500):
    rng = random.Random(seed)
    folder.mkdir()
    (folder / "instruments.csv").write_text(
        "symbol,previous_close,lot_size\nOGDC,100,1\nHBL,50,10\nKEL,5,1\n"
    )
    (folder / "members.csv").write_text("member,collateral\nA,20000\nB,150000\nC,3000000\nD,\n")
    closes, lines, now = {"OGDC": 100, "HBL": 50, "KEL": 5}, [HEADER], datetime(2026, 3, 5, 9, 14)
    orders = [("0", "A", "OGDC")]
    for number in range(rows):
        now += timedelta(seconds=rng.choice([0, 0, 1, 20, 240]))
        if now.hour == 17:
            now += timedelta(hours=16)
        order_id, member, symbol = rng.choice(orders[-12:])
        action = rng.choice(["new", "new", "new", "amend", "cancel"])
        if action == "new" or rng.random() < 0.1:
            symbol = rng.choice(list(closes))
        if action == "new" and rng.random() < 0.95:
            order_id, member = str(number), rng.choice("AABBCCDDDZ")
            orders.append((order_id, member, symbol))
        price, quantity = f"{closes[symbol] * rng.gauss(1, 0.035):.2f}", rng.choice([5, 10, 50, 200, 600])
        if action == "new":
            kind = rng.choice(["limit"] * 8 + ["market", "market_to_limit"])
            tif, disclosed = rng.choice(["day"] * 4 + ["gtc", "ioc", "fok"]), rng.choice(["", "", "", 10])
            terms = [
                rng.choice("12"),
                symbol,
                rng.choice(["buy", "sell"]),
                kind,
                price if kind == "limit" else "",
            ]
            terms += [quantity, tif, disclosed]
        else:
            price = rng.choice([price, ""]) if action == "amend" else ""
            terms = ["", rng.choice([symbol, symbol, ""]), "", "", price, rng.choice([quantity, ""]), "", ""]
        lines.append(",".join(map(str, [now.isoformat(), action, order_id, member, *terms])))
    (folder / "orders.csv").write_text("\n".join(lines))
    return folder


def write_limited_flow(folder, seed, rows=1500):
    """The same, where net capital and free floats bind as well."""
    write_flow(folder, seed, rows)
    (folder / "instruments.csv").write_text(
        "symbol,previous_close,lot_size,free_float\nOGDC,100,1,30000\nHBL,50,10,\nKEL,5,1,25000\n"
    )
    (folder / "members.csv").write_text(
        "member,collateral,net_capital\nA,20000,\nB,150000,3000\nC,,8000\nD,,\n"
    )
    (folder / "rulebook.toml").write_text("risk.uin_position_percent = 7\n")
    return folder
