"""Entering and reading orders, on a line that works."""

import asyncio
import logging
import socket
import ssl
from datetime import date
from decimal import Decimal

import pytest

from mandi_client import AsyncClient, Client, Level, MandiError, RefusedError, UnavailableError, _rest
from tests.client.scene import Relay, take
from tests.services.gateway.sockets import until


async def test_an_order_is_entered_filled_amended_and_cancelled_in_exact_numbers(scene):
    await scene.other.sell("OGDC", 100, Decimal("225.10"), client="C1")

    order = await scene.client.buy("OGDC", 500, "225.10", client="C1", tif="gtd", expires=date(2026, 3, 4))
    amended = await scene.client.amend(order.order_id, price=225, quantity=400)
    reduced = await scene.client.cancel(order.order_id, quantity=50)

    assert [(fill.quantity, fill.price) for fill in order.fills] == [(100, Decimal("225.10"))]
    assert (order.status, order.leaves, order.expires, order.sequence) == ("open", 400, date(2026, 3, 4), 2)
    assert (amended.price, amended.leaves, reduced.leaves) == (Decimal(225), 300, 250)
    assert (await scene.client.book("OGDC")).bids == (Level(Decimal(225), 250, 1),)
    assert (await scene.client.cancel(order.order_id)).status == "cancelled"
    assert (await scene.client.order(order.order_id)).fills == order.fills


async def test_a_refusal_has_its_reason_and_says_what_to_change(scene):
    with pytest.raises(RefusedError, match=r"above OGDC's upper limit of 242.31") as refusal:
        await scene.client.buy("OGDC", 100, "250", client="C1")
    assert refusal.value.reason == "outside_price_limits"
    with pytest.raises(RefusedError, match="unknown_order"):
        await scene.client.order("a b?c#d%2F")
    with pytest.raises(RefusedError, match="unknown field `tiff`"):
        await scene.client.buy("OGDC", 100, "225", client="C1", tiff="ioc")


async def test_what_is_not_exact_or_would_go_astray_is_refused_before_it_is_sent(scene):
    for error, words, terms in (
        (TypeError, "price is a float", {"price": 225.1}),
        (TypeError, "trigger is a float", {"trigger": 225.0}),
        (TypeError, "quantity is 100.0", {"quantity": 100.0}),
        (TypeError, "quantity is True", {"quantity": True}),
        (ValueError, "price is '225,10'", {"price": "225,10"}),
        (ValueError, "a gateway takes 16384", {"order_id": "x" * 20_000}),
    ):
        with pytest.raises(error, match=words):
            await scene.client.buy(
                **{"symbol": "OGDC", "quantity": 100, "price": "225", "client": "C1", **terms}
            )
    for order_id in ("", "..", "a/history"):
        with pytest.raises(ValueError, match="no slash"):
            await scene.client.order(order_id)

    assert scene.relay.connections == 0


async def test_many_orders_share_one_socket_and_enter_in_the_order_of_the_calls(scene, monkeypatch):
    monkeypatch.setattr(_rest, "LARGEST_PAGE", 7)
    ids = [f"o{number}" for number in range(30)]

    answers = await asyncio.gather(
        *(scene.client.buy("OGDC", 1, 220, client="C1", order_id=each) for each in ids)
    )

    assert (scene.relay.connections, [each.order_id for each in answers]) == (1, ids)
    assert [each.order_id for each in await scene.client.orders()] == ids
    assert [each.order_id for each in await scene.client.orders(last=9)] == ids[-9:]
    assert await scene.client.cancel_all(symbol="HBL") == 0
    assert await scene.client.cancel_all(client="C1") == 30
    assert (await scene.client.orders(), len(await scene.client.orders(status=None))) == ([], 30)


async def test_reference_data_is_typed_and_any_other_route_is_json(scene):
    instrument, market = await scene.client.instrument("OGDC"), await scene.client.market()

    assert (instrument.tick_size, instrument.day.previous_close) == (Decimal("0.01"), Decimal("225.40"))
    assert instrument in await scene.client.instruments()
    assert (market.phase, market.time.isoformat()) == ("open", "2026-03-02T10:00:00+05:00")
    assert (await scene.client.get("/members", member="M01"))[0]["collateral"] == "10000000.00"


async def test_an_address_that_has_never_answered_is_not_waited_for(scene):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        client = scene.new_client(f"http://127.0.0.1:{closed.getsockname()[1]}", scene.key)
        for call in (
            client.market(),
            client.cancel("a"),
            client.cancel_all(),
            anext(client.reports(after=0)),
        ):
            with pytest.raises(UnavailableError, match=r"^http://127.0.0.1:\d+ does not answer"):
                await call


