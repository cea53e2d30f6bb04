"""Resends, resets, and sessions that outlive their connections and their gateway."""

import asyncio

import pytest
from msgspec.structs import replace

from mandi_gateway.fix.journal import DisplacedError, Journal
from tests.floor import TUESDAY
from tests.services.gateway.fix.peer import Venue, order_body


async def test_what_happened_while_it_was_away_comes_once_after_the_logon(venue, either):
    either.order("A", 1, 100, "225")
    either.replace("B", "A", 1, 200, "225")
    await either.expect("150=0")
    await either.expect("150=5")
    await venue.m02.order("a", "sell", 50, "225")
    await either.expect("14=50")
    either.drop()
    await venue.until_gone()
    await venue.m02.order("b", "sell", 150, "225")

    await either.log_on()
    await either.expect("11=B|14=200|6=225.00|39=2")
    await either.log_out()
    await either.log_on()
    await either.expect_nothing()


async def test_numbers_and_sent_messages_survive_the_gateway(tmp_path, version):
    venue = Venue(tmp_path)
    async with venue.running():
        peer = await venue.peer(version=version).log_on()
        peer.order("A", 1, 100, "225")
        first = await peer.expect("34=2|150=0")
    async with venue.running():
        peer.port = venue.port
        await venue.m02.order("s", "sell", 100, "225")
        await peer.log_on()
        await peer.expect("34=4|11=A|39=2|43=")
        peer.send("2", "7=1|16=0")
        await peer.expect("35=4|34=1|123=Y|36=2")
        again = await peer.expect(f"35=8|34=2|43=Y|122={first[52]}")
        await peer.expect("35=4|34=3|36=4")
        await peer.expect("35=8|34=4|43=Y")
        peer.drop()
    assert [pair for pair in again.pairs if pair[0] not in (9, 10, 43, 52, 122)] == [
        pair for pair in first.pairs if pair[0] not in (9, 10, 52)
    ]


@pytest.mark.parametrize("had_arrived", [True, False])
async def test_an_order_in_flight_at_a_crash_is_asked_for_again_and_entered_once(tmp_path, had_arrived):
    venue, body = Venue(tmp_path), order_body("A", 1, 100, "225")
    async with venue.running():
        peer = await venue.peer().log_on()
        if had_arrived:
            venue.engine.cancel()
            peer.send("D", body)
            await venue.until_waiting(1)
        else:
            peer.next_out += 1
    async with venue.running():
        peer.port = venue.port
        assert len(await venue.m01.items("/orders")) == had_arrived
        await peer.log_on()
        if had_arrived:
            await peer.expect("11=A|150=0")
        await peer.expect("35=2|7=2|16=0")
        peer.send_again("D", body, 2)
        peer.send_again("4", "123=Y|36=4", 3)
        if not had_arrived:
            await peer.expect("11=A|150=0")
        peer.order("B", 1, 1, "220")
        await peer.expect("11=B|150=0")
        assert len(await venue.m01.items("/reports")) == 2
        peer.drop()


async def test_only_what_was_unanswered_is_done_again_however_often_the_line_is_cut(venue, peer):
    first, second = order_body("A", 1, 100, "225"), order_body("B", 1, 100, "225", "110=1")
    async with venue.without_matching():
        peer.send("D", first)
        peer.send("D", second)
        await peer.expect("11=B|39=8")
        for _ in range(2):
            peer.drop()
            await venue.until_gone()
            await peer.log_on()
            await peer.expect("35=2|7=2")
        peer.send_again("D", first, 2)
        peer.send_again("D", second, 3)
        peer.send_again("4", f"123=Y|36={peer.next_out}", 4)
        await peer.expect_nothing()
    await peer.expect("11=A|150=0")
    await peer.expect_nothing()


async def test_nothing_goes_out_before_the_log_has_it(venue, peer):
    async with venue.paused():
        end = venue.live._bus.end("gateway.0")
        peer.send("1", "112=early")
        await venue.until(lambda: venue.live._bus.end("gateway.0") > end)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(peer.reader.read(1), 0.1)
    await peer.expect("35=0|112=early")


async def test_of_two_gateways_that_take_a_session_at_once_only_the_first_in_the_log_has_it(venue, peer):
    await peer.log_out()
    await venue.until_gone()
    journals = [Journal(venue.live.desk, is_alone=False) for _ in range(2)]
    saves = (each.save(replace(each.find("M01", "M01"), gateway=each.gateway)) for each in journals)
    won, lost = await asyncio.gather(*saves, return_exceptions=True)
    assert (won.gateway, type(lost)) == (journals[0].gateway, DisplacedError)


async def test_a_fault_in_a_connection_still_cancels_its_orders_and_frees_its_session(venue, monkeypatch):
    peer = await venue.peer().log_on("8013=Y")
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    with monkeypatch.context() as patch:
        patch.setattr("mandi_gateway.fix.clerk.unsupported", None)
        peer.send("E", "66=list")
        assert await peer.receive() is None
    peer.drop()
    await peer.log_on()
    await peer.expect("11=A|150=4")


async def test_an_order_that_is_accepted_after_its_session_has_gone_is_cancelled(venue):
    peer = await venue.peer().log_on("8013=Y")
    async with venue.without_matching():
        peer.order("A", 1, 100, "225")
        await venue.until_waiting(1)
        peer.drop()
        await venue.until_gone()
    await venue.until(lambda: venue.live.view.state.members["M01"].sequence == 2)
    assert (await venue.m01.read("/orders/A"))["status"] == "cancelled"


