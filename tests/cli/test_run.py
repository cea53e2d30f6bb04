"""`mandi run` as a process, over real HTTP."""

import asyncio
import json
import random
import signal
import subprocess
from collections import Counter
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from websockets.asyncio.client import connect as connect_socket

from mandi.live import claim_folder
from mandi_client import Client
from tests.cli.command import MANDI, mandi, printed_curl, running, wait_for
from tests.services.gateway.sockets import Line


def open_market(folder):
    """A starter folder whose market is open now, in a time zone where it is about noon."""
    assert mandi("init", folder).exit_code == 0
    (folder / "members.csv").write_text("member\nM01\nM02\n")
    (folder / "rulebook.toml").write_text(
        f'timezone = "Etc/GMT{datetime.now(UTC).hour - 12:+d}"\nholidays = []\n[[sessions]]\n'
        'days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]\nopen = 01:00:00\nclose = 23:00:00\n'
    )
    return folder


@pytest.fixture
def folder(tmp_path):
    return open_market(tmp_path / "exchange")


def connect(process, key):
    headers = {"Authorization": f"Bearer {key}"}
    return httpx.AsyncClient(base_url=f"{process.address}/v1", headers=headers, trust_env=False, timeout=60)


async def everything(client, path):
    page = {"items": [], "next": 0, "more": True}
    items = []
    while page["more"]:
        page = (await client.get(path, params={"after": page["next"], "limit": 1000})).json()
        items += page["items"]
    return items


async def trade_until_gone(clients, sent, answers, rng, on_answer):
    """Sixteen traders send orders flat out, until the exchange stops answering them."""

    async def trader(member):
        for _ in range(1000):
            order_id, side = f"o{len(sent)}", rng.choice(["buy", "sell"])
            order = {"order_id": order_id, "client": "C1", "symbol": "OGDC", "side": side}
            order |= {"price": str(rng.randint(223, 227)), "quantity": rng.randint(1, 50)}
            sent[member, order_id] = order
            try:
                response = await clients[member].post("/orders", json=order)
            except httpx.TransportError:
                return
            if response.status_code == 503:
                return
            answers[member, order_id] = response.raise_for_status().json()
            on_answer()
        pytest.fail("the exchange has not stopped")

    await asyncio.gather(*(trader(member) for member in [*clients] * 8))


async def trade_until_killed(process, clients, sent, answers, rng):
    target = len(answers) + rng.randint(200, 400)
    await trade_until_gone(clients, sent, answers, rng, lambda: len(answers) >= target and process.kill())
    assert process.wait() == -signal.SIGKILL


async def test_kill_9_under_load_loses_no_acknowledged_order_and_repeats_no_trade(folder, tmp_path):
    rng, sent, answers, keys = random.Random(1), {}, {}, {}
    for life in ("killed", "stopped", "killed", "killed", "checked"):
        with running(tmp_path / "log", folder) as process:
            keys = keys or process.keys
            async with connect(process, keys["M01"]) as m01, connect(process, keys["M02"]) as m02:
                clients = {"M01": m01, "M02": m02}
                if life == "killed":
                    await trade_until_killed(process, clients, sent, answers, rng)
                elif life == "stopped":  # So that later lives recover from a snapshot and the log after it.
                    process.terminate()
                    assert process.wait() == 0
                else:
                    assert len(answers) >= 600
                    await check_nothing_lost_or_doubled(clients, sent, answers)


async def check_nothing_lost_or_doubled(clients, sent, answers):
    assert len(sent) > len(answers) > 0
    orders = {
        (each["member"], each["order_id"]): each
        for client in clients.values()
        for each in await everything(client, "/orders")
    }
    assert orders.keys() >= answers.keys()

    for key, order in sent.items():  # Members send everything again, answered or not.
        again = (await clients[key[0]].post("/orders", json=order)).raise_for_status().json()
        assert again == answers.get(key, again)

    tape = await everything(clients["M01"], "/instruments/OGDC/trades")
    assert [trade["trade_id"].rpartition("-")[2] for trade in tape] == [str(n + 1) for n in range(len(tape))]
    prints = {trade["trade_id"]: (trade["price"], trade["quantity"]) for trade in tape}
    for fill in (fill for answer in answers.values() for fill in answer["fills"]):
        assert prints[fill["trade_id"]] == (fill["price"], fill["quantity"])

    filled, resting = Counter(), 0
    for member, client in clients.items():
        reports = await everything(client, "/reports")
        assert [report["sequence"] for report in reports] == list(range(1, len(reports) + 1))
        accepted = [(member, report["order_id"]) for report in reports if report["kind"] == "accepted"]
        assert sorted(accepted) == sorted(key for key in sent if key[0] == member)
        for order in await everything(client, "/orders"):
            filled[order["side"]] += order["filled"]
            resting += order["leaves"]
    assert filled["buy"] == filled["sell"] == sum(quantity for _, quantity in prints.values()) > 0
    depth = (await clients["M01"].get("/instruments/OGDC/depth")).json()
    assert sum(level["quantity"] for level in depth["bids"] + depth["offers"]) == resting
    assert filled.total() + resting == sum(order["quantity"] for order in sent.values())


