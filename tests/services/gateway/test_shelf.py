"""Filing the lines of reports, on a view that is fed by hand."""

import sqlite3
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mandi_common.codec import FormatError
from mandi_common.contracts.lines import Amount, Line
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.contracts.sheets import Sheet, Void
from mandi_gateway.archive import Archive
from mandi_gateway.shelf import Search
from mandi_gateway.slices import EVERY_ENTRY, Cursor
from mandi_gateway.view import View
from tests.floor import MONDAY, TUESDAY


class Debt(Line, frozen=True, tag="debts"):
    member_fields = ("debtor", "creditor")

    number: int
    debtor: str = "A"
    creditor: str = "B"
    amount: Amount = 0


class Credit(Debt, frozen=True, tag="credits"):
    pass


def hear(view, *messages):
    for message in messages:
        view.handlers[type(message)](message)


def found(view, kind=Debt, cursor=EVERY_ENTRY, **search):
    return view.archive.shelf.find(kind, Search(**search), cursor).items


def placed(view):
    """Each line, after the `next` that a reader would get with it."""
    lines, page = [], view.archive.shelf.find(Debt, Search(), Cursor(None, 1, False))
    while page.items:
        lines.append((page.last, *page.items))
        page = view.archive.shelf.find(Debt, Search(), Cursor(page.last, 1, False))
    return lines


@pytest.fixture
def view():
    return View(Archive(":memory:"))


def test_a_line_replaces_the_one_with_its_key_and_keeps_its_place(view):
    hear(view, Sheet([Debt(MONDAY, 2), Debt(MONDAY, 1), Credit(MONDAY, 2)]))
    hear(view, Sheet([Debt(MONDAY, 2, "C", amount=10**30)]))

    assert found(view) == [Debt(MONDAY, 2, "C", amount=10**30), Debt(MONDAY, 1)]
    assert found(view, member="A") == [Debt(MONDAY, 1)]
    assert found(view, Credit) == [Credit(MONDAY, 2)]


def test_lines_are_in_order_of_date_whenever_they_came(view):
    hear(view, Sheet([Debt(TUESDAY, 1), Debt(MONDAY, 2)]))

    assert found(view) == [Debt(MONDAY, 2), Debt(TUESDAY, 1)]
    assert found(view, cursor=Cursor(None, 1, newest_first=True)) == [Debt(TUESDAY, 1)]
    assert found(view, first=TUESDAY, last=date.max) == [Debt(TUESDAY, 1)]


def test_a_member_finds_each_of_its_lines_once_on_whichever_side_it_is(view):
    lines = [Debt(MONDAY, 1, "B", "A"), Debt(MONDAY, 2, "A", "A"), Debt(MONDAY, 3, "A", "B")]
    hear(view, Sheet([*lines, Debt(MONDAY, 4, "B", "C")]))

    assert found(view, member="A") == lines


def test_a_void_withdraws_one_dates_lines_of_one_report_and_they_can_come_again(view):
    others = [Debt(TUESDAY, 1), Credit(MONDAY, 1)]
    hear(view, Sheet([Debt(MONDAY, 1), Debt(MONDAY, 2), *others]), Void("debts", MONDAY))
    assert [*found(view), *found(view, Credit)] == others

    hear(view, Sheet([Debt(MONDAY, 2), Debt(MONDAY, 1)]))
    assert found(view, last=MONDAY) == [Debt(MONDAY, 2), Debt(MONDAY, 1)]


def test_a_void_for_a_member_leaves_the_lines_of_others(view):
    hear(view, Sheet([Debt(MONDAY, 1, "A", "B"), Debt(MONDAY, 2, "B", "A"), Debt(MONDAY, 3, "B", "C")]))
    hear(view, Void("debts", MONDAY, "A"))

    assert found(view) == [Debt(MONDAY, 3, "B", "C")]


DAYS = st.sampled_from([MONDAY, TUESDAY])
DEBTS = st.builds(
    lambda day, number, amount: Debt(day, number, "ABC"[number % 3], "ABC"[number // 3], amount),
    DAYS,
    st.integers(0, 5),
    st.integers(0, 9),
)
VOIDS = st.builds(Void, st.just("debts"), DAYS, st.sampled_from([None, *"ABC"]))
MESSAGES = st.lists(st.lists(DEBTS, max_size=4).map(Sheet) | VOIDS, max_size=6)


@settings(deadline=None)
@given(MESSAGES, MESSAGES, MESSAGES)
def test_a_crash_with_the_archive_ahead_of_the_snapshot_changes_no_line_and_no_place(before, ahead, after):
    steady, crashed = View(Archive(":memory:")), View(Archive(":memory:"))
    hear(steady, *before, *ahead, *after)
    hear(crashed, *before)
    snapshot = crashed.snapshot()
    hear(crashed, *ahead)

    recovered = View(crashed.archive)
    recovered.restore(snapshot)
    hear(recovered, *ahead, *after)

    assert placed(recovered) == placed(steady)


def test_a_report_on_an_order_that_the_archive_lacks_stops_the_gateway(view):
    order = Order(0, "M01", "lost", "C1", "OGDC", Side.BUY, OrderType.LIMIT, 1, 100)

    view.archive.add_report(Report(0, "M01", 1, ReportKind.AMENDED, "lost", order, 0, 100, 0))

    with pytest.raises(FormatError, match="the archive lacks order lost of M01"):
        view.archive.order("M01", "lost")
    with pytest.raises(sqlite3.Error):
        view.archive.add_report(Report(0, "M01", 2, ReportKind.ACCEPTED, "next", order, 0, 100, 0))
