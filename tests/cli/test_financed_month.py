"""The example month of financing, against the page that works it out by hand."""

import asyncio

import pytest

from mandi.replay.run import replay, summarise
from tests.cli.command import FINANCING, contents
from tests.cli.worked import replayed, worked
from tests.conftest import ROOT

PAGE = (ROOT / "docs/financed-month.md").read_text()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    asyncio.run(replay(FINANCING, folder, warn=pytest.fail))
    return folder


@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("cfs_contracts.csv", {"member": "ALPHA"}),
        ("cfs_releases.csv", {"member": "ALPHA"}),
        ("cfs_entitlements.csv", {"member": "ALPHA"}),
        ("money.csv", {"account": "ALPHA"}),
        ("bills.csv", {}),
    ],
)
def test_a_financed_month_comes_to_the_figures_that_its_page_works_out(out, name, where):
    expected = worked(PAGE, f"`{name}`, for ALPHA:" if where else f"`{name}`:")

    assert replayed(out / name, expected[0], **where) == expected


def test_a_financed_month_has_the_margins_that_its_page_works_out(out):
    for row in worked(PAGE, "`cfs_margins.csv`, for ALPHA:"):
        assert replayed(out / "cfs_margins.csv", row, member="ALPHA", date=row["date"]) == [row]


def test_a_financed_month_refuses_only_what_its_page_says(out):
    assert [tuple(row.values()) for row in replayed(out / "rejections.csv", ["action", "reason"])] == [
        ("new", "not_covered"),
        ("release_cfs", "more_than_open"),
        ("release_cfs", "suspended"),
    ]


def test_a_financed_month_ends_with_nothing_in_any_account(out):
    assert replayed(out / "balances.csv", ["account"], date="2026-04-07") == [{"account": "financed/GAMMA"}]
    assert replayed(out / "balances.csv", ["account"], date="2026-04-08") == []


def test_a_financed_month_gives_the_same_files_a_row_at_a_time(out, tmp_path):
    asyncio.run(replay(FINANCING, tmp_path, warn=pytest.fail, window_rows=1))

    assert contents(tmp_path) == contents(out)


def test_the_summary_does_not_count_tickets_as_trading(tmp_path):
    summary = summarise(asyncio.run(replay(FINANCING, tmp_path, warn=pytest.fail)), tmp_path)

    rows = replayed(tmp_path / "trades.csv", ["trade_id", "quantity"])
    traded = [int(row["quantity"]) for row in rows if "-CFS-" not in row["trade_id"]]
    assert f"{len(traded)} trades for {sum(traded):,} shares" in summary
    assert f"{len(rows) - len(traded)} CFS tickets" in summary
