"""A replay's `locked_in.csv`."""

import json
import shutil
from datetime import time

import pytest

from mandi.files.errors import InputError
from mandi.files.locked_in import read_locked_in
from mandi_common.calendar import Calendar
from mandi_common.contracts.clearing_lines import InvalidTradeLine
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.sheets import Sheet
from mandi_common.rulebook import Rulebook
from tests.cli.command import EXAMPLE, heard_in_replay
from tests.floor import MONDAY


def write(folder, *rows):
    lines = [f"L,{ticket},{when},OGDC,100,225.50,T1,T2\n" for ticket, when in rows]
    header = "exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader\n"
    (folder / "locked_in.csv").write_text(header + "".join(lines))
    return folder


def read(folder):
    operations = read_locked_in(folder, Rulebook().zone, print)
    return [(each.time, [item.ticket for item in each.operation.items]) for each in operations]


def at(hour):
    return Calendar(Rulebook()).at(MONDAY, time(hour))


def test_a_row_goes_in_at_its_own_time_or_else_with_its_neighbour(tmp_path):
    write(tmp_path, ("a", "soon"), ("b", "2026-03-02T10:00"), ("c", ""), ("d", "2026-03-02T06:00:00Z"))

    assert read(tmp_path) == [(at(10), ["a", "b", "c"]), (at(11), ["d"])]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (["2026-03-02T11:00", "2026-03-02T10:00"], "locked_in.csv line 3: time is before the row above"),
        (["10:00", "11:00"], "locked_in.csv line 2: no row has a time that can be read"),
    ],
)
def test_a_file_that_cannot_be_put_in_order_stops_the_run(tmp_path, times, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path, *enumerate(times)))


def test_a_replay_clears_the_good_rows_after_that_instants_operations_and_reports_the_bad(tmp_path):
    folder, when = shutil.copytree(EXAMPLE, tmp_path / "in"), "2026-03-02T10:00:00"
    mappings = [
        {"time": when, "op": "map_trader", "exchange": "L", "trader": f"T{each}", "member": f"M0{each}"}
        for each in (1, 2)
    ]
    (folder / "operations.jsonl").write_text("\n".join(map(json.dumps, mappings)))

    heard = heard_in_replay(write(folder, (7, when), (8, "noon"), (7, when)), tmp_path / "out")
    trades = [each for each in heard if isinstance(each, Trade) and each.venue is Venue.LOCKED_IN]
    lines = [line for each in heard if isinstance(each, Sheet) for line in each.lines]
    assert [(each.trade_id, each.time) for each in trades] == [("L/20260302/7", at(10))]
    assert [(each.ticket, each.faults) for each in lines if isinstance(each, InvalidTradeLine)] == [
        ("7", "ticket"),
        ("8", "time"),
    ]
