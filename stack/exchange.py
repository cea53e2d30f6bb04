"""An exchange on Kafka, each shard of each service in a process of its own."""

import os
import re
import subprocess
import sys
import uuid
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Self

import httpx
from prometheus_client.parser import text_string_to_metric_families
from prometheus_client.samples import Sample

from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.bus.kafka.cluster import Cluster
from mandi_common.topology import ONE_OF_EACH, Topic, Topology
from stack.process import HOST, Process, free_port

MANDI = (str(Path(sys.executable).with_name("mandi")),)

_HTTP = httpx.Client(trust_env=False, timeout=10)


class Service(Process):
    def __init__(
        self, name: str, command: Sequence[object], folder: Path, settings: Mapping[str, str]
    ) -> None:
        self.port = free_port()
        self.address = f"http://{HOST}:{self.port}"
        self.kind = name.partition(".")[0]
        place = {"MANDI_HOST": HOST, "MANDI_PORT": str(self.port)}
        super().__init__(name, command, folder / f"{name}.log", env=environment({**settings, **place}))

    def probe(self, path: str) -> int | None:
        try:
            return _HTTP.get(self.address + path).status_code
        except httpx.TransportError:
            return None

    def is_ready(self) -> bool:
        return self.probe("/readyz") == httpx.codes.OK

    def metric(self, name: str) -> float:
        (value,) = (sample.value for sample in self._samples() if sample.name == name)
        return float(value)

    def metrics(self) -> dict[str, float]:
        """By name alone, and so only of use for those that it has one of."""
        return {sample.name: sample.value for sample in self._samples()}

    def _samples(self) -> list[Sample]:
        families = text_string_to_metric_families(_HTTP.get(f"{self.address}/metrics").text)
        return [sample for family in families for sample in family.samples]


class Deployment:
    """It has topics of its own, under a new prefix."""

    def __init__(self, kafka_url: str, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.url = f"{kafka_url}/x{uuid.uuid4().hex[:8]}"
        self.cluster = Cluster(self.url)
        self.services: dict[str, Service] = {}
        self.keys: dict[str, str] = {}
        self.settings = {"MANDI_BUS": self.url}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        for service in self.services.values():
            service.kill()

    def attempt(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        command = [*MANDI, *map(str, arguments)]
        done = subprocess.run(
            command, env=environment(self.settings), capture_output=True, text=True, check=False
        )
        self.keys |= dict(re.findall(r"(\S+) +(mandi_\w+)$", done.stdout, re.MULTILINE))
        return done

    def run(self, *arguments: object) -> str:
        done = self.attempt(*arguments)
        if done.returncode:
            raise RuntimeError(f"mandi {arguments[0]} has failed: {done.stderr}")
        return done.stdout

    def create_topics(self, topology: Topology = ONE_OF_EACH, *more: object) -> None:
        shards = ("--risk-shards", topology.risk_shards, "--matching-shards", topology.matching_shards)
        self.run("topics", *shards, "--replication", self.url.count(",") + 1, *more)

    def start(self, name: str, *options: object, program: Sequence[str] = MANDI) -> Service:
        """A name is a service and a shard, and for a further copy anything after that: matching.1.standby."""
        kind, shard, *_ = name.split(".")
        data = ["--data", self.folder / name] if kind == "gateway" else []
        command = [*program, "serve", kind, "--shard", shard, *data, *options]
        self.services[name] = Service(name, command, self.folder, self.settings)
        self.services[name].start()
        return self.services[name]

    def wait_until_ready(self) -> None:
        for service in self.services.values():
            service.wait_until(service.is_ready)

    @asynccontextmanager
    async def writing(self) -> AsyncIterator[KafkaBus]:
        """A way into the services' logs. What was written is durable when the block ends."""
        bus = KafkaBus(self.cluster)
        try:
            yield bus
            await bus.flush()
        finally:
            await bus.close()


def core_services(topology: Topology = ONE_OF_EACH) -> list[str]:
    """The shards that decide things: all but the gateway, the publisher and the records."""
    topics = [topic for topic in Topic if topic not in (Topic.GATEWAY, Topic.RECORDS)]
    return [topic.partition(shard) for topic in topics for shard in range(topology.shards_of(topic))]


def write_open_market(folder: Path, symbols: Sequence[str], members: Sequence[str]) -> Path:
    """Reference data under which the market is open now, and for hours yet. Each member has the client C."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rulebook.toml").write_text(
        f'timezone = "Etc/GMT{datetime.now(UTC).hour - 12:+d}"\nholidays = []\n[[sessions]]\n'
        'days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]\nopen = 00:00:00\nclose = 23:59:59\n'
    )
    tables = {
        "instruments": ["symbol,previous_close", *(f"{symbol},100" for symbol in symbols)],
        "members": ["member,collateral", *(f"{member},1000000000000" for member in members)],
        "clients": ["member,client,uin", *(f"{member},C,UIN-{member}" for member in members)],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    return folder


def environment(settings: Mapping[str, str]) -> dict[str, str]:
    """Whatever exchange the caller's own variables point at must be left alone."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MANDI_")} | dict(
        settings
    )