async def test_over_tls_only_a_certificate_that_is_trusted_gets_the_key(scene, tmp_path):
    pem = tmp_path / "gateway.pem"
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=mandi -addext subjectAltName=IP:127.0.0.1"
    openssl = await asyncio.create_subprocess_exec("openssl", *request.split(), "-keyout", pem, "-out", pem)
    assert await openssl.wait() == 0
    served = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    served.load_cert_chain(pem)

    async with Relay(scene.door.port, served) as proxy:
        wary = scene.new_client(proxy.url, scene.key)
        for call in (wary.market(), wary.cancel("a")):
            with pytest.raises(UnavailableError, match="certificate verify failed"):
                await call
        client = scene.new_client(proxy.url, scene.key, tls=ssl.create_default_context(cafile=pem))
        order = await client.buy("OGDC", 1, "225", client="C1")
        assert (await client.order(order.order_id)).status == "open"


async def test_a_key_is_in_no_repr_error_or_log(scene, caplog):
    caplog.set_level(logging.DEBUG)
    said = [repr(scene.client), repr(vars(scene.client))]
    for url, key in (
        (scene.key, scene.url),
        (scene.url, f"{scene.key}\r\nX: y"),
        (f"http://a:{scene.key}@b", "k"),
    ):
        with pytest.raises(ValueError, match=r"URL|key") as mistake:
            AsyncClient(url, key)
        said.append(repr(mistake.value))
    await scene.client.buy("OGDC", 100, "225", client="C1")
    await take(scene.client.reports(after=0), 1)
    await scene.revoke_key()
    for call in (scene.client.market(), scene.client.cancel("a")):
        with pytest.raises(MandiError, match="unauthorized") as refusal:
            await call
        said += [repr(refusal.value), *(repr(frame.locals) for frame in refusal.traceback[1:])]

    assert caplog.records
    assert scene.key.split("_")[2][:12] not in "".join([*said, caplog.text])


async def test_the_address_and_key_default_to_the_environment(scene, monkeypatch):
    monkeypatch.setenv("MANDI_URL", f"{scene.url}/")
    monkeypatch.delenv("MANDI_KEY", raising=False)
    with pytest.raises(ValueError, match="set MANDI_KEY"):
        AsyncClient()
    monkeypatch.setenv("MANDI_KEY", scene.key)

    assert (await scene.new_client(None, None).buy("OGDC", 1, 225, client="C1")).member == "M01"


def test_the_blocking_client_has_every_method_of_the_async_one():
    assert {name for name in dir(Client) if name[0] != "_"} == {
        name for name in dir(AsyncClient) if name[0] != "_"
    }


async def test_the_blocking_client_trades_and_follows_and_its_close_ends_another_threads_stream(scene):
    client = Client(scene.url, scene.key)
    reports = client.reports(after=0)

    order = await asyncio.to_thread(client.buy, "OGDC", 100, "225", client="C1")
    assert (await asyncio.to_thread(next, reports)).order_id == order.order_id
    with pytest.raises(RefusedError, match="off_tick"):
        await asyncio.to_thread(client.amend, order.order_id, price="225.001")
    assert (await asyncio.to_thread(next, reports)).rejection.reason == "off_tick"
    rest = asyncio.create_task(asyncio.to_thread(list, reports))
    await asyncio.to_thread(client.market)
    await asyncio.to_thread(client.close)

    assert await rest == []
    with pytest.raises(UnavailableError, match="closed"):
        client.market()


async def test_a_stream_that_is_dropped_gives_up_its_socket(scene):
    async def is_free():
        return await scene.door.metric("mandi_websocket_connections", socket="trading") == 0

    await scene.api.m01.order("a", "buy", 1, "225")
    blocking = Client(scene.url, scene.key)
    streams = [scene.client.reports(after=0), blocking.reports(after=0)]
    await take(streams[0], 1)
    await asyncio.to_thread(next, streams[1])
    assert not await is_free()

    streams.clear()

    await until(is_free)
    await asyncio.to_thread(blocking.close)


async def test_an_amend_of_nothing_is_refused_before_it_is_sent(scene):
    with pytest.raises(ValueError, match="say what to change"):
        await scene.client.amend("A1")

    assert scene.relay.connections == 0


async def test_get_gives_a_csv_file_as_text(scene):
    await scene.api.go_to(date(2026, 3, 3), "10:00")

    summary = await scene.client.get("/market/summary", date=date(2026, 3, 2))

    assert summary.startswith("date,symbol,")
    assert "\n2026-03-02,OGDC," in summary
