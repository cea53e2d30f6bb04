"""The commands that only look."""

from typing import Annotated, Any
from urllib.parse import quote

import typer

from mandi.ops.api import Api
from mandi.options import DEFAULT_URL, AsJson, Filter, Key, Url
from mandi.tables import cell, print_json, show
from mandi_common.contracts.alerts import AlertKind

Last = Annotated[int, typer.Option(min=1, max=1000, help="How many of the latest to show.")]
Everything = Annotated[bool, typer.Option("--all", help="Not only those that are open.")]


def status(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """The phase, each security's status and prices, and any contract that is stopped in itself."""
    api = Api(url, key)
    market, instruments = api.get("/market"), api.get("/instruments")
    stopped = [contract for page in api.pages("/contracts", stopped=True) for contract in page]
    if as_json:
        print_json({"market": market, "instruments": instruments, "stopped_contracts": stopped})
        return
    print(cell(market["time"]), "- shares {phase}, debt {debt_phase}, market {status}".format_map(market))
    show(instruments, "symbol kind status day.last day.volume terms.settlement_date status_reason", as_json)
    if stopped:
        print()
        show(stopped, "symbol kind status last volume expiry status_reason", as_json)


def members(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Each member's standing, collateral, and what that must cover."""
    columns = "member kind bank standing in_disaster collateral margin mtm_loss owing shortfall reduce_only"
    show(Api(url, key).get("/members"), columns, as_json)


def clients(member: Filter = None, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Client codes, and the people behind them."""
    show(
        Api(url, key).get("/clients", member=member),
        "member client uin uin_kind name status employee",
        as_json,
    )


def freezes(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Frozen trades that wait for decide-freeze."""
    show(Api(url, key).get("/freezes"), "symbol until venue held buyer.member seller.member detail", as_json)


def cancellations(
    everything: Everything = False,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Requests to cancel a trade, which wait for decide-cancellation."""
    found = _latest(Api(url, key), "/cancellations", last, status=None if everything else "requested")
    show(found, "trade_id status price quantity requested_by decided_by reason", as_json)


def proposals(
    everything: Everything = False,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Negotiated deals, requests for quotes, and quotes."""
    found = _latest(Api(url, key), "/proposals", last, status=None if everything else "open")
    show(found, "proposal_id kind status symbol side price quantity recipients rfq", as_json)


def alerts(
    symbol: Filter = None,
    kind: Annotated[AlertKind | None, typer.Option(help="Only these.")] = None,
    everything: Everything = False,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Surveillance's alerts."""
    found = _latest(
        Api(url, key), "/alerts", last, symbol=symbol, kind=kind, status=None if everything else "open"
    )
    show(found, "alert_id time kind status member detail", as_json)


def alert(alert_id: str, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """One alert, with its evidence and notes."""
    found = Api(url, key).get(f"/alerts/{quote(alert_id, safe='')}")
    if as_json:
        print_json(found)
        return
    orders = [f"{each['member']}/{each['order_id']}" for each in found["orders"]]
    print(cell(found["time"]), "- {alert_id}, {kind}, {status}\n{detail}".format_map(found))
    for title, names in (("UINs", found["uins"]), ("Orders", orders), ("Trades", found["trade_ids"])):
        print(f"{title}: {cell(names) or 'none'}")
    if found["notes"]:
        show(found["notes"], "time by note", as_json)


def history(
    member: str, order_id: str, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None
) -> None:
    """All that has happened to one order."""
    pages = Api(url, key).pages(f"/orders/{quote(order_id, safe='')}/history", member=member, limit=1000)
    reports = [report for page in pages for report in page]
    columns = "time kind order.side order.price order.quantity order.leaves"
    show(reports, f"{columns} fill.trade_id order.cause rejection.detail", as_json)


def audit(
    by: Filter = None,
    op: Filter = None,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Who did what, when and why."""
    found = _latest(Api(url, key), "/audit", last, by=by, op=op and op.replace("-", "_"))
    show(found, "time by op terms reason outcome detail tally", as_json)


def add_views(app: typer.Typer) -> None:
    for look in (status, members, clients, freezes, cancellations, proposals, alerts, alert, history, audit):
        app.command(rich_help_panel="Looking")(look)


def _latest(api: Api, path: str, count: int, **filters: object) -> list[Any]:
    return list(reversed(api.get(path, order="newest", limit=count, **filters)["items"]))
