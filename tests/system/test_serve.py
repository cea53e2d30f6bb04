"""`mandi serve`: a whole exchange, and what its users see when a part of it is away."""

import asyncio
import os
import resource
import signal
import time
from pathlib import Path

import pytest

from mandi.clock import real_time
from mandi_common.bus.kafka.writer import Record
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.instants import MINUTE
from mandi_common.topology import Topology
from stack.consumer import read_topic
from stack.exchange import Deployment, core_services
from tests.system.trading import Member, eventually, load_open_market, open_exchange, recorded_trades

pytestmark = pytest.mark.system


def write_to_bus(deployment, act):
    async def run():
        async with deployment.writing() as bus:
            await act(bus)

    asyncio.run(run())


def published_trades(deployment):
    return [each["quantity"] for each in asyncio.run(read_topic(deployment.cluster, "trades.v1"))]


def is_turned_away_at_once(response):
    return (response.status_code, response.headers.get("retry-after")) == (
        503,
        "1",
    ) and response.elapsed.seconds < 1


def test_a_service_waits_for_its_topics_alive_but_not_ready(deployment):
    risk = deployment.start("risk.0")
    risk.wait_until(lambda: "run mandi topics" in risk.log.read_text())
    assert (risk.probe("/healthz"), risk.probe("/readyz"), risk.metric("mandi_ready")) == (200, 503, 0)

    deployment.create_topics()
    risk.wait_until(risk.is_ready)
    assert risk.stop() == 0


def test_junk_a_dead_shard_and_a_hung_broker_cost_no_order(deployment, broker):
    a, b = open_exchange(deployment, Topology(1, 2))
    gateway, shard = deployment.services["gateway.0"], deployment.services["matching.1"]

    write_to_bus(deployment, lambda bus: bus.writer.put(Record(bus.cluster.log_of("matching.1"), b"junk")))
    assert a.order("h1", "buy", 100, symbol="HBL").json()["status"] == "open"
    assert shard.metric("mandi_set_aside_records_total") == 1
    assert "record set aside" in shard.log.read_text()

    shard.kill()
    assert "may yet take effect" in b.order("h2", "sell", 10, symbol="HBL").json()["detail"]
    refused = b.order("h3", "sell", 20, symbol="HBL")
    assert is_turned_away_at_once(refused)
    assert "matching.1 is" in refused.json()["detail"]
    assert b.order("o1", "sell", 5).is_success
    shard.start()
    assert b.insist("h2", "sell", 10, symbol="HBL")["filled"] == 10
    assert b.http.get("/orders/h3").status_code == 404

    broker.processes[0].send(signal.SIGSTOP)
    try:
        assert a.order("o2", "buy", 2).status_code == 503
        assert is_turned_away_at_once(a.order("o3", "buy", 3))
        assert is_turned_away_at_once(a.http.get("/orders"))
        assert [(each.probe("/healthz"), each.probe("/readyz")) for each in (gateway, shard)] == [
            (200, 503)
        ] * 2
    finally:
        broker.processes[0].send(signal.SIGCONT)
    assert a.insist("o2", "buy", 2)["filled"] == 2
    assert [each["order_id"] for each in a.http.get("/orders").json()["items"]] == ["h1", "o2"]


def test_after_a_clean_stop_nothing_is_decided_again_and_a_new_gateway_has_the_history(
    deployment, broker, tmp_path
):
    a, b = open_exchange(deployment, Topology())
    a.order("a1", "buy", 100)
    first = b.order("b1", "sell", 40).json()
    time.sleep(1)
    assert {service.stop() for service in deployment.services.values()} == {0}

    for service in deployment.services.values():
        service.start()
    deployment.wait_until_ready()
    assert {service.metric("mandi_messages_total") for service in deployment.services.values()} == {0}
    newcomer = deployment.start("gateway.0.new")
    deployment.wait_until_ready()
    b = Member(newcomer, deployment.keys["B"])
    assert b.order("b1", "sell", 40).json() == first
    assert b.order("b2", "sell", 100).json()["filled"] == 60
    eventually(lambda: newcomer.metric("mandi_trades_total") == 1)

    newcomer.stop()
    with Deployment(broker.url, tmp_path / "other") as other:
        other.create_topics()
        done = other.attempt("serve", "gateway", "--port=0", "--data", deployment.folder / "gateway.0.new")
    assert done.returncode == 1
    assert "from another exchange" in done.stderr


