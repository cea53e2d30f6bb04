"""The tables of a docs page that works a replay out by hand, and the replay's files in the same form."""

import csv
import re
from decimal import Decimal


def value(cell):
    return Decimal(cell.replace(",", "")) if re.fullmatch(r"-?[\d,]+(\.\d+)?", cell) else cell


def worked(page, caption):
    """The table under a caption, without its column of remarks."""
    table = page.split(f"{caption}\n\n")[1].split("\n\n")[0]
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return [
        {
            column: value(cell)
            for column, cell in zip(header, row, strict=True)
            if column not in ("", "Working")
        }
        for row in rows
    ]


def replayed(path, columns, **where):
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if where.items() <= row.items()]
    return [{column: value(row[column]) for column in columns} for row in rows]
