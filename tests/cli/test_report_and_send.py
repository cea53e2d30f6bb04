"""`mandi report` and `mandi send` against a running exchange."""

import csv
import json
import re
import shutil
from datetime import datetime

import pytest

from mandi_common.rulebook import Rulebook
from tests.cli.command import EXAMPLE, mandi, running

ALWAYS_OPEN = EXAMPLE.with_name("always-open")
HEADER = "exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader\n"
DETAIL = "report purchase_and_sale_detail"
TRADES = 1100  # A member's lines then take two pages.


def command_for(exchange):
    def run(line, *more, key=exchange.keys["operator"]):
        return mandi(*line.split(), *more, "--url", exchange.address, "--key", key)

    return run


def trade(ticket, volume=100, buyer="T1"):
    return f"L,{ticket},{datetime.now(Rulebook().zone):%F} 00:00:00,OGDC,{volume},225.50,{buyer},T2\n"


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    with running(folder / "log", ALWAYS_OPEN, "--data", folder / "data") as process:
        run = command_for(process)
        run("ops map-trader --exchange L --trader T1 --member M01")
        run("ops map-trader --exchange L --trader T2 --member M02")
        process.file = folder / "trades.csv"
        process.file.write_text(HEADER + "".join(map(trade, range(TRADES))))
        assert run("send locked-in", process.file).stdout == "1,100 accepted, 0 repeated, 0 refused\n"
        yield process


@pytest.fixture
def run(exchange):
    return command_for(exchange)


def test_a_file_sent_again_counts_once_and_leaves_a_short_audit_trail(exchange, run):
    result = run("send locked-in", exchange.file)

    assert (result.exit_code, result.stdout) == (0, "0 accepted, 1,100 repeated, 0 refused\n")
    assert re.search(r"items=100 +done +accepted=0 repeated=100 refused=0", run("ops audit --last 1").stdout)


def test_each_format_follows_the_pages(exchange, run):
    tickets, key = [str(each) for each in range(TRADES)], exchange.keys["M01"]
    as_json = json.loads(run(DETAIL, "--format=json", key=key).stdout)
    as_csv = csv.DictReader(run(DETAIL, "--format=csv", key=key).stdout.splitlines())

    assert [each["trade_id"].rpartition("/")[2] for each in as_json] == tickets
    assert [each["trade_id"].rpartition("/")[2] for each in as_csv] == tickets
    assert re.findall(r"L/\d+/(\d+) .* 22550\.00 ", run(DETAIL, key=key).stdout) == tickets


def test_a_report_with_no_lines_is_still_well_formed(run):
    assert run(f"{DETAIL} --until 2020-01-01").stdout == "None.\n"
    assert json.loads(run(f"{DETAIL} --symbol HBL --format json").stdout) == []
    assert run("report money --member M04 --format csv").stdout == "date,account,kind,amount\n"


def test_a_banks_key_lists_only_a_banks_reports(run):
    run("ops set-bank --member M03 --bank HBL")
    key = run("ops issue-key --role bank --bank HBL").stdout.strip()

    names = [each["name"] for each in csv.DictReader(run("report --format csv", key=key).stdout.splitlines())]
    assert {"provisional_collect", "settlement"} & set(names) == {"provisional_collect"}
    assert re.search(r"provisional_collect +What is to be collected", run("report", key=key).stdout)
    assert re.search(r"bank +HBL", run("ops keys").stdout)


@pytest.mark.parametrize(
    ("line", "status", "complaint"),
    [
        ("report setlement", 2, "did you mean settlement?"),
        ("report --member M01", 2, "--member filters a report; name one"),
        ("report settlement --bank HBL", 1, "settlement has no bank to filter by"),
        ("report settlement --open", 1, "settlement has no open to filter by"),
        ("report settlement --date soon", 2, "--date"),
        ("send locked-in nowhere.csv", 2, "nowhere.csv: No such file"),
    ],
)
def test_a_mistake_is_named(run, line, status, complaint):
    result = run(line)

    assert (result.exit_code, result.stdout, complaint in result.stderr) == (status, "", True), result.stderr


def test_refused_rows_are_named_by_line_and_an_unreadable_file_is_bad_input(run, tmp_path):
    file = tmp_path / "bank.csv"
    file.write_text("reference,instruction,amount,note\nr1,PC-0,10,\n")
    refused, unreadable = run("send bank-statement", file), run("send depository-statement", file)

    assert (refused.exit_code, refused.stderr) == (1, 'mandi: warning: the file: nothing reads "note"\n')
    assert refused.stdout.splitlines() == [
        "bank.csv line 2: no open money instruction has the id PC-0 (unknown_instruction)",
        "0 accepted, 0 repeated, 1 refused",
    ]
    assert json.loads(run("send bank-statement --json", file).stdout)["refusals"][0]["line"] == 2
    assert (unreadable.exit_code, "line 1: the header lacks quantity" in unreadable.stderr) == (2, True)


def test_reprocessing_says_what_became_of_the_trades(run, tmp_path):
    (tmp_path / "more.csv").write_text(HEADER + trade("x", buyer="T3") + trade("y", buyer="T4"))
    run("send locked-in", tmp_path / "more.csv")
    run("ops map-trader --exchange L --trader T3 --member M03")

    assert run("ops reprocess-trades").stdout == "Done. 1 taken in, 1 still invalid\n"


def test_a_start_prints_a_key_for_each_settling_bank_and_the_depository_once(tmp_path):
    folder = shutil.copytree(ALWAYS_OPEN, tmp_path / "exchange", ignore=shutil.ignore_patterns("data"))
    with running(tmp_path / "first", folder) as first:
        command_for(first)("ops set-bank --member M01 --bank HBL")
    with running(tmp_path / "second", folder) as second:
        listed = mandi("report", "--url", second.address, "--key", second.keys["HBL"]).stdout
    with running(tmp_path / "third", folder) as third:
        assert (list(second.keys), third.keys) == (["HBL", "depository"], {})
    assert "bank_transfers" in listed
