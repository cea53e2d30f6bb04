"""A FIX session on two gateways."""

import asyncio
import signal

import pytest

from mandi_common.topology import ONE_OF_EACH
from stack.exchange import core_services
from stack.process import free_port
from tests.services.gateway.fix.peer import Peer
from tests.system.trading import Member, load_open_market

pytestmark = pytest.mark.system


async def test_only_one_gateway_holds_a_session_and_a_paused_one_loses_it(deployment):
    deployment.create_topics(ONE_OF_EACH)
    load_open_market(deployment)
    ports = [free_port(), free_port()]
    first, second = (deployment.start(f"gateway.0.{port}", "--fix-port", port) for port in ports)
    for name in core_services():
        deployment.start(name)
    deployment.wait_until_ready()
    member = Member(second, deployment.keys["A"]).wait_for_the_open()
    peer, rival = (Peer(port, deployment.keys["A"], "A") for port in ports)
    await peer.log_on("8013=Y")
    peer.order("1", 1, 100, "100", "1=C")
    await peer.expect("150=0")

    rival.next_out = peer.next_out
    await rival.connect()
    rival.send_logon()
    assert await rival.receive() is None
    rival.drop()
    await peer.expect_nothing()

    first.send(signal.SIGSTOP)
    rival.next_out = peer.next_out
    await rival.log_on()
    assert rival.next_in == peer.next_in + 1
    await rival.expect("11=1|150=4")
    assert member.http.get("/orders/1").json()["status"] == "cancelled"
    first.send(signal.SIGCONT)
    assert await peer.receive() is None
    peer.drop()

    rival.send("2", "7=2|16=2")
    await rival.expect("34=2|43=Y|11=1|150=0")
    stopping = asyncio.create_task(asyncio.to_thread(second.stop))
    await rival.expect("35=5|58=the gateway is stopping")
    rival.drop()
    assert await stopping == 0
