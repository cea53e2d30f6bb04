"""The exchange of docker-compose.yml, from its own commands and variables, under a real Prometheus.

Only addresses and the data folder are replaced.
"""

import json
import math
import re
import shutil
import time
from itertools import count

import httpx
import pytest
import yaml
from websockets.sync.client import connect

from stack import postgres
from stack.exchange import MANDI, Service
from stack.prometheus import prometheus
from tests.conftest import ROOT
from tests.system.trading import Member, eventually

pytestmark = pytest.mark.system

OURS = '{__name__=~"mandi_.*", __name__!~".*_created"}'


def bring_up(deployment, database):
    """The two jobs run to their end, in the file's order, which is also that of their dependencies."""
    containers = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    console = containers.pop("console")
    for name, service in containers.items():
        if not service["image"].startswith("mandi:"):
            continue
        here = {
            "MANDI_BUS": deployment.url,
            "MANDI_DATABASE": database,
            "MANDI_DATA": deployment.folder / name,
            "MANDI_FIX_PORT": 0,
        }
        deployment.settings = {
            key: str(here.get(key, value)) for key, value in service["environment"].items()
        }
        if service["command"][0] == "serve":
            command = [*MANDI, *service["command"]]
            deployment.services[name] = Service(name, command, deployment.folder, deployment.settings)
            deployment.services[name].start()
        else:
            deployment.run(*service["command"])
    settings = {key: on_loopback(value, deployment) for key, value in console["environment"].items()}
    deployment.services["console"] = Service(
        "console", [*MANDI, *console["command"]], deployment.folder, settings
    )
    deployment.services["console"].start()
    deployment.wait_until_ready()


def on_loopback(text, deployment):
    return re.sub(r"([\w-]+):8000", lambda found: f"127.0.0.1:{deployment.services[found[1]].port}", text)


def scrape_config(deployment, folder):
    config = shutil.copytree(ROOT / "deploy/prometheus", folder) / "prometheus.yml"
    targets = re.findall(r"([\w-]+):8000", config.read_text())
    assert sorted(targets) == sorted(deployment.services)
    config.write_text(on_loopback(config.read_text(), deployment))
    return config


def dashboard_queries():
    files = sorted((ROOT / "deploy/grafana/dashboards").glob("*.json"))
    found = [each for file in files for each in re.findall(r'"expr": *("(?:[^"\\]|\\.)*")', file.read_text())]
    return [json.loads(each).replace("$__rate_interval", "1m") for each in found]


def halt_at_one_gateway_and_resume_at_the_other(deployment, gateways, member):
    """The whole market, so that both matching shards must hear of it."""

    def ops(gateway, *arguments):
        return deployment.run(
            "ops", *arguments, "--url", gateway.address, "--key", deployment.keys["operator"]
        )

    def latest_audit(gateway):
        return [(each["op"], each["outcome"]) for each in json.loads(ops(gateway, "audit", "--json"))[-2:]]

    ops(gateways[0], "halt", "--whole-market", "--reason", "a drill")
    for symbol in ("OGDC", "HBL"):
        terms = {"symbol": symbol, "side": "sell", "type": "market", "quantity": 1, "client": member.client}
        assert member.http.post("/orders", json={"order_id": symbol, **terms}).json()["reason"] == "halted"
    ops(gateways[1], "resume", "--whole-market")
    eventually(lambda: all(latest_audit(each) == [("halt", "done"), ("resume", "done")] for each in gateways))


def health(deployment):
    """Whether each process is ready, by its name, as the operator's page has it."""
    url, key = f"{deployment.services['console'].address}/console/health", deployment.keys["operator"]
    answer = httpx.get(url, headers={"Authorization": f"Bearer {key}"}, trust_env=False, timeout=30)
    names = {f"127.0.0.1:{service.port}": name for name, service in deployment.services.items()}
    rows = answer.raise_for_status().json()["services"]
    assert all(names[row["address"]].startswith(row["service"]) for row in rows if row["ready"])
    return {names[row["address"]]: row["ready"] for row in rows}


def log_on_through_the_console(deployment):
    url = f"ws://127.0.0.1:{deployment.services['console'].port}/v1/ws/market"
    with connect(url, proxy=None) as socket:
        socket.send(json.dumps({"op": "logon", "key": deployment.keys["M01"]}))
        assert json.loads(socket.recv(30))["type"] == "welcome"


def test_it_trades_and_every_dashboard_query_has_data(deployment, database_server, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    database = database_server.new_database()
    bring_up(deployment, database)
    gateways = [deployment.services[f"gateway-{number}"] for number in (0, 1)]
    console = deployment.services["console"]  # It is in front of the first gateway.
    watched = deployment.services.keys() - {"console"}
    buyer, seller = (
        Member(door, deployment.keys[member], "C1").wait_for_the_open()
        for door, member in ((console, "M01"), (gateways[1], "M02"))
    )
    ids, trades = map(str, count()), []

    def trade():
        """On both matching shards, with a rejection and an alert besides."""
        for symbol, price, other in (
            ("OGDC", "225.40", seller),
            ("HBL", "168.75", seller),
            ("HBL", "168.75", buyer),
        ):
            buyer.insist(next(ids), "buy", 1, price, symbol)
            trades.extend(other.insist(next(ids), "sell", 1, price, symbol)["fills"])
        assert buyer.order(next(ids), "buy", 1, "225.401").status_code == 422
        time.sleep(0.5)

    with prometheus(scrape_config(deployment, tmp_path / "prometheus")) as query:

        def has_data(expression):
            return any(not math.isnan(float(series["value"][1])) for series in query(expression))

        queries = dashboard_queries()
        assert len(queries) > 15
        deadline = time.monotonic() + 60
        while queries or not query("min(count_over_time(up[1m])) > 2"):
            assert time.monotonic() < deadline, queries
            trade()
            queries = [each for each in queries if not has_data(each)]

        halt_at_one_gateway_and_resume_at_the_other(deployment, gateways, seller)
        eventually(lambda: query('max(mandi_operations_total{op="resume", outcome="done"}) == 1'))

        assert len(query("up == 1")) == len(deployment.services)
        assert len(query("mandi_ready == 1")) == len(watched)
        rules = (ROOT / "deploy/prometheus/alerts.yml").read_text()
        for metric in set(re.findall(r"\bmandi_\w+", rules)):
            assert query(metric), f"an alert reads {metric}, which nothing serves"
        eventually(lambda: not query("ALERTS"), 20)
        documented = set(re.findall(r"`(mandi_\w+)`", (ROOT / "docs/metrics.md").read_text()))
        served = {re.sub("_(bucket|count|sum)$", "", each["metric"]["__name__"]) for each in query(OURS)}
        assert served | {"mandi_snapshot_timestamp_seconds"} == documented

    eventually(lambda: postgres.query(database, "SELECT count(*) FROM trades") == [(len(trades),)])
    assert len(trades) >= 3
    log_on_through_the_console(deployment)
    eventually(lambda: health(deployment) == dict.fromkeys(watched, True))

    assert [name for name, service in deployment.services.items() if name in watched and service.stop()] == []
    eventually(lambda: health(deployment) == dict.fromkeys(watched, False))
    assert console.is_ready()
    assert not console.stop()
