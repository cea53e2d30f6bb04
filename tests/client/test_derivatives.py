"""Futures and options through the client and the commands."""

import asyncio
import json
import re
from datetime import date
from decimal import Decimal

import pytest
from rich.console import Console

from mandi.trading.chain_tables import parts_of
from mandi_client import Client, ContractTerms, RefusedError
from tests.cli.command import mandi
from tests.floor import TUESDAY
from tests.services.gateway.test_derivatives import (
    CALL,
    ENDED,
    FUTURE,
    NEXT_MONDAY,
    WEEKLY,
    call_by_hand,
    trade,
)

MARCH = date(2026, 3, 27)


async def printed(scene, line):
    result = await asyncio.to_thread(mandi, *line.split(), "--url", scene.url, "--key", scene.key)
    assert result.exit_code == 0, result.output
    return [" ".join(each.split()) for each in result.output.splitlines()]


async def test_contracts_come_whole_however_many_pages_they_take(scene, monkeypatch):
    monkeypatch.setattr("mandi_client._rest.LARGEST_PAGE", 3)
    puts = await scene.client.contracts("OGDC", kind="put", expiry=MARCH)

    assert [each.strike for each in puts] == list(range(150, 301, 25))
    assert puts[3] == await scene.client.contract("OGDC-MAR-P225")


async def test_the_blocking_client_trades_from_a_chain(scene):
    def use():
        with Client(scene.url, scene.key) as exchange:
            (march,) = exchange.chain("OGDC", expiry=MARCH).options
            exchange.buy(march.strikes[3].call.symbol, 2, "7.50", client="C1")
            return exchange.contract(CALL), len(exchange.contracts("LUCK"))

    call, futures = await asyncio.to_thread(use)
    assert (call.bid.price, call.bid.quantity, call.size, futures) == (Decimal("7.50"), 2, 500, 3)
    assert float(call.analytics.delta) == pytest.approx(call_by_hand(225.4, 225, 25, 0.3)[1]["delta"])


async def test_a_contracts_instrument_has_its_terms(scene):
    assert (await scene.client.instrument(CALL)).contract == ContractTerms(
        symbol=CALL,
        underlying="OGDC",
        kind="call",
        expiry=MARCH,
        settlement_date=date(2026, 3, 31),
        size=500,
        strike=Decimal(225),
        delivered=True,
        first_day=date(2026, 3, 2),
        adjustments=0,
    )
    assert (await scene.client.instrument("OGDC")).contract is None


async def test_an_ended_contract_is_refused_with_its_successor(scene):
    await scene.api.go_to(NEXT_MONDAY, "10:00")
    with pytest.raises(RefusedError) as refused:
        await scene.client.contract(WEEKLY)
    assert (refused.value.reason, refused.value.detail) == ("contract_ended", ENDED)


async def test_the_commands_trade_a_contract_and_show_its_book_and_its_chain(scene):
    price = f"{call_by_hand(225.4, 225, 25, 0.4)[0]:.2f}"
    await trade(scene.api, CALL, 1, price)
    await printed(scene, f"order buy {FUTURE} 2 227.00 --client C1")
    assert "1 2 227.00" in await printed(scene, f"book {FUTURE}")

    chain = await printed(scene, "chain OGDC --expiry 2026-03-27")
    assert chain[0] == "OGDC 225.40 on 2026-03-02, volatility 30.0%, rate 11.00%"
    assert f"{FUTURE} 2026-03-27 500 227.00 227.90" in chain
    assert [each for each in chain if each.startswith(f"{price} 40.0% 225.00 ")]
    delta = call_by_hand(225.4, 250, 25, 0.3)[1]["delta"]
    assert [each for each in await printed(scene, "chain OGDC --greeks") if each.startswith(f"{delta:.3f} ")]
    assert json.loads("".join(await printed(scene, "chain ALLSHR --json")))["price"] == "10000.00"


async def test_an_adjusted_option_is_shown_with_what_its_symbol_ends_in(scene):
    await trade(scene.api, CALL, 1, "8.00")
    await scene.api.operator.do("corporate_action", symbol="OGDC", ex_date=str(TUESDAY), split_to=2)
    await scene.api.go_to(TUESDAY, "10:00")

    assert [
        each for each in await printed(scene, "chain OGDC") if each.endswith("112.50 (225N1, size 1,000)")
    ]


async def test_a_strike_of_another_size_than_its_months_is_labelled(scene):
    await scene.api.operator.do("set_derivative_terms", symbol="OGDC", size=100, strike_interval="100")
    await trade(scene.api, CALL, 1, "8.00")
    await scene.api.go_to(TUESDAY, "10:00")

    chain = await printed(scene, "chain OGDC --expiry 2026-03-27")
    assert "2026-03-27 size 500; calls on the left (OGDC-MAR-C..), puts on the right" in chain
    # Three strikes on each side of 200, where 200 and 300 are already listed.
    assert re.findall(r"(\S+) \(size (\d+)\)", "\n".join(chain)) == [
        (strike, "100") for strike in ("100.00", "400.00", "500.00")
    ]


async def test_a_halted_contract_is_marked(scene):
    for symbol in (FUTURE, CALL, "OGDC-MAR-C250", "OGDC-MAR-P250"):
        await scene.api.operator.do("halt", symbol=symbol, reason="news")

    chain = "\n".join(await printed(scene, "chain OGDC"))
    assert re.findall(r"\S+ \([^()]*halted\)", chain) == [
        f"{FUTURE} (halted)",
        "225.00 (call halted)",
        "250.00 (halted)",
    ]


async def test_status_lists_a_halted_contract_but_not_those_that_stop_with_their_share(scene):
    await scene.api.operator.do("halt", symbol=FUTURE, reason="a wrong price")
    await scene.api.operator.do("halt", symbol="LUCK", reason="news")

    status = await printed(scene, "ops status")
    assert [each.split()[0] for each in status if " halted " in each] == ["LUCK", FUTURE]
    assert status[-1] == f"{FUTURE} deliverable_future halted 0 2026-03-27 a wrong price"


@pytest.mark.parametrize("greeks", [False, True])
async def test_no_number_is_folded_in_a_narrow_terminal(scene, greeks):
    for symbol, price in (("ALLSHR-MAR-C10000", "350.00"), ("ALLSHR-MAR-P10000", "275.00")):
        await trade(scene.api, symbol, 1, price)
        (await scene.api.m01.order(f"b-{symbol}", "buy", 1, "250.00", symbol=symbol)).raise_for_status()
        (await scene.api.m02.order(f"s-{symbol}", "sell", 1, "400.00", symbol=symbol)).raise_for_status()
    await scene.api.operator.do("halt", symbol="ALLSHR-MAR-P10000", reason="news")
    chain = await scene.client.chain("ALLSHR")

    def numbers(width):
        console = Console(width=width, color_system=None)
        with console.capture() as captured:
            console.print(*parts_of(chain, greeks=greeks), sep="\n")
        return set(re.findall(r"-?\d[\d.,-]*", captured.get()))

    whole = numbers(1000)
    assert "10000.00" in whole
    for width in range(40, 101):
        assert numbers(width) == whole, width