async def test_a_logon_that_is_refused_resets_nothing_and_cancels_nothing(venue, peer):
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    await peer.log_out()
    stranger = venue.peer()
    for more, seconds in (("141=Y", 0), ("8013=Y", 30)):
        stranger.next_out = 1
        await stranger.connect()
        stranger.send_logon(more, seconds)
        await stranger.expect("35=5", is_in_turn=False)
        stranger.drop()
    await peer.log_on()
    peer.send("2", "7=2|16=2")
    await peer.expect("34=2|11=A")
    assert (await venue.m01.read("/orders/A"))["status"] == "open"


async def test_a_resend_past_the_last_stored_message_is_gap_filled_from_one_after_it(peer):
    peer.order("A", 1, 100, "225")
    await peer.expect("34=2|35=8")
    await peer.expect_nothing()
    peer.send("2", "7=2|16=999")
    await peer.expect("34=2|35=8|43=Y")
    await peer.expect("34=3|35=4|123=Y|36=5")
    await peer.expect_nothing()


async def test_a_resend_request_that_shows_a_gap_is_served_and_then_the_gap_is_asked_for_once(peer):
    peer.order("A", 1, 100, "225")
    await peer.expect("34=2|35=8")
    peer.next_out = 6
    peer.send("2", "7=2|16=2")
    await peer.expect("34=2|35=8|43=Y")
    await peer.expect("35=2|7=3|16=0")
    peer.send("2", "7=2|16=2")
    await peer.expect("34=2|35=8|43=Y")
    peer.send_again("4", "123=Y|36=8", 3)
    await peer.expect_nothing()


async def test_a_reconnection_at_once_with_a_reset_is_answered_by_number_1(venue, peer):
    for round_number in range(10):
        peer.send("1", f"112={round_number}")
        peer.drop()
        peer.next_out = 1
        await peer.connect()
        peer.send_logon("141=Y", seconds=1)
        await peer.expect("35=A|34=1|141=Y", is_in_turn=False)


async def test_a_reset_forgets_what_was_sent_but_not_what_is_still_to_be_told(venue, peer):
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    await peer.log_out()
    await venue.m02.order("s", "sell", 100, "225")
    peer.next_out = 1
    await peer.log_on("141=Y")
    await peer.expect("34=2|39=2")
    peer.send("2", "7=2|16=0")
    await peer.expect("34=2|43=Y|39=2")
    await peer.expect_nothing()


async def test_numbers_may_begin_again_on_a_new_day_but_not_within_one(venue, peer):
    await peer.log_out()
    peer.next_out = 1
    await peer.connect()
    peer.send_logon()
    await peer.expect("35=5|58=MsgSeqNum too low, expecting 3 but received 1")
    await venue.until_gone()
    await venue.go_to(TUESDAY, "09:00")
    peer.next_out = 1
    await peer.log_on()
    assert peer.next_in == 2


async def test_numbers_that_were_reset_in_mid_session_cannot_silently_begin_again_that_day(venue, peer):
    await venue.go_to(TUESDAY, "09:00")
    peer.next_out = peer.next_in = 1
    peer.send_logon("141=Y")
    await peer.expect("35=A|34=1")
    await peer.log_out()
    peer.next_out = 1
    await peer.connect()
    peer.send_logon()
    await peer.expect("35=5")


@pytest.mark.parametrize(
    ("option", "ending", "status"),
    [
        ("8013=Y", "drop", "cancelled"),
        ("8013=Y", "logout", "open"),
        ("", "drop", "open"),
        ("8013=Y", "stop", "cancelled"),
    ],
)
async def test_cancel_on_disconnect_is_an_option_and_a_logout_is_no_disconnection(
    venue, option, ending, status
):
    peer = await venue.peer().log_on(option)
    await venue.m01.order("rest", "buy", 1, "220")
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    peer.order("in-flight", 1, 100, "225")
    if ending == "drop":
        peer.drop()
    elif ending == "logout":
        peer.send("5")
    else:
        await peer.expect("150=0")
        await venue.fix.stop()
        await peer.expect("35=5|58=the gateway is stopping")
    await venue.until_gone()
    await venue.until_waiting(0)
    assert [each["status"] for each in await venue.m01.items("/orders")] == ["open", status, status]


async def test_cancel_on_disconnect_holds_when_it_is_the_gateway_that_dies(tmp_path):
    venue = Venue(tmp_path)
    async with venue.running():
        peer = await venue.peer().log_on("8013=Y")
        peer.order("A", 1, 100, "225")
        await peer.expect("150=0")
    async with venue.running():
        await venue.until_gone()
        assert (await venue.m01.read("/orders/A"))["status"] == "cancelled"
        peer.port = venue.port
        await peer.log_on()
        await peer.expect("11=A|150=4")
        peer.drop()


async def test_a_logout_is_answered_after_the_orders_that_came_before_it(peer):
    peer.writer.write(peer.encode("D", order_body("A", 1, 1, "220")) + peer.encode("5"))
    await peer.expect("150=0")
    await peer.expect("35=5")


async def test_a_peer_that_stops_reading_is_dropped_delays_nobody_and_loses_nothing(venue, peer, monkeypatch):
    monkeypatch.setattr("mandi_gateway.fix.connection.STALL_SECONDS", 0.5)
    other = await venue.peer("M02").log_on()
    for number in range(200):
        peer.order(number + 1, 1, 1, "220")
    for _ in range(200):
        await peer.expect("150=0")
    peer.writer.transport.pause_reading()
    for _ in range(400):  # Each asks for 45 kB.
        peer.send("2", "7=1|16=0")
    other.order("s", 2, 1, "220")
    await other.expect("150=0")
    await other.expect("39=2")
    await venue.until_gone()

    peer.drop()
    await peer.log_on()
    peer.send("2", "7=202|16=0")
    while (message := await peer.receive())[35] != "8":
        pass
    assert message.show(11, 39) == "11=1|39=2"
