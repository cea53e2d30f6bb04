"""Resends, resets, and sessions that outlive their connections and their gateway."""

import pytest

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
            await venue.until(lambda: venue.live.desk._waiting_count and not venue.live.desk._sending)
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
