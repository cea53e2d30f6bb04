"""`mandi order` and `mandi book`, and the market maker in examples/."""

import asyncio
import json
import os
import re
import signal
import sys
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from rich.console import Console

from mandi.trading import connection
from mandi.trading.screen import Screen
from mandi_client import Trade
from tests.cli.command import MANDI, mandi
from tests.client.scene import first
from tests.conftest import ROOT
from tests.floor import MONDAY
from tests.services.gateway.sockets import PATIENCE_SECONDS, key_of

MARKET_MAKER = (sys.executable, ROOT / "examples" / "market_maker.py", "OGDC", "--client=C1")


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
        "order buy OGDC 5 2_25 --client C1": (2, "price is '2_25'"),
        "order buy OGDC 1_0 225 --client C1": (2, "'1_0' is not a whole number"),
        "order buy OGDC 5000 225 --client C1 --disclosed 1_000": (2, "'1_000'"),
        "order amend A1 --trigger 2_25": (2, "trigger is '2_25'"),
        "order amend A1 --quantity 1_0": (2, "'1_0'"),
        "order cancel A1 --quantity 1_0": (2, "'1_0'"),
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
    odd_lots = (await run("book OGDC --book odd_lot")).stdout
    assert ("225.00" in odd_lots, "\nRegular market: Last 225.50" in odd_lots) == (False, True)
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

    async with started(scene, *MARKET_MAKER, "--limit=200", "--ticks=10") as process:
        await book_comes_to(["225.30"], ["225.50"])
        await scene.other.sell("OGDC", 100, "225.30", client="C1")
        await book_comes_to(["225.15"], ["225.35"])
        scene.relay.cut()
        while not (await scene.other.sell("OGDC", 100, "225.15", client="C1", tif="ioc")).filled:
            await asyncio.sleep(0.05)  # It may have withdrawn its quotes while it could not see.
        await book_comes_to([], ["225.15"])
        process.terminate()
        output = (await process.communicate())[0].decode()

    assert "trade: buy 100 at 225.15, position 200" in output
    assert (process.returncode, await scene.client.orders()) == (0, [])


async def test_the_market_maker_lists_the_orders_that_it_cannot_cancel_as_it_stops(scene):
    await scene.client.buy("OGDC", 1, "220", client="C2", order_id="not-its-own")
    async with started(scene, *MARKET_MAKER) as process:
        await first(scene.other.watch_books("OGDC"), lambda book: book.offers and len(book.bids) == 2)
        await scene.api.go_to(MONDAY, "15:31")
        process.terminate()
        output = (await process.communicate())[0].decode()

    _, *quotes = await scene.client.orders()
    refusal, *listed = output.replace("cancelled 0 orders\n", "").splitlines()
    assert re.fullmatch("the pre-close takes no cancels.* These orders stay, and may trade:", refusal)
    assert listed == [f"  {each.order_id}  {each.side} 100 at {each.price}" for each in quotes]
    assert (process.returncode, len(listed)) == (1, 2)


async def test_the_market_maker_waits_to_cancel_old_orders_before_it_quotes(scene):
    tuesday = MONDAY + timedelta(days=1)
    await scene.api.go_to(tuesday, "09:16")
    await scene.client.buy("OGDC", 7, "220", client="C1", order_id="old")
    async with started(scene, *MARKET_MAKER) as process:
        await process.stdout.readuntil(b"  old  buy 7 at 220.00\nwaiting")
        await scene.api.go_to(tuesday, "10:00")
        book = await first(scene.other.watch_books("OGDC"), lambda book: book.bids and book.offers)

    assert [level.quantity for level in book.bids] == [100]


async def test_follow_warns_if_it_is_past_the_latest_report(scene):
    await scene.client.buy("OGDC", 100, "225", client="C1")
    async with started(scene, MANDI, "order", "follow", "--after", "2") as process:
        warning = await process.stdout.readline()

    assert warning == b"the gateway's latest report is 1; nothing will come until it has passed 2\n"


@pytest.mark.parametrize(("book", "shown"), [("regular", ["500"]), ("odd_lot", ["7"])])
def test_odd_lot_trades_are_shown_only_with_their_own_book(book, shown):
    screen, console = Screen(10, book), Console()
    for venue, quantity in (("continuous", 500), ("odd_lot", 7)):
        screen.take(Trade("OGDC", venue, datetime.min, Decimal(225), quantity, venue, False))

    with console.capture() as capture:
        console.print(screen)

    assert re.findall(r"(\d+) at 225", capture.get()) == shown


async def test_show_gives_disclosed_volume_and_all_or_none(scene, run):
    await scene.client.buy("OGDC", 5000, "220", client="C1", order_id="A1", disclosed=1000)
    await scene.client.buy("OGDC", 10, "220", client="C1", order_id="A2", all_or_none=True)

    assert (await run("order show A1")).stdout == "A1  buy 5,000 OGDC at 220.00, 1,000 disclosed: open\n"
    assert (await run("order show A2")).stdout == "A2  buy 10 OGDC at 220.00, all or none: open\n"


async def test_an_operator_is_told_that_it_needs_a_members_key(scene, run):
    scene.key = key_of(scene.api.operator)

    for command in ("list", "show A1", "follow", "follow --after 0"):
        result = await run(f"order {command}")
        assert (result.exit_code, result.stderr) == (
            1,
            "mandi: this needs a member's key; give one with --key or MANDI_KEY\n",
        )
