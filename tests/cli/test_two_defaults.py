"""The example week, against the page that works it out by hand."""

import asyncio
import json
import shutil

import pytest

from mandi.replay.run import replay
from tests.cli.command import EXAMPLE, TWO_DEFAULTS
from tests.cli.worked import replayed, worked
from tests.conftest import ROOT

PAGE = (ROOT / "docs/two-defaults.md").read_text()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    totals = asyncio.run(replay(TWO_DEFAULTS, folder, warn=pytest.fail))
    assert not totals.rejections
    return folder


@pytest.mark.parametrize("name", ["money.csv", "balances.csv"])
def test_the_replay_moves_the_money_that_the_page_works_out(out, name):
    """NCSS 3.1.2.3, 3.5.11, 4.4.1, 4.4.2, 4.5.2."""
    assert replayed(out / name, worked(PAGE, f"`{name}`")[0]) == worked(PAGE, f"`{name}`")


def test_the_replay_asks_for_the_margins_that_the_page_works_out(out):
    rows = replayed(out / "margins.csv", worked(PAGE, "`margins.csv`")[0])

    assert [row for row in rows if row["date"] == "2026-03-03"] == worked(PAGE, "`margins.csv`")
    assert {row["exposure_margin"] + row["mtm_loss"] for row in rows if row["date"] == "2026-03-06"} == {0}


def test_a_report_with_no_lines_is_left_out_and_an_earlier_runs_is_removed(tmp_path):
    (tmp_path / "close_outs.csv").write_text("from an earlier run")
    asyncio.run(replay(EXAMPLE, tmp_path, warn=print))

    assert [(tmp_path / name).exists() for name in ("close_outs.csv", "deliveries.csv")] == [False, True]


def test_the_refused_lines_of_a_statement_are_among_the_rejections(tmp_path):
    folder = shutil.copytree(TWO_DEFAULTS, tmp_path / "in")
    items = [{"reference": name, "instruction": "PC-20260306-M03", "amount": "20000"} for name in "ab"]
    with (folder / "operations.jsonl").open("a") as file:
        file.write(json.dumps({"time": "2026-03-06T10:00:00", "op": "confirm_payments", "items": items}))
    asyncio.run(replay(folder, tmp_path, warn=pytest.fail))

    assert replayed(tmp_path / "rejections.csv", ["order_id", "action", "reason"]) == [
        {"order_id": "b", "action": "confirm_payments", "reason": "more_than_due"}
    ]
