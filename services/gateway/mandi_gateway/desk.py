"""Sends a request into the exchange, and waits until its answer has come back through the log."""

import asyncio
import time
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, Protocol

import structlog

from mandi_common.bus import BusError
from mandi_common.contracts.base import Message
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations import Operate, Operated, Operation, name_of
from mandi_common.contracts.orders import Command, Order
from mandi_common.contracts.reports import Answered, Repeated
from mandi_common.refusal import RefusalError
from mandi_common.topology import Partition, Topic
from mandi_gateway.access import Access
from mandi_gateway.backlog import Backlog, Unanswered
from mandi_gateway.metrics import DeskMetrics
from mandi_gateway.view import View

log = structlog.get_logger()

MAX_WAITING = 10_000
MAX_DELAY_SECONDS = 5.0  # A route that has fallen this far behind is sent nothing more.
TIMEOUT_SECONDS = 10.0

_STOPPING = "the gateway is stopping"

Answer = Answered | Repeated


class Send(Protocol):
    async def __call__(self, partition: Partition, /, *messages: Message) -> None: ...


class UnavailableError(Exception):
    """No answer can be given now. Sending the same request again is safe."""


class Desk:
    def __init__(
        self,
        view: View,
        send: Send,
        now: Callable[[], int],
        metrics: DeskMetrics,
        why_not_ready: Callable[[], str | None] = lambda: None,
    ) -> None:
        self.view = view
        self.now = now
        self.access = Access(view, metrics.registry)
        self._send = send
        self._metrics = metrics
        self._why_not_ready = why_not_ready
        self._waiting: dict[Hashable, list[asyncio.Future[Any]]] = {}
        self._waiting_count = 0
        self._backlog = Backlog()
        self._unsent: dict[Partition, list[Message]] = {}
        self._sending: asyncio.Task[None] | None = None
        self._is_closed = False
        metrics.waiting.set_function(lambda: self._waiting_count)
        view.watch(Answered, self._hear_answer)
        view.watch(Repeated, self._hear_answer)
        view.watch(Operated, self._hear_outcome)

    async def command(self, command: Command) -> Answer:
        answer: Answer = await self._in_time(_key(command), self.post(command))
        return answer

    def post(self, command: Command) -> asyncio.Future[Answer]:
        """For a connection with many commands on their way. They keep their order, and have no time limit.

        If it raises, nothing was sent.
        """
        state = self.view.state
        symbol = command.symbol or self.view.archive.symbol_of(command.member, command.order_id)
        risk, route = _route(state.members[command.member].member.risk_shard, state.shard_of(symbol or ""))
        return self._ask(risk, command, _key(command), route)

    def write(self, partition: Partition, message: Message) -> None:
        """What is written in one turn of the event loop goes as one batch."""
        self._unsent.setdefault(partition, []).append(message)
        if self._sending is None:
            self._sending = asyncio.create_task(self._send_unsent())

    async def operate(
        self, operation_id: str, operation: Operation, by: str, terminal: Terminal = Terminal.PRIMARY
    ) -> Operated:
        """Each kind has its own route, so that one which waits for a dead shard holds up no other."""
        control, request = (
            Topic.CONTROL.partition(),
            Operate(operation_id, operation, self.now(), by, terminal),
        )
        number = self.view.state.shard_of(getattr(operation, "symbol", None) or "")
        shard = "a shard" if number is None else Topic.MATCHING.partition(number)
        route = f"{control} or {shard}, asked to {name_of(operation)},"
        outcome: Operated = await self._in_time(
            operation_id, self._ask(control, request, operation_id, route)
        )
        if outcome.reason is not None:
            raise RefusalError(outcome.reason, outcome.detail)
        return outcome

    def why_closed(self) -> str | None:
        return _STOPPING if self._is_closed else self._why_not_ready()

    def check_open(self) -> None:
        if (cause := self.why_closed()) is not None:
            raise self._unavailable(cause)

    def give_up(self) -> UnavailableError:
        """Whoever stops waiting for an answer calls this, so that it is counted."""
        return self._unavailable("no answer came in time, and the request may yet take effect")

    def close(self) -> None:
        """Turn away whoever is waiting, and whoever comes."""
        self._is_closed = True
        for waiters in self._waiting.values():
            for waiter in waiters:
                if not waiter.done():
                    waiter.set_exception(self._unavailable(_STOPPING))

    def _ask(self, partition: Partition, request: Message, key: Hashable, route: str) -> asyncio.Future[Any]:
        self.check_open()
        if max(self._waiting_count, len(self._backlog)) >= MAX_WAITING:
            raise self._unavailable(f"{MAX_WAITING} requests are already waiting")
        self._check_route(route)
        answer: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(key, []).append(answer)
        self._waiting_count += 1
        self._backlog.add(key, route, partition, request)
        self.write(partition, request)
        return answer

    async def _in_time(self, key: Hashable, answer: asyncio.Future[Any]) -> Any:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                return await answer
        except TimeoutError:
            raise self.give_up() from None
        finally:
            if answer in (waiters := self._waiting.get(key, [])):
                waiters.remove(answer)
                self._waiting_count -= 1

    async def _send_unsent(self) -> None:
        try:
            while self._unsent:
                partition = next(iter(self._unsent))
                await self._send(partition, *self._unsent.pop(partition))
        except BusError as error:
            log.error("a request could not be written", cause=str(error))
            self.close()
        finally:
            self._sending = None

    def _check_route(self, route: str) -> None:
        """Its oldest request goes again now and then, or one that was lost would close the route for good."""
        oldest, now = self._backlog.oldest(route), time.monotonic()
        if oldest is None or now - oldest.first_sent_at <= MAX_DELAY_SECONDS:
            return
        if now - oldest.last_sent_at > TIMEOUT_SECONDS:
            oldest.last_sent_at = now
            self.write(oldest.partition, oldest.request)
        raise self._unavailable(f"{route} is {now - oldest.first_sent_at:.0f} s behind")

    def _unavailable(self, cause: str) -> UnavailableError:
        self._metrics.unavailable.inc()
        return UnavailableError(f"{cause}; send the same request again")

    def _hear_answer(self, answer: Answer) -> None:
        """A repeat that came before the first answer waits for it too."""
        if answer.sequence and (
            asked := self._resolve((answer.member, answer.order_id, answer.request_id), answer)
        ):
            self._metrics.latency.observe(time.monotonic() - asked.first_sent_at)

    def _hear_outcome(self, outcome: Operated) -> None:
        self._resolve(outcome.operation_id, outcome)

    def _resolve(self, key: Hashable, answer: Message) -> Unanswered | None:
        for waiter in self._waiting.pop(key, ()):
            self._waiting_count -= 1
            if not waiter.done():
                waiter.set_result(answer)
        return self._backlog.remove(key)


@cache
def _route(risk_shard: int, matching_shard: int | None) -> tuple[Partition, str]:
    """Where a command is written, and all that it passes through."""
    risk = Topic.RISK.partition(risk_shard)
    return risk, risk if matching_shard is None else f"{risk} or {Topic.MATCHING.partition(matching_shard)}"


def _key(command: Command) -> Hashable:
    return command.member, command.order_id, "" if isinstance(command, Order) else command.request_id
