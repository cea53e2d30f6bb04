"""Kafka put back from a copy, under a gateway's folder and a database that have seen more."""

import shutil

import pytest

from mandi_common.topology import Topology
from stack.exchange import Deployment, core_services
from stack.kafka import kafka
from tests.system.trading import Member, eventually, open_exchange, recorded_trades

pytestmark = pytest.mark.system


def test_what_is_newer_than_the_log_is_refused_even_once_the_log_has_grown_past_it(tmp_path, database_server):
    database, data, backup = database_server.new_database(), tmp_path / "kafka/broker-0", tmp_path / "backup"

    def refusals():
        for service in newer:
            service.log.unlink()
            service.start()
        eventually(lambda: all(service.status == 1 for service in newer))
        return [service.log.read_text().count("Kafka was restored") for service in newer]

    with kafka(tmp_path / "kafka") as broker, Deployment(broker.url, tmp_path) as deployment:
        deployment.start("records.0", "--database", database)
        a, b = open_exchange(deployment, Topology())
        newer = [deployment.services[name] for name in ("gateway.0", "records.0")]
        core = [deployment.services[name] for name in core_services()]
        a.insist("a1", "buy", 100)
        b.insist("kept", "sell", 1)
        eventually(lambda: recorded_trades(database) == [1])
        shutil.copytree(data, backup, ignore=shutil.ignore_patterns("*index"))  # Nothing is being written.
        b.insist("forgotten", "sell", 2)
        eventually(lambda: recorded_trades(database) == [1, 2])
        assert [service.stop() for service in newer] == [0, 0]

        for process in (*core, broker):
            process.kill()
        shutil.rmtree(data)
        backup.rename(data)
        broker.start()
        assert refusals() == [1, 1]

        for service in core:
            service.start()
        gateway, empty = deployment.start("gateway.0.new"), database_server.new_database()
        deployment.start("records.0.new", "--database", empty).wait_until(gateway.is_ready)
        for quantity in (3, 4, 5):
            Member(gateway, deployment.keys["B"]).insist(f"b{quantity}", "sell", quantity)
        deployment.services["records.0.new"].wait_until(deployment.services["records.0.new"].is_ready)
        eventually(lambda: recorded_trades(empty) == [1, 3, 4, 5])
        assert refusals() == [1, 1]
