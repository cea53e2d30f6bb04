"""The archive's short cuts."""

import asyncio
import random
import sqlite3
import threading

import pytest
from msgspec.structs import replace

from mandi_common.codec import FormatError
from mandi_common.contracts.fix import Request
from mandi_common.contracts.orders import Action, Order, OrderType, Side
from mandi_common.contracts.reports import Rejection, Report, ReportKind
from mandi_common.refusal import Reason
from mandi_gateway.archive import Archive, Labels
from mandi_gateway.order_status import Status
from mandi_gateway.report_pages import PAGE_LENGTH
from mandi_gateway.slices import EVERY_ENTRY, Cursor
from mandi_gateway.streams import Stream

ORDER = Order(0, "M01", "A", "C1", "OGDC", Side.BUY, OrderType.LIMIT, 1, 10)
LATE = Rejection(Action.CANCEL, Reason.TOO_LATE, "")


@pytest.fixture
def report():
    return Report(0, "M01", 1, ReportKind.ACCEPTED, "A", ORDER, 0, 10, 0)


def random_day(pick, length):
    """Reports, and each order's as [status, entry, later ones]. A few ids serve again and again."""
    reports, orders, working = [], [], {}
    for sequence in range(1, length + 1):
        order_id = str(pick.randrange(30))
        order = working.get(order_id)
        report = Report(0, "M01", sequence, ReportKind.REJECTED, order_id, None, 0, 0, 0, rejection=LATE)
        if pick.random() < 0.1:
            pass
        elif order is None:
            terms = replace(ORDER, order_id=order_id, symbol=pick.choice(["OGDC", "HBL"]))
            report = Report(0, "M01", sequence, ReportKind.ACCEPTED, order_id, terms, 0, 10, 0)
            working[order_id] = [Status.OPEN, report]
            orders.append(working[order_id])
        else:
            kind, leaves, order[0] = pick.choice(
                [
                    *[(ReportKind.TRADE, 5, Status.OPEN), (ReportKind.AMENDED, 5, Status.OPEN)] * 2,
                    (ReportKind.TRADE, 0, Status.FILLED),
                    (ReportKind.CANCELLED, 0, Status.CANCELLED),
                ]
            )
            report = Report(0, "M01", sequence, kind, order_id, order[1].order, 0, leaves, 0)
            order.append(report)
            if not leaves:
                del working[order_id]
        reports.append(report)
    return reports, orders


def paged(read, limit, *, newest_first):
    items, page = [], read(Cursor(None, limit, newest_first))
    while page.more:
        items += page.items
        page = read(Cursor(page.last, limit, newest_first))
    return (items + page.items)[:: -1 if newest_first else 1]


def check_order(archive, reports, order_id, through):
    own = [each for each in reports[:through] if each.order_id == order_id]
    entries = [each for each in own if each.kind is ReportKind.ACCEPTED]
    if own:
        assert archive.report("M01", order_id, through) == own[-1]
    if not entries:
        assert archive.order("M01", order_id, through) is None
        return
    fills = [each for each in own[own.index(entries[-1]) :] if each.kind is ReportKind.TRADE]
    assert archive.order("M01", order_id, through) == (entries[-1], fills, own[-1])


@pytest.mark.parametrize("seed", range(5))
def test_answers_are_the_same_from_memory_from_disk_and_after_crashes(seed, tmp_path):
    pick, archive, covered, heard = random.Random(seed), Archive(tmp_path / "own.db"), 0, 0
    reports, orders = random_day(pick, 6 * PAGE_LENGTH + seed)
    while heard < len(reports):
        archive.add_report(reports[heard])
        heard += 1
        if pick.random() < 0.1:
            check_order(archive, reports, str(pick.randrange(30)), pick.randint(max(heard - 80, 1), heard))
        if pick.random() < 0.02:
            archive.commit()
            covered = pick.choice([covered, heard])  # The view's own snapshot may not follow.
        if pick.random() < 0.005:
            archive.close()
            archive, heard = Archive(tmp_path / "own.db"), covered

    for order_id, (_, entry, *later) in {order[1].order_id: order for order in orders}.items():
        fills = [each for each in later if each.kind is ReportKind.TRADE]
        assert archive.symbol_of("M01", order_id) == entry.order.symbol
        own = paged(lambda cursor: archive.reports("M01", cursor, order_id), 4, newest_first=seed % 2)  # noqa: B023
        assert own == [each for each in reports if each.order_id == order_id]
        assert archive.order("M01", order_id) == (entry, fills, [entry, *later][-1])
    assert paged(lambda cursor: archive.reports("M01", cursor), 50, newest_first=seed % 2) == reports
    for symbol, status in [(None, None), ("HBL", None), (None, Status.OPEN), ("OGDC", Status.FILLED)]:
        found = paged(lambda cursor: archive.orders("M01", symbol, status, cursor), 7, newest_first=seed % 2)  # noqa: B023
        assert found == [
            each[-1]
            for each in orders
            if status in (None, each[0]) and symbol in (None, each[1].order.symbol)
        ]


