"""`mandi order` and `mandi book`, and the market maker in examples/."""

import asyncio
import json
import os
import re
import signal
import sys
from contextlib import asynccontextmanager

import pytest

from mandi.trading import connection
from tests.cli.command import MANDI, mandi
from tests.client.scene import first
from tests.conftest import ROOT
from tests.services.gateway.sockets import PATIENCE_SECONDS


@pytest.fixture
def run(scene):
    async def run(line):
        return await asyncio.to_thread(mandi, *line.split(), "--url", scene.relay.url, "--key", scene.key)

    return run


@asynccontextmanager
async def started(scene, *command, **environment):
    environment = os.environ | {"MANDI_URL": scene.relay.url, "MANDI_KEY": scene.key, **environment}
    process = await asyncio.create_subprocess_exec(
        *command, env=environment, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.STDOUT
    )
    try:
        async with asyncio.timeout(3 * PATIENCE_SECONDS):
            yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


async def test_a_trader_buys_amends_lists_and_cancels(scene, run):
    await scene.other.sell("OGDC", 100, "225.10", client="C1")

    bought = await run("order buy OGDC 1500 225.10 --client C1 --id A1")
    assert re.fullmatch(
        r"A1  buy 1,500 OGDC at 225.10: open, 100 filled, 1,400 left\n  100 at 225.10, trade \S+\n",
        bought.stdout,
    )
    assert "Nothing new was entered" in (await run("order buy OGDC 1500 225.10 --client C1 --id A1")).stdout
    assert "buy 900 OGDC at 225.00" in (await run("order amend A1 --price 225 --quantity 900")).stdout
    assert "700 left" in (await run("order cancel A1 --quantity 100")).stdout
    assert re.search(
        r"A1 .* C1 +buy +OGDC +225.00 +day +\d+ +100 +700 +open", (await run("order list")).stdout
    )
    assert "cancelled, 100 filled" in (await run("order cancel A1")).stdout
    assert (await run("order list")).stdout == "None.\n"
    assert [each["price"] for each in json.loads((await run("order list --all --json")).stdout)] == ["225.00"]
    assert "100 at 225.10" in (await run("order show A1")).stdout


async def test_each_option_reaches_the_order(scene, run):
    async def terms(line, *names):
        order = json.loads((await run(f"order {line} --client C1 --json")).stdout)
        return [order[name] for name in names]

    await scene.other.buy("OGDC", 10, "225", client="C1")

    assert await terms("sell OGDC 10 market", "type", "status") == ["market", "filled"]
    assert await terms("buy OGDC 10 market --trigger 230", "type", "trigger") == ["stop", "230.00"]
    assert await terms("buy OGDC 10 231 --trigger 230", "type") == ["stop_limit"]
    assert await terms("buy OGDC 10 market --trigger 220 --type market_if_touched", "type") == [
        "market_if_touched"
    ]
    assert await terms("buy OGDC 10 220 --expires 2026-03-04", "tif", "expires") == ["gtd", "2026-03-04"]
    assert await terms("buy OGDC 5000 220 --disclosed 1000 --tif gtc", "disclosed", "tif") == [1000, "gtc"]
    assert await terms("buy OGDC 10 220 --all-or-none --self-trade allow", "all_or_none", "self_trade") == [
        True,
        "allow",
    ]
    assert (await run("order cancel-all --symbol HBL")).stdout == "Cancelled 0 orders.\n"
    assert (await run("order cancel-all --client C1")).stdout == "Cancelled 6 orders.\n"


async def test_a_mistake_ends_in_one_message(run):
    lines = {
        "order buy OGDC 100 250 --client C1": (
            1,
            "above OGDC's upper limit of 242.31 (outside_price_limits)",
        ),
        "order buy OGDC 100 cheap --client C1": (2, "price is 'cheap'"),
        "order buy OGDC 0 225 --client C1": (2, "quantity is 0"),
        "order buy OGDC 5 225 --client C1 --odd-lot": (1, "lot"),
        "order short OGDC 100 225 --client C1": (1, "short"),
        "order amend A1": (2, "say what to change"),
        "order cancel A1": (1, "unknown_order"),
        "order list --symbol ogdc": (1, "no instrument has the symbol ogdc"),
    }
    for line, (status, words) in lines.items():
        result = await run(line)
        assert (result.exit_code, words in result.stderr) == (status, True), result.output


