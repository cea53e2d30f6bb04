"""Where Kafka is, how to be let in, and what this exchange's topics are called there."""

import asyncio
import logging
import re
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import IllegalSaslStateError, KafkaConnectionError

from mandi_common.bus import BusError
from mandi_common.codec import FormatError
from mandi_common.outage import OutageLog
from mandi_common.topology import Partition

T = TypeVar("T")

MAX_RECORD_BYTES = 8_000_000  # What topics take. Only a single huge message comes near it.
MAX_CLOCK_LEAD_SECONDS = 10
CONNECT_SECONDS = 15.0
_STOP_SECONDS = 0.5
_RETRY_SECONDS = 0.25

# With aiokafka's defaults, a leader that hangs with its sockets open stalls a client for a minute.
_TIMEOUTS = {"request_timeout_ms": 3000, "metadata_max_age_ms": 2000}
_LISTENER_HINT = "do the TLS and SASL settings match that listener?"
_SERVER = r"(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::\d{1,5})?"
_URL = re.compile(rf"kafka://({_SERVER}(?:,{_SERVER})*)(?:/([A-Za-z0-9][A-Za-z0-9.-]{{0,99}})?)?", re.ASCII)


class Login(NamedTuple):
    mechanism: str
    username: str
    password: str


class Cluster:
    def __init__(self, url: str, tls: ssl.SSLContext | None = None, login: Login | None = None) -> None:
        match = _URL.fullmatch(url)
        if match is None or any(int(port) > 65_535 for port in re.findall(r":(\d+)(?:,|$)", match[1])):
            raise ValueError(
                "write kafka://HOST:PORT[,HOST:PORT...][/PREFIX], with letters, digits, . and - in PREFIX"
            )
        self.servers: str = match[1]
        self.prefix: str = match[2] or "mandi"
        self._options: dict[str, Any] = {
            "bootstrap_servers": self.servers.split(","),
            "client_id": self.prefix,
            "security_protocol": ("SASL_" if login else "") + ("SSL" if tls else "PLAINTEXT"),
            "ssl_context": tls,
            **_TIMEOUTS,
        }
        if login:
            self._options |= zip(
                ("sasl_mechanism", "sasl_plain_username", "sasl_plain_password"), login, strict=True
            )

    def internal(self, name: str) -> str:
        return f"{self.prefix}.internal.{name}"

    def public(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def log_of(self, partition: Partition) -> TopicPartition:
        service, _, shard = partition.partition(".")
        return TopicPartition(self.internal(service), int(shard))

    def snapshots_of(self, partition: Partition) -> TopicPartition:
        service, _, shard = partition.partition(".")
        return TopicPartition(self.internal(f"snapshots.{service}"), int(shard))

    @asynccontextmanager
    async def admin(self) -> AsyncIterator[AIOKafkaAdminClient]:
        admin = AIOKafkaAdminClient(
            **self._options | {"request_timeout_ms": int(CONNECT_SECONDS * 1000) // 2}
        )
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    @asynccontextmanager
    async def consumer(self, source: TopicPartition, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
        """It joins no group, so no rebalance can silence it; and it never skips records that are gone."""
        consumer = AIOKafkaConsumer(**self._options, auto_offset_reset="none", **options)
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                await consumer.start()
            consumer.assign([source])
            yield consumer
        finally:
            await _stop(consumer, consumer._client)

    @asynccontextmanager
    async def producer(self, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
        producer = AIOKafkaProducer(
            **self._options, acks="all", max_request_size=MAX_RECORD_BYTES, max_batch_size=1 << 19, **options
        )
        try:
            async with asyncio.timeout(CONNECT_SECONDS):
                await producer.start()
            yield producer
        finally:
            await _stop(producer, producer.client)
            sender = producer._sender.sender_task
            while sender is not None and sender.cancel():  # It takes the first for a polite request.
                await asyncio.sleep(0)


class Retries:
    """What comes between a failure and the next try."""

    def __init__(self, purpose: str) -> None:
        self._outage = OutageLog(purpose)

    async def after(self, error: Exception, **details: object) -> None:
        self._outage.warn(describe(error), **details)
        await asyncio.sleep(_RETRY_SECONDS)


async def persistently(purpose: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Try until Kafka obliges. aiokafka fails in many ways, so only our own errors are final."""
    retries = Retries(purpose)
    while True:
        try:
            return await attempt()
        except (BusError, FormatError):
            raise
        except Exception as error:
            await retries.after(error)


class _LastRefusal(logging.Handler):
    """aiokafka raises only that it could not connect. Why, be it a password or a certificate, it logs."""

    cause = ""

    def emit(self, record: logging.LogRecord) -> None:
        if str(record.msg).startswith("Unable connect"):
            self.cause = record.getMessage()


_LAST_REFUSAL = _LastRefusal()
logging.getLogger("aiokafka").addHandler(_LAST_REFUSAL)


def describe(error: BaseException) -> str:
    if isinstance(error, KafkaConnectionError) and _LAST_REFUSAL.cause:
        cause = _LAST_REFUSAL.cause
        return f"{cause}it hung up; {_LISTENER_HINT}" if cause.endswith(": ") else cause
    if isinstance(error, IllegalSaslStateError):
        return f"the broker expects no login; {_LISTENER_HINT}"
    return str(error) or type(error).__name__


async def _stop(client: AIOKafkaConsumer | AIOKafkaProducer, connections: Any) -> None:
    """A client that has lost its broker can take for ever to stop."""
    has_stopped = False
    try:
        has_stopped = await _briefly(client.stop())
    finally:
        if not has_stopped:
            await _briefly(connections.close())


async def _briefly(work: Awaitable[None]) -> bool:
    """Whether it went well. In a task of its own, so that a cancellation inside it is not taken for ours."""
    task = asyncio.ensure_future(work)
    task.add_done_callback(lambda _: task.cancelled() or task.exception())
    try:
        await asyncio.wait([task], timeout=_STOP_SECONDS)
        return task.done() and not task.cancelled() and task.exception() is None
    finally:
        task.cancel()