async def test_a_restart_adds_what_is_new_in_the_files_and_keeps_the_rest(folder, tmp_path):
    with running(tmp_path / "first", folder) as first:
        assert first.address.startswith("http://127.0.0.1:")
        second = subprocess.run([MANDI, "run", folder, "--port=0"], capture_output=True, text=True)  # noqa: ASYNC221
        assert (second.returncode, "another mandi is running" in second.stderr) == (1, True)

    (folder / "members.csv").write_text("member,collateral\nM01,5\nM02,\nM03,7\n")
    with running(tmp_path / "again", folder, "--log-json") as again:
        async with connect(again, first.keys["operator"]) as operator:
            members = (await operator.get("/members")).json()
    assert [member["collateral"] for member in members] == [None, None, "7.00"]
    assert (list(first.keys), list(again.keys)) == (["operator", "M01", "M02"], ["M03"])
    assert json.loads((tmp_path / "again").read_text().splitlines()[0])["row"] == "M01"

    with running(tmp_path / "new keys", folder, "--new-keys") as third:
        assert list(third.keys) == ["operator", "M01", "M02", "M03"]


def test_an_operators_correction_of_history_lasts_until_the_file_changes(folder, tmp_path):
    day = datetime.now(UTC).date() - timedelta(days=3)

    def average_volume(name, *, in_file, corrected_to=None):
        (folder / "history.csv").write_text(f"date,symbol,close,volume\n{day},OGDC,100,{in_file}\n")
        with running(tmp_path / name, folder, "--new-keys") as process:
            headers = {"Authorization": f"Bearer {process.keys['operator']}"}
            with httpx.Client(base_url=f"{process.address}/v1", headers=headers, trust_env=False) as client:
                if corrected_to:
                    days = [{"date": str(day), "close": "100", "volume": corrected_to}]
                    client.post("/operations", json={"op": "record_history", "symbol": "OGDC", "days": days})
                return client.get("/instruments/OGDC").json()["terms"]["average_volume"]

    assert average_volume("first", in_file=1000, corrected_to=10) == 10
    assert average_volume("again", in_file=1000) == 10
    assert average_volume("changed", in_file=2000) == 2000


def test_the_demos_curl_line_fills_and_a_close_and_a_settlement_follow(tmp_path):
    log = tmp_path / "log"
    with running(log, "--demo", "--speed=20") as process:
        assert json.loads(printed_curl(log))["filled"] == 100
        keys = ",".join(process.keys[holder] for holder in ("M01", "M02", "operator"))
        assert f"  {process.address}/console/#keys={keys}\n" in log.read_text()
        trail = mandi("ops", "audit", "--json", "--url", process.address, "--key", process.keys["operator"])
        founded = datetime.fromisoformat(json.loads(trail.stdout)[0]["time"])
        assert abs(datetime.now(UTC) - founded) < timedelta(days=14)
        wait_for(log, r"pre_close.*method=auction.*settled.*pre_open", process)
        with Client(process.address, process.keys["M01"]) as client:
            held = {(each.kind, each.delivered) for each in client.contracts() if each.open_interest}
        assert len({(kind if "future" in kind else "option", delivered) for kind, delivered in held}) == 5
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert "Traceback" not in log.read_text()


@pytest.mark.parametrize(
    "flags", [("--symbols=50",), ("--demo", "--symbols=4"), ("--demo", "--symbols=2001")]
)
def test_a_number_of_symbols_is_for_the_demo_and_has_bounds(flags):
    result = mandi("run", "--port=0", *flags)

    assert (result.exit_code, "symbols" in result.stderr) == (2, True)


@pytest.mark.parametrize("is_demo", [True, False])
def test_the_demo_and_a_real_exchange_never_share_a_data_folder(folder, is_demo):
    claim_folder(folder, for_demo=not is_demo)
    (folder / "log.db").touch()
    result = mandi("run", "--demo" if is_demo else folder, "--port=0", "--data", folder)

    assert (result.exit_code, "choose another --data" in result.stderr) == (2, True)


def test_init_overwrites_nothing(folder):
    result = mandi("init", folder)

    assert (result.exit_code, "already there" in result.stderr) == (2, True)
    assert (folder / "members.csv").read_text() == "member\nM01\nM02\n"


async def test_a_websocket_trades_and_is_told_when_the_exchange_stops(folder, tmp_path):
    log = tmp_path / "log"
    with running(log, folder, "--log-level=debug") as process:
        async with connect_socket(f"ws{process.address[4:]}/v1/ws/trading", proxy=None) as connection:
            line = Line(connection)
            await line.ask("logon", key=process.keys["M01"])
            assert (await line.enter("B1", "buy", 100, "225"))["order"]["status"] == "open"

            process.terminate()
            assert await line.close_code() == 1001
        assert process.wait() == 0
    assert log.read_text().count(process.keys["M01"]) == 1  # In the banner.
