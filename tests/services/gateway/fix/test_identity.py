"""Orders that share an id, and requests that are sent again."""

import pytest

from tests.floor import TUESDAY
from tests.services.gateway.fix.peer import order_body, stamp


@pytest.mark.parametrize("kind", ["F", "G"])
async def test_a_change_behind_a_duplicate_order_does_not_reach_the_other_sessions_order(venue, peer, kind):
    rival = await venue.peer("M01-B").log_on()
    peer.order("X", 1, 500, "220")
    await peer.expect("150=0")
    change = f"41=X|{order_body('Y', 1, 9000, '221')}"
    rival.writer.write(rival.encode("D", order_body("X", 1, 1, "220")) + rival.encode(kind, change))

    answers = [(await rival.receive()).show(35, 11, 37, 102, 103) for _ in range(2)]
    assert sorted(answers) == ["35=8|11=X|37=NONE|102=|103=6", "35=9|11=Y|37=NONE|102=1|103="]
    assert (await venue.m01.read("/orders/X"))["leaves"] == 500
    await peer.expect_nothing()


async def test_of_two_sessions_that_send_one_id_at_once_the_second_is_refused(venue, peer):
    rival = await venue.peer("M01-B").log_on()
    async with venue.paused():
        for waiting, sender in enumerate((peer, rival), start=1):
            sender.order("X", 1, 100, "220")
            await venue.until_waiting(waiting)
    await peer.expect("150=0")
    await rival.expect("39=8|103=6")


@pytest.mark.parametrize(("day", "terms"), [(None, "38=7"), (TUESDAY, "55=HBL|44=165"), (TUESDAY, "")])
async def test_a_possible_duplicate_that_is_another_order_is_refused(venue, peer, day, terms):
    peer.order("A", 1, 100, "220", "59=3")
    await peer.expect("150=0")
    await peer.expect("150=4")
    if day:
        await venue.go_to(day, "10:00")
    peer.order("A", 1, 100, "220", f"59=3|{terms}", header=f"43=Y|122={stamp()}")
    await peer.expect("11=A|150=8|103=6|39=4")


async def test_a_mass_cancel_that_is_sent_again_takes_no_later_order(venue, peer):
    bodies = [
        ("D", order_body("before", 1, 1, "220")),
        ("q", f"11=Q|530=7|60={stamp()}"),
        ("D", order_body("after", 1, 1, "220")),
    ]
    async with venue.paused():
        peer.writer.write(b"".join(peer.encode(*each) for each in bodies))
        await venue.until_waiting(1)
        peer.writer.transport.abort()
    await venue.until_gone()

    await peer.log_on()
    peer.send("1", "112=end")
    while (message := await peer.receive())[35] != "0":
        if message[35] == "2":
            for number, body in list(enumerate(bodies, start=2))[int(message[7]) - 2 :]:
                peer.send_again(*body, number)
    await venue.until(lambda: venue.live.view.archive.symbol_of("M01", "after"))
    assert [each["status"] for each in await venue.m01.items("/orders")] == ["cancelled", "open"]


async def test_a_mass_cancel_that_gets_no_answer_does_not_hold_its_session_up(venue, peer, monkeypatch):
    monkeypatch.setattr("mandi_gateway.fix.mass_cancels.STALL_SECONDS", 0.05)
    peer.order("A", 1, 1, "220")
    await peer.expect("150=0")
    async with venue.without_matching():
        peer.send("q", f"11=Q|530=7|60={stamp()}")
        assert "may yet take effect" in (await peer.expect("35=r|531=0"))[58]
        await peer.expect_nothing()
    await peer.expect("11=A|150=4")
    assert "mandi_unavailable_total 1.0" in (await venue.operator.get("http://mandi/metrics")).text


async def test_no_refusal_shows_a_working_order_as_rejected(venue, either):
    either.order("A", 1, 100, "220")
    await either.expect("150=0")
    either.send("F", f"11=X|41=forgotten|37=A|55=OGDC|54=2|60={stamp()}")
    await either.expect("35=9|37=A|39=0")
    either.order("A", 1, 100, "220", "110=1")
    await either.expect("37=A|150=8|39=0")

    venue.live.desk.access.clock = lambda: 0
    for _ in range(1001):
        either.send("H", "11=A|55=OGDC|54=1")
    for _ in range(1000):
        await either.expect("39=0")
    assert (await either.expect("35=j|379=A"))[58].startswith("rate_limited")


async def test_a_long_history_is_read_once_however_often_its_order_is_named(venue, peer, monkeypatch):
    peer.order("A", 1, 5, "225", "111=1")
    await peer.expect("150=0")
    await venue.m02.order("s", "sell", 5, "225")
    for _ in range(5):
        await peer.expect("150=F")
    await peer.log_out()
    await peer.log_on()
    archive, reads = venue.live.view.archive, []
    monkeypatch.setattr(
        archive, "reports", lambda *args, read=archive.reports: reads.append(args[2:]) or read(*args)
    )
    for _ in range(3):
        peer.send("H", "11=A|55=OGDC|54=1")
        await peer.expect("39=2|14=5")
    assert reads.count(("A",)) == 1


async def test_orders_that_have_left_the_cache_are_told_the_same(venue, peer, monkeypatch):
    monkeypatch.setattr("mandi_gateway.fix.blotter.MAX_KEPT", 1)
    peer.order("A", 1, 10, "225")
    peer.replace("B", "A", 1, 20, "225")
    peer.order("C", 1, 10, "224")
    await peer.expect("11=A")
    await peer.expect("11=B")
    await peer.expect("11=C")
    await venue.m02.order("s", "sell", 25, "224")
    await peer.expect("11=B|14=20|39=2")
    await peer.expect("11=C|14=5|39=1")
