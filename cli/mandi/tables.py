"""The API's answers, for a terminal."""

import json
import re
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mandi_common.names import is_prose

_IS_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?").fullmatch


def show(rows: list[Any], columns: str, as_json: bool) -> None:
    """A column that is empty in every row is left out."""
    if as_json:
        print_json(rows)
        return
    if not rows:
        print("None.")
        return
    cells = {path: [cell(_at(row, path)) for row in rows] for path in columns.split()}
    cells = {path: column for path, column in cells.items() if any(column)}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for path in cells:
        table.add_column(
            path.removeprefix("order.").removeprefix("day.").removeprefix("terms."), overflow="fold"
        )
    for row in zip(*cells.values(), strict=True):
        table.add_row(*map(Text, row))
    unfolding_console().print(table)


def unfolding_console() -> Console:
    """Only a terminal has a width to fold lines to."""
    console = Console()
    return console if console.is_terminal else Console(width=100_000)


def _at(row: Any, path: str) -> Any:
    for name in path.split("."):
        row = row and row[name]
    return row


def cell(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={cell(each)}" for name, each in value.items() if each is not None)[:200]
    if isinstance(value, list):
        return " ".join(map(cell, value))
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    is_time = _IS_TIME(text)
    text = text[:19].replace("T", " ") if is_time else text
    return text if text.isprintable() else "".join(each if is_prose(each) else "?" for each in text)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def counts_of(tally: dict[str, Any]) -> str:
    return "{accepted:,} accepted, {repeated:,} repeated, {refused:,} refused".format_map(tally)
