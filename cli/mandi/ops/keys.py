"""The commands that list, issue and revoke API keys."""

from typing import Annotated
from urllib.parse import quote

import typer

from mandi.ops.api import Api
from mandi.options import DEFAULT_URL, AsJson, Key, Url
from mandi.tables import show
from mandi_common.contracts.keys import Role, Scope, Terminal

Reason = Annotated[str, typer.Option(help="Why, for the audit trail.")]


def keys(as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Every API key, without its secret."""
    show(Api(url, key).get("/keys"), "key_id role member bank name terminal scope revoked", as_json)


def issue_key(
    role: Annotated[Role, typer.Option()],
    member: Annotated[str | None, typer.Option(help="Whose it is, for the member role.")] = None,
    bank: Annotated[str | None, typer.Option(help="Whose it is, for the bank role.")] = None,
    name: Annotated[str, typer.Option(help="Its holder, as the audit trail will name them.")] = "",
    terminal: Terminal = Terminal.PRIMARY,
    scope: Annotated[
        Scope, typer.Option(help="view changes nothing; drop_copy reads only orders, reports and trades.")
    ] = Scope.TRADE,
    reason: Reason = "",
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Make an API key, and print it this once."""
    body = {"role": role, "member": member, "bank": bank, "name": name, "terminal": terminal}
    print(
        Api(url, key).send("POST", "/keys", tries=1, json={**body, "scope": scope, "reason": reason})["key"]
    )


def revoke_key(key_id: str, reason: Reason = "", url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Stop an API key from working."""
    Api(url, key).send("DELETE", f"/keys/{quote(key_id, safe='')}", params={"reason": reason})
    print("Done.")


def add_keys(app: typer.Typer) -> None:
    for command in (keys, issue_key, revoke_key):
        app.command(rich_help_panel="Keys")(command)
