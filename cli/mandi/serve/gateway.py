"""A gateway's process."""

from pathlib import Path

import structlog

from mandi.clock import real_time
from mandi.files.errors import InputError
from mandi.files.statements import read_sent_file
from mandi.serve.role import Role
from mandi.server import Job
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import Batch
from mandi_common.runner import Runner
from mandi_common.topology import Partition
from mandi_gateway.archive import Archive
from mandi_gateway.desk import Desk
from mandi_gateway.fix.listener import FixListener, FixPort
from mandi_gateway.metrics import DeskMetrics, MarketMetrics
from mandi_gateway.rest.app import create_app
from mandi_gateway.sockets.hub import Hub
from mandi_gateway.view import View

log = structlog.get_logger()


class GatewayRole(Role):
    def __init__(self, bus: KafkaBus, data: Path, fix: FixPort | None) -> None:
        if data.is_file():
            raise InputError(data, None, "it is a file, and --data must be a folder")
        if (data / "log.db").exists():
            raise InputError(data, None, "it holds an exchange of mandi run; choose another --data")
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._view = View(Archive(data / "archive.db"))
        super().__init__(Runner(self._view, bus, store=self._view.archive), bus)
        self.desk = Desk(
            self._view, self._send, real_time, DeskMetrics(self.metrics.registry), self.why_not_ready
        )
        self.api = create_app(self.desk, read_sent_file)
        self.sockets = Hub(self.desk, self.metrics.registry)
        self._fix = fix and FixListener(fix, self.desk, self.metrics.registry, real_time, is_alone=False)
        if fix is not None:
            log.info(f"FIX is on {fix}")

    def jobs(self) -> list[Job]:
        return [*super().jobs(), self._fix.run] if self._fix else super().jobs()

    def encode_state(self) -> list[bytes]:
        return self._view.parts()

    async def stop_listening(self) -> None:
        if self._fix:
            await self._fix.stop()

    def on_first_ready(self) -> None:
        """What recovery went over again has been counted before."""
        MarketMetrics(self._view, self.metrics.registry)

    def turn_away(self) -> None:
        super().turn_away()
        self.desk.close()

    async def stop(self) -> None:
        """Requests still on their way were answered with 503, so the snapshot need not wait for Kafka."""
        await self.bus.writer.close()
        await super().stop()

    async def close(self) -> None:
        await super().close()
        self._view.archive.close()

    async def _send(self, partition: Partition, *messages: Message) -> None:
        await self.bus.write(partition, Batch(list(messages)))
