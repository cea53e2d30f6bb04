"""The archive's short cuts."""

import pytest
from msgspec.structs import replace

from mandi_common.contracts.fix import Request
from mandi_gateway import unwritten
from mandi_gateway.archive import Archive
from mandi_gateway.order_status import Status
from mandi_gateway.slices import Cursor


@pytest.fixture
async def report(api):
    await api.m01.order("A", "buy", 10, "225")
    return api.live.view.archive.report("M01", "A", 1)


def test_reports_are_paged_without_a_gap_as_the_older_ones_leave_memory(report):
    archive, total = Archive(":memory:"), unwritten.MAX_RECENT + 500
    for sequence in range(1, total + 1):
        archive.add_report(replace(report, sequence=sequence))

    for after in range(0, total, 499):
        page = archive.reports("M01", Cursor(after, 500, newest_first=False))
        assert [each.sequence for each in page.items] == list(range(after + 1, min(after + 500, total) + 1))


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
    archive._database.set_progress_handler(lambda: steps.append(1), 1)

    found = archive.orders("M01", None, Status.OPEN, Cursor(None, 10, newest_first=True))

    assert [each.order_id for each in found.items] == ["7"]
    assert len(steps) < 200
