"""`mandi chain`: a share's or an index's futures and options."""

from datetime import datetime
from typing import Annotated

import typer

from mandi.options import DEFAULT_URL, AsJson, Key, Url, day_option
from mandi.tables import print_json, unfolding_console
from mandi.trading.connection import connected
from mandi.trading.wording import as_json


def chain(
    underlying: Annotated[str, typer.Argument(help="The share or the index.")],
    expiry: Annotated[datetime | None, day_option("Only what expires on this date.")] = None,
    greeks: Annotated[bool, typer.Option("--greeks", help="The options' greeks, not their quotes.")] = False,
    wants_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Print an underlying's futures, and its calls and puts side by side."""
    from mandi.trading.chain_tables import parts_of

    with connected(url, key) as exchange:
        found = exchange.chain(underlying, expiry=expiry.date() if expiry else None)
    if wants_json:
        print_json(as_json(found))
        return
    unfolding_console().print(*parts_of(found, greeks=greeks), sep="\n")
