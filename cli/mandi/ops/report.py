"""`mandi report`: the reports of risk and the clearing house."""

import json
import sys
from collections.abc import Iterator
from datetime import datetime
from enum import StrEnum
from itertools import chain
from typing import Annotated, Any

import typer

from mandi.command import BAD_INPUT, fail
from mandi.files.errors import closest, quoted
from mandi.ops.api import Api
from mandi.options import DEFAULT_URL, Filter, Key, Url, day_option
from mandi.tables import cell, show
from mandi_common.cells import ColumnType, text_cell

_PATH = "/clearing/reports"
_PAGE_LINES = 1000
_NUMBERS = (ColumnType.INTEGER, ColumnType.DECIMAL)


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def report(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list those that the key reads.")] = None,
    date: Annotated[datetime | None, day_option("Only this date.")] = None,
    since: Annotated[datetime | None, day_option("From this date on.")] = None,
    until: Annotated[datetime | None, day_option("Up to and including this date.")] = None,
    member: Filter = None,
    bank: Filter = None,
    symbol: Filter = None,
    is_open: Annotated[bool, typer.Option("--open", help="Only financing that is still open.")] = False,
    form: Annotated[Format, typer.Option("--format")] = Format.TABLE,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Print a report of the clearing house of a running exchange, or list them."""
    days = {"date": date, "since": since, "until": until}
    given = {"member": member, "bank": bank, "symbol": symbol, "open": "true" if is_open else None}
    given |= {flag: day.date().isoformat() for flag, day in days.items() if day}
    filters = {flag: value for flag, value in given.items() if value is not None}
    if name is None and filters:
        fail(f"--{next(iter(filters))} filters a report; name one", BAD_INPUT)
    api = Api(url, key)
    kinds = {each["name"]: each for each in api.get(_PATH)}
    if name is None:
        _print_list(list(kinds.values()), form)
    else:
        _print_report(api, _named(name, kinds), filters, form)


def _named(name: str, kinds: dict[str, Any]) -> Any:
    if (kind := kinds.get(name.replace("-", "_"))) is None:
        advice = f"did you mean {meant}?" if (meant := closest(name, kinds, 0.8)) else "see mandi report"
        fail(f"this key reads no report named {quoted(name)}; {advice}", BAD_INPUT)
    return kind


def _print_list(kinds: list[Any], form: Format) -> None:
    if form is Format.CSV:
        print("name,help,columns")
        for kind in kinds:
            columns = " ".join(each["name"] for each in kind["columns"])
            print(",".join(map(text_cell, (kind["name"], kind["help"], columns))))
    else:
        show(kinds, "name help", as_json=form is Format.JSON)


def _print_report(api: Api, kind: Any, filters: dict[str, str], form: Format) -> None:
    """Each page is printed as it comes, since a report may have a million lines."""
    path, query = f"{_PATH}/{kind['name']}", {**filters, "limit": _PAGE_LINES}
    if form is Format.CSV:
        _print_csv(api, path, query)
    elif form is Format.JSON:
        _print_json(chain.from_iterable(api.pages(path, **query)))
    else:
        _print_table(api.pages(path, **query), kind["columns"])


def _print_csv(api: Api, path: str, query: dict[str, object]) -> None:
    after: dict[str, object] = {}
    while True:
        page = api.request("GET", path, params={**query, **after, "format": "csv"}, expected="text/csv")
        sys.stdout.buffer.write(page.content.partition(b"\n")[2] if after else page.content)
        if page.headers["Mandi-More"] != "true":
            return
        after = {"after": page.headers["Mandi-Next"]}


def _print_json(lines: Iterator[Any]) -> None:
    print("[", end="")
    for number, line in enumerate(lines):
        print(",\n" if number else "\n", json.dumps(line), end="")
    print("\n]")


def _print_table(pages: Iterator[list[Any]], columns: list[Any]) -> None:
    """No figure is folded or cut to fit. If a later page needs wider columns, the header comes again."""
    names, widths = [each["name"] for each in columns], [0] * len(columns)
    aligns = [str.rjust if each["type"] in _NUMBERS else str.ljust for each in columns]
    for page in filter(None, pages):
        rows = [[cell(line[name]) for name in names] for line in page]
        needed = [max(width, *map(len, texts)) for width, *texts in zip(widths, names, *rows, strict=True)]
        if needed != widths:
            rows, widths = [names, ["-" * width for width in needed], *rows], needed
        for row in rows:
            texts = [align(text, width) for align, text, width in zip(aligns, row, widths, strict=True)]
            print("  ".join(texts).rstrip())
    if not any(widths):
        print("None.")
