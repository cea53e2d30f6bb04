"""docs/clauses.md has every clause, and names only tests that exist."""

import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
TABLE = (TESTS.parent / "docs/clauses.md").read_text()

# By column, the number of parts in each section of that text. With 0, the section is cited whole.
SECTIONS = {
    1: ("8.{}", ".{}", [0, 0, 3, 0, 4, 2, 0, 3, 2, 0, 0, 0, 2, 0, 8, 7, 5, 0, 7, 0]),
    2: ("8.{}", ".{}", [0, 0, 4, 0, 3, 2, 3, 2, 0, 0, 2, 0, 7, 2, 8, 6, 6]),
    3: ("8B.{}", ".{}", [0, 0, 0, 3, 0, 4, 3, 3, 2, 3, 0, 0, 0, 2, 0, 4, 3, 0, 0, 6]),
    4: ("{}", "({})", [0, 0, 0, 0, 4, 0, 3, 2, 3, 2, 0, 0, 2, 0, 7, 2, 6, 6, 6, 0]),
}


def rows(table):
    lines = [line for line in table.splitlines() if line.startswith("| ") and "Checked by" not in line]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def missing_tests(table):
    sources = "".join(path.read_text() for path in TESTS.rglob("test_*.py"))
    return set(re.findall(r"`(test_\w+)`", table)) - set(
        re.findall(r"^(?:async )?def (test_\w+)", sources, re.MULTILINE)
    )


def test_every_test_that_the_table_names_exists():
    assert missing_tests(TABLE) == set()
    assert missing_tests(TABLE + "`test_of_nothing`") == {"test_of_nothing"}


def test_every_row_names_a_test_or_says_why_not():
    assert [row for row in rows(TABLE) if not row[-1].startswith(("`test_", "Not software: "))] == []


@pytest.mark.parametrize("column", SECTIONS)
def test_every_clause_has_a_row(column):
    section, part, sizes = SECTIONS[column]
    labels = "abcdefg" if "(" in part else "12345678"
    clauses = {
        section.format(number) + (part.format(label) if size else "")
        for number, size in enumerate(sizes, start=1)
        for label in labels[: size or 1]
    }
    cited = {clause for row in rows(TABLE.partition("## NCSS")[0]) for clause in row[column].split(", ")}

    assert clauses - cited - {clause.partition("(")[0] for clause in cited} == set()
