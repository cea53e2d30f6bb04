"""Apache Kafka from its jars, each broker also a controller."""

import base64
import subprocess
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from stack.process import HOST, Process, free_port

JARS = Path(sys.prefix, "kafka")

_JAVA = (
    *("java", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*"),
    *("-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-Dorg.slf4j.simpleLogger.showDateTime=true"),
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)
_STARTED = "Kafka Server started"


class Brokers:
    def __init__(
        self,
        folder: Path,
        ports: Sequence[int],
        settings: Mapping[str, str] = {},
        listeners: Sequence[str] = (),
    ) -> None:
        """`settings` are laid over each broker's own, and `listeners` added to a lone broker's."""
        if not JARS.is_dir():
            raise RuntimeError("Kafka's jars are missing; make kafka fetches them")
        folder.mkdir(parents=True, exist_ok=True)
        self.url = "kafka://" + ",".join(f"{HOST}:{port}" for port in ports)
        self.servers = [f"{HOST}:{port}" for port in ports]
        self.processes: list[Process] = []
        self._files = [folder / f"broker-{node}.properties" for node in range(len(ports))]
        self._folder = folder
        controllers = [free_port() for _ in ports]
        for node, file in enumerate(self._files):
            own = _settings(node, ports, controllers, folder / f"broker-{node}") | dict(settings)
            for name in ("listeners", "advertised.listeners"):
                own[name] = ",".join([own[name], *listeners])
            file.write_text("".join(f"{name}={value}\n" for name, value in own.items()))
            self.processes.append(Process(file.stem, [*_JAVA, "kafka.Kafka", file], file.with_suffix(".log")))

    def format(self, *options: str) -> None:
        """A folder that has been used before keeps what it has."""
        mark = self._folder / "cluster-id"
        if not mark.exists():
            mark.write_text(base64.b64encode(uuid.uuid4().bytes, b"AB").decode().rstrip("="))
        tool = [
            *_JAVA,
            "kafka.tools.StorageTool",
            "format",
            "--ignore-formatted",
            "-t",
            mark.read_text(),
            *options,
        ]
        for formatting in [
            subprocess.Popen([*tool, "-c", file], stdout=subprocess.DEVNULL) for file in self._files
        ]:
            if formatting.wait():
                raise RuntimeError(f"Kafka cannot format {self._folder}")

    def start(self) -> None:
        """Start those that are not running, and wait until they serve."""
        starts = {each: _starts(each) for each in self.processes if each.status is not None}
        for process in starts:
            process.start()
        for process, before in starts.items():
            process.wait_until(partial(_has_started_again, process, before))

    def kill(self) -> None:
        for process in self.processes:
            process.kill()


@contextmanager
def kafka(folder: Path, brokers: int = 1) -> Iterator[Brokers]:
    cluster = Brokers(folder, [free_port() for _ in range(brokers)])
    try:
        cluster.format()
        cluster.start()
        yield cluster
    finally:
        cluster.kill()


def _has_started_again(broker: Process, before: int) -> bool:
    return _starts(broker) > before


def _starts(broker: Process) -> int:
    return broker.log.read_text().count(_STARTED) if broker.log.exists() else 0


def _settings(node: int, ports: Sequence[int], controllers: Sequence[int], data: Path) -> dict[str, str]:
    replicas = min(len(ports), 3)
    return {
        "process.roles": "broker,controller",
        "node.id": str(node),
        "log.dirs": str(data),
        "listeners": f"PLAINTEXT://{HOST}:{ports[node]},CONTROLLER://{HOST}:{controllers[node]}",
        "advertised.listeners": f"PLAINTEXT://{HOST}:{ports[node]}",
        "controller.listener.names": "CONTROLLER",
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
        "controller.quorum.voters": ",".join(
            f"{each}@{HOST}:{port}" for each, port in enumerate(controllers)
        ),
        "auto.create.topics.enable": "false",
        "offsets.topic.num.partitions": "1",
        "offsets.topic.replication.factor": str(replicas),
        "transaction.state.log.num.partitions": "1",
        "transaction.state.log.replication.factor": str(replicas),
        "transaction.state.log.min.isr": str(min(replicas, 2)),
        "log.cleaner.dedupe.buffer.size": str(16 << 20),
    }