async def test_an_order_in_doubt_says_how_to_learn_its_fate(scene, run, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 3)
    scene.relay.alter = lambda data: None if b'"answer"' in data else data

    lost = await run("order buy OGDC 100 225 --client C1")
    scene.relay.alter = bytes
    monkeypatch.undo()
    again = await run("order buy OGDC 100 225 --client C1 " + re.search(r"--id \w+", lost.stderr)[0])

    assert (lost.exit_code, again.exit_code, len(await scene.client.orders())) == (3, 0, 1)


async def test_follow_prints_reports_until_it_is_interrupted(scene):
    await scene.client.buy("OGDC", 100, "225", client="C1", order_id="A1")
    async with started(scene, MANDI, "order", "follow", "--after", "0") as process:
        assert (
            await process.stdout.readline()
            == b"     1  10:00:00  A1  accepted  buy 100 OGDC at 225.00: open\n"
        )
        await scene.other.sell("OGDC", 100, "225", client="C1")
        assert b"A1  trade  buy 100 OGDC at 225.00: filled  100 at 225.00" in await process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (await process.stdout.read(), await process.wait()) == (b"", 130)


async def test_into_a_pipe_the_book_is_printed_once(scene, run):
    await scene.trade(300, "225.50")
    for price in ("225.00", "224.00", "223.00"):
        await scene.other.buy("OGDC", 1000, price, client="C1")
    await scene.other.sell("OGDC", 50, "226", client="C1")
    await scene.api.operator.do("halt", symbol="OGDC", reason="[bold]news")

    lines = [" ".join(line.split()) for line in (await run("book OGDC --levels 2")).stdout.splitlines()]

    assert lines[:2] == [
        "OGDC open, halted: [bold]news",
        "Last 225.50 (+0.10), volume 300, limits 208.50 to 242.31",
    ]
    assert [line for line in lines if line[:1].isdigit()] == ["1 1,000 225.00 226.00 50 1", "1 1,000 224.00"]
    assert "225.00" not in (await run("book OGDC --book odd_lot")).stdout
    assert (await run("book NONE")).stderr == "mandi: no instrument has the symbol NONE (not_found)\n"


async def test_in_a_terminal_the_book_is_live_and_says_when_it_is_cut_off(scene):
    async with started(scene, MANDI, "book", "OGDC", FORCE_COLOR="1", TERM="xterm") as process:
        await process.stdout.readuntil(b"Previous close 225.40")
        await scene.trade(300, "225.50")
        await process.stdout.readuntil(b"300 at 225.50")
        scene.relay.go_down()
        await process.stdout.readuntil(b"Out of date")
        await scene.other.buy("OGDC", 100, "224.44", client="C1")
        scene.relay.is_down = False
        await process.stdout.readuntil(b"224.44")
        process.send_signal(signal.SIGINT)
        assert (b"Traceback" in await process.stdout.read(), await process.wait()) == (False, 130)


async def test_the_market_maker_quotes_leans_keeps_its_limit_and_leaves_no_order_behind(scene):
    books = scene.other.watch_books("OGDC")

    async def book_comes_to(*sides):
        await first(
            books,
            lambda book: (
                tuple([str(each.price) for each in side] for side in (book.bids, book.offers)) == sides
            ),
        )

    bot = (
        sys.executable,
        ROOT / "examples" / "market_maker.py",
        "OGDC",
        "--client=C1",
        "--limit=200",
        "--ticks=10",
    )
    async with started(scene, *bot) as process:
        await book_comes_to(["225.30"], ["225.50"])
        await scene.other.sell("OGDC", 100, "225.30", client="C1")
        await book_comes_to(["225.15"], ["225.35"])
        scene.relay.cut()
        while not (await scene.other.sell("OGDC", 100, "225.15", client="C1", tif="ioc")).filled:
            await asyncio.sleep(0.05)  # It may have withdrawn its quotes while it could not see.
        await book_comes_to([], ["225.15"])
        process.terminate()
        output = (await process.stdout.read()).decode()

    assert "trade: buy 100 at 225.15, position 200" in output
    assert (process.returncode, await scene.client.orders()) == (0, [])
