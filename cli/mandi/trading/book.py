"""`mandi book`: a security's book, live in the terminal."""

from enum import StrEnum
from typing import Annotated

import typer
from rich.console import Console

from mandi.command import run_job
from mandi.options import DEFAULT_URL, Key, Url
from mandi.trading.connection import errors_as_exits


class BookName(StrEnum):
    REGULAR = "regular"
    SPECIAL_TERMS = "special_terms"
    ODD_LOT = "odd_lot"


def book(
    symbol: Annotated[str, typer.Argument(help="The security or the contract.")],
    levels: Annotated[int, typer.Option(min=1, max=100, help="How many prices on each side.")] = 10,
    name: Annotated[BookName, typer.Option("--book", help="Which of its books.")] = BookName.REGULAR,
    once: Annotated[bool, typer.Option("--once", help="Print it and stop, as into a pipe.")] = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Watch a security's book and trades, until Ctrl-C."""
    from mandi.trading.watching import watch

    console = Console()
    with errors_as_exits():
        run_job(watch(url, key or "", symbol, levels, name, console, once=once or not console.is_terminal))