@pytest.mark.parametrize(
    ("sequence", "cause"), [(3, "the archive lacks reports of M01"), (1, "has another report 1 of M01")]
)
def test_a_report_that_does_not_follow_from_those_in_the_archive_stops_the_gateway(report, sequence, cause):
    archive = Archive(":memory:")
    archive.add_report(report)

    with pytest.raises(FormatError, match=cause):
        archive.add_report(replace(report, sequence=sequence, order_id="B"))


async def test_reports_are_taken_in_while_a_snapshot_is_committed_which_holds_all_before_it(report, tmp_path):
    archive, has_begun, may_end = Archive(tmp_path / "own.db"), threading.Event(), threading.Event()
    archive._file.set_trace_callback(lambda sql: sql == "COMMIT" and (has_begun.set(), may_end.wait(5)))
    archive.add_report(report)
    saving = asyncio.create_task(archive.save_snapshot("gateway.0", [b"state"], 1))
    assert await asyncio.to_thread(has_begun.wait, 5)

    for sequence in range(2, 3 * PAGE_LENGTH):
        archive.add_report(replace(report, sequence=sequence, order_id=str(sequence)))
    assert archive.order("M01", "150").entry.sequence == 150
    assert archive._file.is_busy
    may_end.set()
    await saving
    assert len(archive.orders("M01", None, None, EVERY_ENTRY).items) == 3 * PAGE_LENGTH - 1
    archive.close()

    reopened = Archive(tmp_path / "own.db")
    assert await reopened.load_snapshot("gateway.0") == [b"state"]
    assert reopened.reports("M01", EVERY_ENTRY).items == [report]


async def test_entries_that_gather_during_a_commit_are_written_by_degrees_and_none_is_lost(tmp_path):
    archive, has_begun, may_end = Archive(tmp_path / "own.db"), threading.Event(), threading.Event()
    archive._file.set_trace_callback(lambda sql: sql == "COMMIT" and (has_begun.set(), may_end.wait(5)))
    saving, numbers = asyncio.create_task(archive.save_snapshot("gateway.0", [], 1)), Stream("numbers", int)
    assert await asyncio.to_thread(has_begun.wait, 5)

    written = []
    for number in range(1, 1500):
        if number == 1001:
            may_end.set()
            await saving
        before = archive._file.total_changes
        archive.add(numbers, number, "", number, Labels())
        written.append(archive._file.total_changes - before)

    assert [each for each in written if each] == [400, 400]
    assert archive.entries(numbers, None, EVERY_ENTRY).items == list(range(1, 1500))
    archive.close()


async def test_nothing_is_written_after_a_commit_that_has_failed(report):
    archive, refused = Archive(":memory:"), (sqlite3.SQLITE_TRANSACTION, "COMMIT")
    archive._file.set_authorizer(
        lambda *asked: sqlite3.SQLITE_DENY if asked[:2] == refused else sqlite3.SQLITE_OK
    )
    archive.add_report(report)

    with pytest.raises(sqlite3.Error):
        await archive.save_snapshot("gateway.0", [b"state"], 1)
    archive._file.set_authorizer(None)
    with pytest.raises(sqlite3.Error):
        archive.commit()


def test_the_id_of_a_change_is_found_whether_ids_rise_or_fall_and_after_a_restart(report, tmp_path):
    archive, ids = Archive(tmp_path / "own.db"), ["5", "7", "10", "6"]
    for cl_ord_id in ids:
        assert archive.fix.change("M01", "S", cl_ord_id) is None
        archive.fix.note_change(replace(report, request_id=str(Request("G", "S", cl_ord_id))))
        assert archive.fix.change("M01", "S", cl_ord_id) == "A"
    archive.commit()
    archive.close()

    reopened = Archive(tmp_path / "own.db")
    assert [reopened.fix.change("M01", "S", each) for each in [*ids, "4", "8"]] == [*"AAAA", None, None]
    assert reopened.fix.change("M01", "other", "5") is None


def test_open_orders_are_found_without_reading_those_that_have_ended(report):
    archive, steps = Archive(":memory:"), []
    for sequence in range(1, 2001):
        archive.add_report(
            replace(report, sequence=sequence, order_id=str(sequence), leaves=int(sequence == 7))
        )
    archive.commit()
    archive._file.set_progress_handler(lambda: steps.append(1), 1)

    found = archive.orders("M01", None, Status.OPEN, Cursor(None, 10, newest_first=True))

    assert [each.order_id for each in found.items] == ["7"]
    assert len(steps) < 200


@pytest.mark.parametrize("damage", ["UPDATE snapshot_parts SET body = x'00'", "DELETE FROM snapshot_parts"])
@pytest.mark.parametrize("part", [0, 2])
async def test_a_damaged_snapshot_is_never_used(damage, part):
    archive = Archive(":memory:")
    await archive.save_snapshot("gateway.0", [b"one", b"two"], 1)
    assert await archive.load_snapshot("gateway.0") == [b"one", b"two"]
    archive._execute(f"{damage} WHERE part = {part}")

    with pytest.raises(FormatError, match="damaged; empty the folder"):
        await archive.load_snapshot("gateway.0")
