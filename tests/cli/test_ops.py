"""`mandi ops` against a running exchange."""

import json
import re
import socket
from typing import get_args

import pytest
import typer

from mandi.main import app
from mandi_common.contracts.operations import PublicOperation, name_of
from tests.cli.command import EXAMPLE, mandi, running
from tests.conftest import ROOT

OPERATIONS = [name_of(kind) for kind in get_args(PublicOperation)]


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ops")
    with running(folder / "log", EXAMPLE.with_name("always-open"), "--data", folder / "data") as process:
        yield process


@pytest.fixture
def ops(exchange):
    def run(line, *more, key=exchange.keys["operator"]):
        return mandi("ops", *line.split(), *more, "--url", exchange.address, "--key", key)

    return run


def test_an_operator_halts_and_resumes_and_finds_both_in_the_audit_trail(ops):
    key = ops("issue-key --role operator --name desk").stdout.strip()
    assert ops("halt --symbol OGDC --reason", "[bold]news", key=key).stdout == "Done.\n"
    assert re.search(r"OGDC +equity +halted .*\[bold]news", ops("status").stdout)
    ops("resume --symbol OGDC", key=key)
    again = ops("resume --symbol OGDC", key=key)

    assert (again.exit_code, again.stderr) == (1, "mandi: OGDC is not halted (conflict)\n")
    trail = json.loads(ops("audit --by desk --json").stdout)
    assert [(each["op"], each["outcome"]) for each in trail] == [
        ("halt", "done"),
        ("resume", "done"),
        ("resume", "refused"),
    ]


@pytest.mark.parametrize(
    "reason", ["news\u00a0pending", "\u200f\u062e\u0628\u0631\u200c\u0646\u0627\u0645\u06c1"]
)
def test_a_pasted_reason_or_one_in_urdu_is_taken_and_shown_as_it_is(ops, reason):
    assert ops("halt --symbol HBL --reason", reason).stdout == "Done.\n"
    assert reason in ops("status").stdout
    assert ops("resume --symbol HBL --reason", "a\ttab").stdout == "Done.\n"


def test_every_command_takes_its_address_and_key_from_the_environment():
    commands = typer.main.get_command(app).commands["ops"].commands
    variables = {
        name: {each.name: each.envvar for each in command.params if each.name in ("url", "key")}
        for name, command in commands.items()
    }

    assert "halt" in variables
    assert variables == {name: {"url": "MANDI_URL", "key": "MANDI_KEY"} for name in commands}


def test_an_operation_goes_to_the_address_in_the_environment(exchange, monkeypatch):
    monkeypatch.setenv("MANDI_URL", exchange.address)
    monkeypatch.setenv("MANDI_KEY", exchange.keys["operator"])

    assert mandi("ops", "cancel-orders", "--symbol", "OGDC").stdout == "Done. Orders cancelled: 0.\n"


def test_flags_carry_nulls_lists_and_objects(ops):
    holder = '{"uin": "second", "name": "Second Holder"}'
    for result in (
        ops("admit-member --member NEW --collateral 1000.25"),
        ops("set-collateral --member NEW --collateral null"),
        ops("register-client --member NEW --client J --uin first --employee --joint-holders", holder),
        ops("cancel-orders --whole-market"),
    ):
        assert result.stdout.startswith("Done."), result.output

    (client,) = json.loads(ops("clients --member NEW --json").stdout)
    assert (client["employee"], client["joint_holders"][0]["name"]) == (True, "Second Holder")
    assert json.loads(ops("members --json").stdout)[-1]["collateral"] is None


def test_members_are_listed_with_their_kind_and_their_bank(ops):
    ops("admit-member --member FUND --kind non_broker --bank HBL --branch Clifton")

    assert re.search(r"M01 +broker +active .*FUND +non_broker +HBL +active", ops("members").stdout, re.DOTALL)
    assert json.loads(ops("members --json").stdout)[-1]["branch"] == "Clifton"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("halt", "give either --symbol, or --whole-market"),
        ("suspend --member M01 --whole-market", "give either --symbol or --member, or --whole-market"),
        ("declare-holiday --date tomorrow", "--date: Invalid RFC3339 encoded date"),
        ("set-freeze --symbol OGDC --quantity 1.5", "--quantity: Expected `int"),
        ("declare-disaster", "give either --member, or --whole-market"),
        ("record-history --symbol OGDC --days {", "--days takes a JSON object"),
        (
            'record-history --symbol OGDC --days {"date":"2026-02-27","close":1,"close":2}',
            "--days takes a JSON object: 'close' is given more than once",
        ),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_sent(ops, line, complaint):
    before, result = ops("audit --json").stdout, ops(line)

    assert (result.exit_code, complaint in result.stderr) == (2, True), result.stderr
    assert ops("audit --json").stdout == before


def test_no_key_and_no_exchange_are_explained(monkeypatch):
    monkeypatch.delenv("MANDI_KEY", raising=False)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        assert "give an API key" in mandi("ops", "status", "--url", url).stderr
        assert f"{url} does not answer" in mandi("ops", "status", "--url", url, "--key", "k").stderr


def test_every_operation_has_a_command_and_is_in_the_manual():
    usage = mandi("ops", "--help").stdout
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    sent_as_files = ["lock_in_trades", "confirm_payments", "confirm_deliveries"]

    assert [name for name in OPERATIONS if f" {name.replace('_', '-')} " not in usage] == sent_as_files
    assert [name for name in OPERATIONS if f"`{name}`" not in manual] == []
