"""Inputs on which a parser has crashed, hung or misread, and a check that `make fuzz` can still find such."""

import shutil
from random import Random

import pytest

from fuzz import folders, sessions, tables
from fuzz.target import HangError, time_limit
from fuzz.targets import TARGETS
from mandi.files.statements import read_sent_file
from mandi_common.consignments import FileKind
from mandi_common.contracts.operations.clearing import DeliveryItem
from mandi_common.refusal import RefusalError
from tests.cli.command import EXAMPLE, mandi

ORDERS = "time,order_id,member,client,symbol,side,price,quantity\n"
TRADES = "exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader\n"
GAP = " " * 100_000


def order(time="2026-03-02T10:00:00", price="100"):
    return f"{ORDERS}{time},1,M01,001,OGDC,buy,{price},100\n"


FINDS = {
    "a long gap in a number": ("orders.csv", order(price=f"1{GAP}0"), "line 2: price is"),
    "a long gap in a time": ("orders.csv", order(time=f"2026{GAP}-03-02 10:00"), "line 2: time is"),
    "a long gap in an operation's time": (
        "operations.jsonl",
        f'{{"op": "halt", "time": "1{GAP}1"}}',
        "line 1: time is",
    ),
    "a long gap in the rulebook": ("rulebook.toml", f"{GAP}\nlot = 1", 'line 2: there is no setting "lot"'),
    "a dotless i": ("orders.csv", order(price="\u0131nf"), 'line 2: price is "\u0131nf"; use a number'),
    "a number too long for arithmetic": (
        "instruments.csv",
        f"symbol,previous_close,lot_size\nOGDC,100,{'9' * 1_000_001}",
        "line 2: lot_size is",
    ),
    "a key that looks like a position": (
        "rulebook.toml",
        '["a (at line b"]\n' * 2,
        "line 2: this is not TOML",
    ),
}


@pytest.mark.parametrize("find", FINDS)
def test_a_replay_stops_with_the_line_and_the_cause(tmp_path, find):
    name, content, message = FINDS[find]
    (shutil.copytree(EXAMPLE, tmp_path / "in") / name).write_text(content, encoding="utf-8")

    with time_limit():
        result = mandi("replay", tmp_path / "in", "--out", tmp_path / "out")

    assert result.exit_code == 2
    assert f"{name} {message}" in result.stderr


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        (FileKind.BANK_STATEMENT, f'reference,instruction,amount\nR1,I1,"1,250"\nR2,I2,1{GAP}0\n'),
        (
            FileKind.LOCKED_IN,
            f"{TRADES}L,1,02/03/2026 10:00,S,1,1,A,B\nL,2,13/03/2026 10:00,S,1,1,A,B\nL,3,1{GAP}0,S,1,1,A,B",
        ),
    ],
    ids=["number", "date"],
)
def test_a_long_cell_does_not_hold_up_the_search_for_an_uploads_convention(kind, content):
    with time_limit(), pytest.raises(RefusalError, match="has 100002 characters"):
        read_sent_file(kind, content.encode(), tables.ZONE)


@pytest.mark.parametrize("name", TARGETS)
def test_each_target_passes_its_seeds_and_some_mutations(name):
    target, random = TARGETS[name], Random(1)
    for seed in target.seeds()[:3]:
        target.check(seed)
        target.check(target.mutate(seed, random))


def fail(*_):
    raise KeyError("planted")


def spin(*_):
    while True:
        pass


def test_the_targets_find_a_planted_crash_hang_and_misreading(monkeypatch):
    monkeypatch.setattr("mandi.files.operations._read_time", fail)
    with pytest.raises(KeyError, match="planted"):
        folders.check_replay(folders.seeds()[1])

    monkeypatch.setattr("mandi.files.operations._read_time", spin)
    with pytest.raises(HangError), time_limit(0.05):
        folders.check_reading(folders.seeds()[1])

    monkeypatch.setattr("mandi.files.statements.DeliveryItem", lambda *cells: DeliveryItem(*cells[:2], 7))
    with pytest.raises(AssertionError, match="a number differs"):
        tables.check_statement(b"reference,instruction,quantity\nR1,I1,500\n")

    monkeypatch.setattr("mandi_gateway.fix.statuses.Statuses.of_market", fail)
    with pytest.raises(KeyError, match="planted"):
        sessions.check(b"35=A|98=0|108=30|554=KEY\n35=g|335=t|263=0")