def test_a_gateway_with_no_room_on_its_disk_says_so_and_has_lost_nothing(deployment):
    a, b = open_exchange(deployment, Topology())
    gateway = deployment.services["gateway.0"]
    a.order("a1", "buy", 100)
    first = b.order("b1", "sell", 40).json()

    size = (deployment.folder / "gateway.0/archive.db-wal").stat().st_size
    resource.prlimit(gateway.pid, resource.RLIMIT_FSIZE, (size, size))
    assert gateway.stop() == 1
    assert "archive.db has failed" in gateway.log.read_text().splitlines()[-1]

    gateway.start()
    deployment.wait_until_ready()
    assert b.order("b1", "sell", 40).json() == first
    assert a.http.get("/orders/a1").json()["filled"] == 40


def test_every_thread_of_a_service_that_no_order_waits_for_gives_way(deployment, database_server):
    deployment.start("records.0", "--database", database_server.new_database())
    open_exchange(deployment, Topology(), "publisher.0")
    deployment.wait_until_ready()
    own = os.getpriority(os.PRIO_PROCESS, 0)
    behind = dict.fromkeys(("surveillance", "clearing", "publisher", "records"), min(own + 10, 19))
    expected = dict.fromkeys(("gateway", "control", "risk", "matching", "marketdata"), own) | behind

    def niceness():
        return {
            (each.kind, os.getpriority(os.PRIO_PROCESS, int(thread.name)))
            for each in deployment.services.values()
            for thread in Path(f"/proc/{each.pid}/task").iterdir()
        }

    eventually(lambda: niceness() == set(expected.items()))


def test_trading_goes_on_without_the_database_or_the_working_publisher(deployment, database_server):
    database = database_server.new_database()
    recorders = [
        deployment.start(name, "--database", database) for name in ("records.0", "records.0.standby")
    ]
    a, b = open_exchange(deployment, Topology(), "publisher.0", "publisher.0.standby")
    publishers = [deployment.services[name] for name in ("publisher.0", "publisher.0.standby")]

    def exporting():
        return [each for each in publishers if each.metric("mandi_exporting")]

    a.order("a1", "buy", 100)
    b.order("b1", "sell", 1)
    eventually(lambda: recorded_trades(database) == published_trades(deployment) == [1])
    (working,) = eventually(lambda: len(found := exporting()) == 1 and found)

    working.send(signal.SIGSTOP)
    database_server.crash()
    try:
        assert b.order("b2", "sell", 2).json()["filled"] == 2
        eventually(lambda: published_trades(deployment) == [1, 2])
        eventually(lambda: not any(each.is_ready() for each in recorders))
        assert {each.probe("/healthz") for each in recorders} == {200}
    finally:
        database_server.start()
        working.send(signal.SIGCONT)
    eventually(lambda: not working.metric("mandi_exporting"))
    b.order("b3", "sell", 3)
    eventually(lambda: recorded_trades(database) == published_trades(deployment) == [1, 2, 3])
    deployment.wait_until_ready()


def test_shards_that_are_added_come_into_use_with_the_next_day(deployment):
    a, _ = open_exchange(deployment, Topology())
    deployment.create_topics(Topology(2, 2), "--grow")
    for name in set(core_services(Topology(2, 2))) - set(core_services()):
        deployment.start(name)
    assert "once this trading day has ended" in deployment.run("load")
    assert a.order("a1", "buy", 100).is_success

    tomorrow = real_time() + 24 * 60 * MINUTE
    write_to_bus(deployment, lambda bus: bus.write("control.0", Batch([Tick(tomorrow)])))
    eventually(lambda: a.http.get("/orders/a1").json()["status"] == "expired")
    load_open_market(deployment, symbols=("OGDC", "HBL", "NEW"), members="ABC")
    deployment.wait_until_ready()
    c = Member(deployment.services["gateway.0"], deployment.keys["C"]).wait_for_the_open()

    for symbol in ("OGDC", "NEW"):
        a.order(f"a-{symbol}", "buy", 100, symbol=symbol)
        assert c.order(f"c-{symbol}", "sell", 100, symbol=symbol).json()["filled"] == 100
    for name in ("risk.1", "matching.1", "marketdata.1", "surveillance.1"):
        assert deployment.services[name].metric("mandi_messages_total") > 0
