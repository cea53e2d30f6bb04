"""Gathers what was told, over REST and from the public topics, in the terms of the reckoning."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Any

from chaos.errands import OPERATOR
from chaos.floor import RestFloor
from chaos.market import MEMBERS
from chaos.reckoning.told import Close, Fill

Reports = dict[str, list[Any]]

_READERS: dict[str, Callable[[str], object]] = {"decimal": Decimal, "date": date.fromisoformat}


async def reports(floor: RestFloor, gateway: int) -> tuple[Reports, Reports]:
    """Those on orders, by member, and those of risk and clearing, by name."""
    on_orders = {member: await floor.history(gateway, member, "/reports") for member in MEMBERS}
    lines: Reports = {}
    for kind in await floor.read(gateway, OPERATOR, "/clearing/reports"):
        readers = {
            each["name"]: _READERS[each["type"]] for each in kind["columns"] if each["type"] in _READERS
        }
        lines[kind["name"]] = [
            SimpleNamespace(
                **line | {name: line[name] and read(line[name]) for name, read in readers.items()}
            )
            for line in await floor.history(gateway, OPERATOR, f"/clearing/reports/{kind['name']}")
        ]
    return on_orders, lines


def fills(order_reports: Reports) -> Iterator[Fill]:
    for report in (report for own in order_reports.values() for report in own if report["fill"]):
        order, fill = report["order"], report["fill"]
        yield Fill(
            trade_id=fill["trade_id"],
            member=order["member"],
            client=order["client"],
            symbol=order["symbol"],
            bought=fill["quantity"] if order["side"] == "buy" else -fill["quantity"],
            price=Decimal(fill["price"]),
            settles=date.fromisoformat(fill["settlement_date"]),
            principal=fill["debt"] and Decimal(fill["debt"]["principal"]),
        )


def closes(records: list[Any]) -> Iterator[Close]:
    """From the topic of contracts, in which a record replaces the last."""
    closed = {(each["date"], each["symbol"]): each for each in records if each.get("stage") == "closed"}
    for each in closed.values():
        yield Close(
            day=date.fromisoformat(each["date"]),
            symbol=each["symbol"],
            underlying=each["underlying"],
            size=each["size"],
            strike=each["strike"] and Decimal(each["strike"]),
            is_call=each["kind"] == "call",
            expiry=date.fromisoformat(each["expiry"]),
            settles=date.fromisoformat(each["settlement_date"]),
            is_delivered=each["delivered"],
            price=Decimal(each["settlement_price"]),
            spot=Decimal(each["underlying_price"]),
            open_interest=each["open_interest"],
        )
