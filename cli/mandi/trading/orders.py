"""`mandi order`: a member's orders, from a terminal."""

import json
import re
import secrets
import shlex
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal

import typer

from mandi.options import DEFAULT_URL, AsJson, Key, Url, day_option
from mandi.tables import print_json, show
from mandi.trading.connection import connected
from mandi.trading.wording import as_json, describe_report, show_order
from mandi_common.contracts.orders import Board, OrderType, TimeInForce
from mandi_common.rulebook.trading import SelfTrade

order = typer.Typer(no_args_is_help=True, help="Enter, amend, cancel and list a member's orders.")


def integer(text: str) -> int:
    """Python's own `int` would read 1_0 as 10."""
    if not re.fullmatch(r"[+-]?[0-9]+", text):
        raise typer.BadParameter(f"{text!r} is not a whole number; use digits alone")
    return int(text)


OrderId = Annotated[str, typer.Argument(metavar="ID", help="The order's id.")]
Trigger = Annotated[str | None, typer.Option(metavar="PRICE", help="The price that sets off a stop.")]
Disclosed = Annotated[int | None, typer.Option(parser=integer, help="How much to show at a time.")]
OnlySymbol = Annotated[str | None, typer.Option(help="Only in this security or contract.")]

_TYPES = {  # By whether it has a price, and a trigger.
    (True, False): OrderType.LIMIT,
    (True, True): OrderType.STOP_LIMIT,
    (False, False): OrderType.MARKET,
    (False, True): OrderType.STOP,
}


def _entry(side: Literal["buy", "sell", "short"]) -> Callable[..., None]:
    def enter(
        symbol: Annotated[str, typer.Argument(help="The security or the contract.")],
        quantity: Annotated[int, typer.Argument(parser=integer, help="How many shares, units or contracts.")],
        price: Annotated[str, typer.Argument(help='The limit, or the word "market".')],
        client: Annotated[str, typer.Option(envvar="MANDI_CLIENT", help="The client code.")],
        order_id: Annotated[
            str | None, typer.Option("--id", help="Your id for it; by default, a new one.")
        ] = None,
        tif: Annotated[
            TimeInForce | None, typer.Option(help="By default day, or gtd with --expires.")
        ] = None,
        expires: Annotated[datetime | None, day_option("The date that it lasts through.")] = None,
        trigger: Trigger = None,
        kind: Annotated[
            OrderType | None, typer.Option("--type", help="By default, what the price and trigger imply.")
        ] = None,
        disclosed: Disclosed = None,
        all_or_none: Annotated[
            bool, typer.Option("--all-or-none", help="For the special-terms book.")
        ] = False,
        odd_lot: Annotated[bool, typer.Option("--odd-lot", help="For the odd-lot market.")] = False,
        self_trade: Annotated[
            SelfTrade | None, typer.Option(help="If it meets the client's own order.")
        ] = None,
        wants_json: AsJson = False,
        url: Url = DEFAULT_URL,
        key: Key = None,
    ) -> None:
        limit = None if price.lower() == "market" else price
        order_id = secrets.token_hex(6) if order_id is None else order_id
        terms: dict[str, Any] = {
            "type": kind or _TYPES[limit is not None, trigger is not None],
            "tif": tif or (TimeInForce.GTD if expires else TimeInForce.DAY),
            "expires": expires and expires.date(),
            "trigger": trigger,
            "disclosed": disclosed,
            "all_or_none": all_or_none,
            "market": Board.ODD_LOT if odd_lot else Board.REGULAR,
            "self_trade": self_trade,
        }
        with connected(url, key, if_in_doubt=f"run this again with --id {shlex.quote(order_id)}") as exchange:
            answer = exchange.enter(side, symbol, quantity, limit, client=client, order_id=order_id, **terms)
            show_order(answer, wants_json, is_queued=answer.queued)
            if answer.replayed and not wants_json:
                print("  It had been sent before, and this is its first answer. Nothing new was entered.")

    return enter


order.command("buy", help="Buy: mandi order buy OGDC 500 225.00 --client C1")(_entry("buy"))
order.command("sell", help="Sell: mandi order sell OGDC 500 market --client C1")(_entry("sell"))
order.command("short", help="Sell short.")(_entry("short"))


@order.command()
def amend(
    order_id: OrderId,
    price: Annotated[str | None, typer.Option(help="A new price loses priority.")] = None,
    quantity: Annotated[
        int | None, typer.Option(parser=integer, help="The new total, fills included.")
    ] = None,
    disclosed: Disclosed = None,
    trigger: Trigger = None,
    wants_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Change an open order."""
    if (price, quantity, disclosed, trigger) == (None, None, None, None):
        raise typer.BadParameter("say what to change: --price, --quantity, --disclosed or --trigger")
    with connected(url, key, if_in_doubt=_look_at(order_id)) as exchange:
        answer = exchange.amend(
            order_id, price=price, quantity=quantity, disclosed=disclosed, trigger=trigger
        )
        show_order(answer, wants_json, is_queued=answer.queued)


@order.command()
def cancel(
    order_id: OrderId,
    quantity: Annotated[int | None, typer.Option(parser=integer, help="Take off only this much.")] = None,
    wants_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Cancel an order, or part of it."""
    with connected(url, key, if_in_doubt=_look_at(order_id)) as exchange:
        answer = exchange.cancel(order_id, quantity=quantity)
        show_order(answer, wants_json, is_queued=answer.queued)


@order.command()
def cancel_all(
    symbol: OnlySymbol = None,
    client: Annotated[str | None, typer.Option(help="Only this client's.")] = None,
    wants_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Cancel all of the member's orders, whoever entered them."""
    with connected(url, key, if_in_doubt="look at mandi order list") as exchange:
        count = exchange.cancel_all(symbol=symbol, client=client)
    if wants_json:
        print_json({"cancelled": count})
    else:
        print(f"Cancelled {count:,} order{'' if count == 1 else 's'}.")


@order.command("list")
def list_orders(
    everything: Annotated[bool, typer.Option("--all", help="Those that have ended too.")] = False,
    symbol: OnlySymbol = None,
    last: Annotated[int | None, typer.Option(min=1, help="Only this many of the latest.")] = None,
    wants_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """The open orders, oldest first."""
    with connected(url, key) as exchange:
        found = exchange.orders(status=None if everything else "open", symbol=symbol, last=last)
        if symbol is not None and not found:
            exchange.instrument(symbol)  # A mistyped symbol must not look like having no orders.
        columns = "order_id entered_at client side symbol price trigger tif quantity filled leaves status"
        show(as_json(found), f"{columns} cause reason", wants_json)


@order.command("show")
def show_one(order_id: OrderId, wants_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """One order, with its fills."""
    with connected(url, key) as exchange:
        show_order(exchange.order(order_id), wants_json)


@order.command()
def follow(
    after: Annotated[
        int | None, typer.Option(min=0, help="Begin after this report; by default, now.")
    ] = None,
    wants_json: Annotated[bool, typer.Option("--json", help="Print a JSON object a line.")] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Print each report on the member's orders as it comes, until Ctrl-C."""
    with connected(url, key) as exchange:
        for report in exchange.reports(after=exchange.last_sequence() if after is None else after):
            print(json.dumps(as_json(report)) if wants_json else describe_report(report), flush=True)


def _look_at(order_id: str) -> str:
    return f"look at mandi order show {shlex.quote(order_id)}"
