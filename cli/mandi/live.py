"""The exchange on a clock and a data folder."""

import asyncio
import shutil
import sqlite3
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path

import structlog

from mandi.clock import real_time
from mandi.exchange import Exchange
from mandi.files.errors import InputError
from mandi.files.statements import read_sent_file
from mandi_common.bus import BusError
from mandi_common.bus.sqlite import SqliteBus
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.base import Message
from mandi_common.contracts.operations import FOUNDER, Operate, Operation
from mandi_common.contracts.published import Settled, Statistics
from mandi_common.contracts.schedule import PhaseChanged
from mandi_common.contracts.supervision import StatusChanged
from mandi_common.database import DatabaseError
from mandi_common.export import Exporter, Sink, SinkError
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional
from mandi_common.probes import Probes
from mandi_common.telemetry import ShardMetrics
from mandi_common.topology import Partition, Topic
from mandi_console.app import Console
from mandi_console.files import Files
from mandi_gateway.archive import Archive
from mandi_gateway.desk import Desk
from mandi_gateway.fix.listener import FixListener, FixPort
from mandi_gateway.metrics import DeskMetrics, MarketMetrics
from mandi_gateway.rest.app import create_app
from mandi_gateway.sockets.hub import Hub
from mandi_gateway.view import View
from mandi_records.store import RecordStore

log = structlog.get_logger()

_CLOCK_CHECK_SECONDS = 0.05
_RECORD_EVERY_SECONDS = 1.0


class LiveExchange:
    def __init__(self, bus: SqliteBus, archive: Archive, records: Sink, now: Callable[[], int]) -> None:
        self.view = View(archive)
        self.exchange = Exchange(bus, self.view)
        self._metrics = ShardMetrics()
        self.desk = Desk(self.view, self._send, now, DeskMetrics(self._metrics.registry))
        self.records = Exporter("records", Topic.RECORDS, records, bus)
        self._bus = bus
        self._now = now
        self._has_work = asyncio.Event()

    async def operate(self, operations: list[Operation]) -> None:
        """For operations that are known to be sound, before the clock has started."""
        for operation in operations:
            await self.exchange.send(
                Topic.CONTROL.partition(), Operate(uuid.uuid4().hex, operation, self._now(), FOUNDER)
            )
        await self.exchange.catch_up()

    async def turn(self) -> None:
        """Do all that is waiting. Requests that came in together share one sync to disk."""
        await self.exchange.advance(self._now())
        await self.exchange.catch_up()

    async def record(self) -> None:
        """Bring clearing's database up to date, and free the log behind it."""
        if self.records.runner.lag():
            while await self.records.export():
                await asyncio.sleep(0)
            self._bus.discard(self.records.partition, self.records.committed)

    async def run(self) -> None:
        recorded_at = time.monotonic()
        while True:
            self._has_work.clear()
            await self.turn()
            await asyncio.sleep(0)  # Let the answers go out before a snapshot holds everything up.
            await self.exchange.snapshot(only_due=True)
            if time.monotonic() - recorded_at > _RECORD_EVERY_SECONDS:
                await self.record()
                recorded_at = time.monotonic()
            with suppress(TimeoutError):
                async with asyncio.timeout(_CLOCK_CHECK_SECONDS):
                    await self._has_work.wait()

    def open_doors(self) -> Probes:
        """What to serve. Logs and counts begin here, and leave out what recovery went over again."""
        view = self.view
        view.watch(
            PhaseChanged,
            lambda change: log.info(change.phase.value, at=f"{to_datetime(change.time, view.zone):%a %F %T}"),
        )
        view.watch(Statistics, lambda day: _log_close(day) if day.symbol in view.state.instruments else None)
        view.watch(StatusChanged, lambda change: log.warning(change.status.value, symbol=change.symbol))
        view.watch(Settled, lambda settled: log.info("settled", date=str(settled.settlement_date)))
        view.watch(Alert, lambda alert: log.warning("alert", kind=alert.kind.value, detail=alert.detail))
        MarketMetrics(view, self._metrics.registry)
        for runner in [*self.exchange.runners, self.records.runner]:
            self._metrics.add_runner(runner)
            self._metrics.add_lag(runner.service.name, runner.lag)
        registry = self._metrics.registry
        console = Console(Files(), create_app(self.desk, read_sent_file))
        return Probes(self, registry, console, Hub(self.desk, registry))

    def open_fix(self, port: FixPort) -> FixListener:
        return FixListener(port, self.desk, self._metrics.registry, real_time, is_alone=True)

    def why_stuck(self) -> None:
        """One loop does everything, so to answer at all is to be alive."""

    def why_not_ready(self) -> str | None:
        return self.desk.why_closed()

    async def _send(self, partition: Partition, *messages: Message) -> None:
        self._has_work.set()
        await self.exchange.advance(self._now())
        await self.exchange.send(partition, *messages)


@asynccontextmanager
async def open_exchange(data: Path, now: Callable[[], int]) -> AsyncIterator[LiveExchange]:
    """A clean stop takes a snapshot, so that new code never decides old input again."""
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    async with AsyncExitStack() as stack:
        bus = SqliteBus(data / "log.db")
        stack.push_async_callback(bus.close)
        archive = Archive(data / "archive.db")
        stack.callback(archive.close)
        records = RecordStore.in_file(data / "clearing.db")
        stack.push_async_callback(records.close)
        live = LiveExchange(bus, archive, records, now)
        await live.exchange.recover()
        await live.records.claim()
        try:
            await live.record()
        except BusError as error:
            cause = f"it cannot be brought up to date: {error}. Restore the whole data folder"
            raise DatabaseError(f"{data / 'clearing.db'}: {cause}") from error
        with _explaining_failed_writes(data):
            yield live
            await live.exchange.catch_up()
            await live.exchange.snapshot()
            await live.record()
            await bus.seal()


@contextmanager
def _explaining_failed_writes(data: Path) -> Iterator[None]:
    """SQLite calls most of them a disk I/O error, and names no file."""
    try:
        yield
    except (BusError, SinkError, sqlite3.Error) as error:
        cause = f"{data / 'archive.db'} has failed: {error}" if isinstance(error, sqlite3.Error) else error
        raise DatabaseError(
            f"{cause}. Its disk has {shutil.disk_usage(data).free / 1e6:,.0f} MB free; if that or a quota is"
            " the cause, make room and start again: no answered request is lost"
        ) from error


def claim_folder(data: Path, *, for_demo: bool) -> None:
    """The demo's members, trades and calendar must never get into a real exchange."""
    mark = data / "demo"
    if (data / "log.db").exists() and mark.exists() != for_demo:
        holder = "a real exchange" if for_demo else "the demo"
        raise InputError(data, None, f"it holds {holder}; choose another --data")
    if for_demo:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        mark.touch()


def _log_close(day: Statistics) -> None:
    if day.close_method is not None:
        log.info("close", symbol=day.symbol, price=format_optional(day.close), method=day.close_method.value)
