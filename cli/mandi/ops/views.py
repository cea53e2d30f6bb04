"""Commands that only look, and those for keys."""

import json
from typing import Annotated, Any
from urllib.parse import quote

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mandi.ops.api import DEFAULT_URL, Api, Key, Url
from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.reference import Role, Terminal
from mandi_common.names import is_prose

AsJson = Annotated[bool, typer.Option("--json", help="Print the API's own JSON.")]
Last = Annotated[int, typer.Option(min=1, max=1000, help="How many of the latest to show.")]
Everything = Annotated[bool, typer.Option("--all", help="Not only those that are open.")]
Filter = Annotated[str | None, typer.Option(help="Only these.")]
Reason = Annotated[str, typer.Option(help="Why, for the audit trail.")]


def status(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """The phase, and each security's status and prices."""
    api = Api(url, key)
    market, instruments = api.get("/market"), api.get("/instruments")
    if as_json:
        _print_json({"market": market, "instruments": instruments})
        return
    print(_cell(market["time"]), "- shares {phase}, debt {debt_phase}, market {status}".format_map(market))
    _show(instruments, "symbol kind status day.last day.volume terms.settlement_date status_reason", as_json)


def members(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Each member's standing, collateral and margin."""
    _show(Api(url, key).get("/members"), "member standing in_disaster collateral margin", as_json)


def clients(member: Filter = None, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Client codes, and the people behind them."""
    _show(
        Api(url, key).get("/clients", member=member),
        "member client uin uin_kind name status employee",
        as_json,
    )


def freezes(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Frozen trades that wait for decide-freeze."""
    _show(Api(url, key).get("/freezes"), "symbol until venue held buyer.member seller.member detail", as_json)


def cancellations(
    everything: Everything = False,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Requests to cancel a trade, which wait for decide-cancellation."""
    found = _latest(Api(url, key), "/cancellations", last, status=None if everything else "requested")
    _show(found, "trade_id status price quantity requested_by decided_by reason", as_json)


def proposals(
    everything: Everything = False,
    last: Last = 50,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Negotiated deals, requests for quotes, and quotes."""
    found = _latest(Api(url, key), "/proposals", last, status=None if everything else "open")
    _show(found, "proposal_id kind status symbol side price quantity recipients rfq", as_json)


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
    _show(found, "alert_id time kind status member detail", as_json)


def alert(alert_id: str, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """One alert, with its evidence and notes."""
    found = Api(url, key).get(f"/alerts/{quote(alert_id, safe='')}")
    if as_json:
        _print_json(found)
        return
    orders = [f"{each['member']}/{each['order_id']}" for each in found["orders"]]
    print(_cell(found["time"]), "- {alert_id}, {kind}, {status}\n{detail}".format_map(found))
    for title, names in (("UINs", found["uins"]), ("Orders", orders), ("Trades", found["trade_ids"])):
        print(f"{title}: {_cell(names) or 'none'}")
    if found["notes"]:
        _show(found["notes"], "time by note", as_json)


def history(
    member: str, order_id: str, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None
) -> None:
    """All that has happened to one order."""
    api, reports = Api(url, key), []
    page: dict[str, Any] = {"next": None, "more": True}
    while page["more"]:
        page = api.get(
            f"/orders/{quote(order_id, safe='')}/history", member=member, after=page["next"], limit=1000
        )
        reports += page["items"]
    columns = "time kind order.side order.price order.quantity order.leaves"
    _show(reports, f"{columns} fill.trade_id order.cause rejection.detail", as_json)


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
    _show(found, "time by op terms reason outcome detail", as_json)


def keys(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Every API key, without its secret."""
    _show(Api(url, key).get("/keys"), "key_id role member name terminal revoked", as_json)


def issue_key(
    role: Annotated[Role, typer.Option()],
    member: Annotated[str | None, typer.Option(help="Whose it is, for the member role.")] = None,
    name: Annotated[str, typer.Option(help="Its holder, as the audit trail will name them.")] = "",
    terminal: Terminal = Terminal.PRIMARY,
    reason: Reason = "",
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Make an API key, and print it this once."""
    body = {"role": role, "member": member, "name": name, "terminal": terminal, "reason": reason}
    print(Api(url, key).send("POST", "/keys", tries=1, json=body)["key"])


def revoke_key(key_id: str, reason: Reason = "", url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Stop an API key from working."""
    Api(url, key).send("DELETE", f"/keys/{quote(key_id, safe='')}", params={"reason": reason})
    print("Done.")


def add_views(app: typer.Typer) -> None:
    for look in (status, members, clients, freezes, cancellations, proposals, alerts, alert, history, audit):
        app.command(rich_help_panel="Looking")(look)
    for command in (keys, issue_key, revoke_key):
        app.command(rich_help_panel="Keys")(command)


def _latest(api: Api, path: str, count: int, **filters: object) -> list[Any]:
    return list(reversed(api.get(path, order="newest", limit=count, **filters)["items"]))


def _show(rows: list[Any], columns: str, as_json: bool) -> None:
    """A column that is empty in every row is left out."""
    if as_json:
        _print_json(rows)
        return
    if not rows:
        print("None.")
        return
    cells = {path: [_cell(_at(row, path)) for row in rows] for path in columns.split()}
    cells = {path: column for path, column in cells.items() if any(column)}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for path in cells:
        table.add_column(
            path.removeprefix("order.").removeprefix("day.").removeprefix("terms."), overflow="fold"
        )
    for row in zip(*cells.values(), strict=True):
        table.add_row(*map(Text, row))
    console = Console()
    (console if console.is_terminal else Console(width=100_000)).print(table)


def _at(row: Any, path: str) -> Any:
    for name in path.split("."):
        row = row and row[name]
    return row


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={_cell(each)}" for name, each in value.items() if each is not None)[:200]
    if isinstance(value, list):
        return " ".join(map(_cell, value))
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    is_time = text[10:11] == "T" and text[:4].isdigit()
    return "".join(
        each if is_prose(each) else "?" for each in (text[:19].replace("T", " ") if is_time else text)
    )


def _print_json(value: object) -> None:
    print(json.dumps(value, indent=2))
