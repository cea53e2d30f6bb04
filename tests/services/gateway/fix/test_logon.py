"""Who gets in over FIX, and what each key may do there."""

import ssl
import subprocess

import pytest
from structlog.testing import capture_logs

from mandi.fix_options import open_fix_port
from tests.services.gateway.fix.peer import Venue, frame, stamp


async def refusal_of(peer):
    """The text of the Logout, or None if it is disconnected without a word."""
    await peer.connect()
    peer.send_logon()
    message = await peer.receive()
    assert message is None or (message[35] == "5" and await peer.receive() is None)
    return message and message[58]


async def test_a_logon_needs_a_good_key_of_the_member_that_it_names(venue):
    assert await refusal_of(venue.peer(key="mandi_no_key")) == "the key is not valid, or has been revoked"
    assert "member's key" in await refusal_of(venue.peer(key=venue.keys[None]))
    for name in ("M02", "M011", "M01-", "M01 X"):
        assert await refusal_of(venue.peer(name, key=venue.keys["M01"])) is None
    await venue.peer("M01-OMS").log_on()


async def test_failed_logons_are_throttled_and_no_secret_is_logged(venue):
    key = venue.keys["M01"]
    with capture_logs() as logs:
        answers = [await refusal_of(venue.peer(key=key[:-1])) for _ in range(11)]
        peer = venue.peer()
        await peer.connect()
        peer.send("A", f"98=0|108=x|554={key}")
        assert await peer.receive() is None
        peer.next_out = 1
        await (await peer.log_on()).log_out()
    assert ["over 10 a minute" in answer for answer in answers] == [False] * 10 + [True]
    assert "FIX logon refused" in str(logs)
    assert key[-12:-1] not in str(logs)


async def test_an_identity_has_one_connection_and_a_second_does_not_disturb_it(venue, peer):
    assert await refusal_of(venue.peer()) is None
    await peer.expect_nothing()


async def test_a_revoked_key_is_logged_out_and_a_new_one_carries_the_session_on(venue):
    issued = await venue.issue()
    peer = await venue.peer(key=issued["key"]).log_on()
    await venue.operator.delete(f"/keys/{issued['key_id']}")
    await peer.expect("35=5|58=the key has been revoked")
    peer.order("A", 1, 1, "220")
    peer.drop()
    await venue.until_gone()
    assert await venue.m01.items("/orders") == []
    peer.key = venue.keys["M01"]
    await peer.log_on()
    await peer.expect("35=2|7=2")


async def test_a_drop_copy_gets_the_days_executions_of_its_member_and_may_not_trade(venue, peer, version):
    peer.order("A", 1, 100, "225")
    peer.replace("B", "A", 1, 90, "225")
    peer.replace("C", "B", 1, 90, "900")
    for wanted in ("150=0", "150=5", "35=9"):
        await peer.expect(wanted)
    copy = await venue.peer("M01-COPY", version, (await venue.issue(scope="drop_copy"))["key"]).log_on()
    await venue.m01.order("rest", "buy", 1, "220")
    await venue.m02.order("theirs", "sell", 10, "225")

    await copy.expect(f"115=M01|11=A|150=0|797={copy.pick('', 'Y')}")
    await copy.expect("115=M01|11=B|41=A|150=5")
    await copy.expect("115=|11=rest|150=0")
    await copy.expect(f"11=B|17={(await peer.expect('32=10'))[17]}")
    copy.order("D", 1, 1, "220")
    await copy.expect("39=8|58=forbidden: a drop_copy key may not send this")
    copy.send("V", "262=m|263=0|264=1|267=1|269=0|146=1|55=OGDC")
    await copy.expect("35=Y|281=3")


async def test_a_view_key_reads_and_changes_nothing(venue, peer):
    viewer = await venue.peer("M01-VIEW", key=(await venue.issue(scope="view"))["key"]).log_on()
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    viewer.send("H", "11=A|55=OGDC|54=1|790=q")
    await viewer.expect("150=I|151=100|790=q")
    viewer.cancel("X", "A")
    await viewer.expect("35=9|58=forbidden: a view key may not send this")
    viewer.send("q", f"11=Q|530=7|60={stamp()}")
    await viewer.expect("35=r|531=0")
    await viewer.log_out()
    assert "is for view keys" in await refusal_of(venue.peer("M01-VIEW"))
    assert (await venue.m01.read("/orders/A"))["status"] == "open"


async def test_a_dr_terminal_may_not_trade_before_a_disaster(venue):
    peer = await venue.peer(key=(await venue.issue(terminal="dr"))["key"]).log_on()
    peer.order("A", 1, 1, "220")
    assert (await peer.expect("39=8"))[58].startswith("view_only")


async def test_an_order_over_the_rate_limit_is_rejected_and_one_that_is_sent_again_waits(venue, peer):
    venue.live.desk.access.clock = lambda: venue.real_seconds
    await venue.operator.do("set_rate_limit", member="M01", orders_per_second=1)
    for number in range(5):
        peer.order(number + 1, 1, 1, "220")
        await peer.expect("150=0")
    peer.order("A", 1, 1, "220")
    assert (await peer.expect("39=8"))[58].startswith("rate_limited")
    peer.send("1", "112=before")
    peer.order("A", 1, 1, "220", header="97=Y")
    await peer.expect("35=0")
    venue.real_seconds += 1
    await peer.expect("11=A|150=0")


async def test_a_message_past_the_limit_ends_the_session_before_its_body_has_come(peer):
    peer.writer.write(b"8=FIX.4.4\x019=16385\x01")
    await peer.expect("35=5|58=BodyLength is 16385; a message may have at most 16384 bytes")
    assert await peer.receive() is None


@pytest.mark.parametrize("data", [b"GET / HTTP/1.1\r\n" * 10, frame("FIX.4.4", "35=0|34=1|49=M01|56=MANDI")])
async def test_a_connection_that_does_not_begin_with_a_logon_is_closed(venue, data):
    peer = venue.peer()
    await peer.connect()
    peer.writer.write(data)
    assert await peer.receive() is None


async def test_fix_runs_over_tls(tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    make_certificate(certificate, key)
    venue = Venue(tmp_path / "data")
    with open_fix_port("127.0.0.1", 0, None, certificate, key) as port:
        venue.tls = port.tls
    async with venue.running():
        peer = await venue.peer().log_on(ssl=ssl.create_default_context(cafile=certificate))
        peer.order("A", 1, 1, "220")
        await peer.expect("150=0")
        assert await refusal_of(venue.peer("M02")) is None


def make_certificate(certificate, key):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mandi"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
