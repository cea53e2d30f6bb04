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

# The sections of the NCSS procedures, as that text numbers them. A row may cite the whole that one is in.
NCSS = """
1.1 1.2
2.1.1 2.1.2 2.1.3 2.1.4 2.2.1 2.2.2 2.2.3 2.2.4 2.3.1 2.3.2 2.3.3 2.3.4 2.3.5 2.4.1 2.4.2 2.4.3 2.4.4
3.1.1.1 3.1.1.2 3.1.2.2 3.1.2.2A 3.1.2.3 3.1.2.4 3.2.1.2 3.2.1.3 3.2.1.4 3.2.1.5 3.2.1.6 3.2.1.7 3.2.1.8
3.2.1.9 3.2.1.10 3.2.1.11 3.3.1 3.3.2 3.3.3 3.3.4.2 3.3.4.3 3.3.4.4 3.3.5.2 3.3.5.3 3.3.5.4 3.3.6.1 3.3.6.2
3.3.7.1 3.3.7.2 3.3.8 3.3.9 3.3.10 3.4.7 3.4.8 3.4.9 3.5.7 3.5.8 3.5.9 3.5.10 3.5.11 3.6.7.1 3.6.7.2 3.6.7.3
3.6.7.4 3.6.7.5 3.6.7.6 3.6.7.7 3.6.8 3.6.9 3.6.10 3.6.11 3.7 3.8
4.1.1 4.1.2 4.2.1 4.2.2 4.3 4.4.1 4.4.2 4.5.1 4.5.2 4.6.1 4.6.2 4.7
5.1 5.2 5.3.1 5.3.2 5.4 5.5.1 5.5.2 5.5.3 5.5.4 5.6.1 5.6.2 5.6.3 5.6.4 5.7 5.8.1 5.8.2 5.8.3 5.8.4 5.9 5.10
5.11
6.1 6.2.1 6.2.2 6.2.3 6.2.4 6.3 6.4.1 6.4.2 6.4.3 6.5.1 6.5.2 6.5.3 6.5.4 6.5.5 6.5.6 6.5.7 6.5.8 6.5.9 6.5.10
6.6 6.7.1 6.7.2 6.7.3 6.7.4 6.7.5 6.7.6 6.8.1 6.8.2.1 6.8.2.2 6.8.2.3 6.8.3.1 6.8.3.2 6.8.4.1 6.8.4.2 6.8.4.3
6.8.5 6.8.6.1 6.8.6.2 6.8.6.2.1 6.8.6.3 6.8.6.4 6.8.6.5 6.8.6.6 6.8.6.7 6.8.7.1 6.8.7.2 6.8.7.3 6.8.8 6.8.9.1
6.8.9.2 6.8.9.3 6.8.9.4 6.8.10.1 6.8.10.2 6.8.10.3 6.8.11
7.1 7.2 7.3.1 7.3.2 7.3.3 7.3.4 7.4 7.5 7.6 8.1 8.2 8.3 8.4 8.5 8.6
9.1 9.2 9.3 9.4 9.5 9.6
"""

DERIVATIVES = [
    *("13.4", "13.6.3", "14.1", "14.3.4", "14.4", "15.1", "15.2.1", "15.3.4", "15A.1", "15A.4.1", "15A.4.2"),
    *(f"14.2.{number}" for number in (1, 3, 4, 5, 7, 8, 9, 10, 11)),
    *(f"15A.2.{number}" for number in range(1, 16)),
    *(f"15A.3.{number}" for number in range(1, 9)),
    *("17.1", "17.2.1", "17.2.9", "17.2.10", "17.4", "19.1.3", "19.3(c)", "19.3(d)", "19.3(e)"),
]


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
    assert [
        row for row in rows(TABLE) if not row[-1].startswith(("`test_", "Not software: ", "Not in mandi: "))
    ] == []


@pytest.mark.parametrize("column", SECTIONS)
def test_every_clause_has_a_row(column):
    section, part, sizes = SECTIONS[column]
    labels = "abcdefg" if "(" in part else "12345678"
    clauses = {
        section.format(number) + (part.format(label) if size else "")
        for number, size in enumerate(sizes, start=1)
        for label in labels[: size or 1]
    }
    cited = {clause for row in rows(TABLE.partition("## Futures")[0]) for clause in row[column].split(", ")}

    assert clauses - cited - {clause.partition("(")[0] for clause in cited} == set()


def test_every_section_of_the_clearing_procedures_has_a_row():
    cited = {clause for row in rows(TABLE.partition("## NCSS")[2]) for clause in row[1].split(", ")}

    assert [each for each in NCSS.split() if not {each, each.rpartition(".")[0]} & cited] == []


def test_every_clause_on_futures_and_options_has_a_row():
    section = TABLE.partition("## Futures")[2].partition("## NCSS")[0]

    assert set(DERIVATIVES) - {clause for row in rows(section) for clause in row[1].split(", ")} == set()
