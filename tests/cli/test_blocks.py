"""A long file is read in blocks, and must give the rows and the lines that the csv module does."""

import csv
import io
import random

import pytest

from mandi.files import records
from mandi.files.errors import InputError
from mandi.files.header import Columns
from mandi.files.source import Sent
from mandi.files.table import Table

COLUMNS = Columns(required=("a", "b", "c"), optional=("d",))
ODD_CELLS = ["", " x ", "é\u00a0", '"quoted"', '"two\nlines"', "\x0cx"]


def rows_in_blocks(table):
    for cells in table.blocks():
        first = table.line
        for row, start in enumerate(range(0, len(cells), table.stride)):
            yield first + row, [cells[start + table.place_of(name)] for name in COLUMNS.known()]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_blocks_hold_the_files_rows_with_their_lines(monkeypatch, delimiter, ending):
    monkeypatch.setattr(records, "BLOCK_CHARACTERS", 50)
    rng = random.Random(1)
    lines = [
        [rng.choice(ODD_CELLS) if rng.random() < 0.02 else f"c{number}" for _ in range(width)]
        for number, width in enumerate(rng.choices((3, 2, 0), (50, 1, 1), k=600))
    ]
    text = ending.join(map(delimiter.join, [["a", "b", "c"], *lines, ["x", "y", "z"]]))
    reader, expected, line = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), [], 1
    for cells in reader:
        expected.append((line, [*map(str.strip, cells), "", "", "", ""][:4]))
        line = reader.line_num + 1

    table = Table(Sent("t.csv", text.encode()), COLUMNS, lambda warning: None)
    assert list(rows_in_blocks(table)) == expected[1:]


@pytest.mark.parametrize(
    "text",
    ["a,b,c\n1,2,3\n1,2\n1,2,3,lost\n", "a,b,c,\n1,2,3,\n1,2,3,\n1,2,3,lost\n"],
    ids=["long", "untitled"],
)
def test_a_cell_under_no_column_is_named_with_its_line(text):
    with pytest.raises(InputError, match='line 4: "lost" is under no column'):
        list(Table(Sent("t.csv", text.encode()), COLUMNS, lambda warning: None).blocks())
