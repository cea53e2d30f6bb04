"""Sends a request into the exchange, and waits until its answer has come back through the log."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Any

import structlog

from mandi_common.bus import BusError
from mandi_common.contracts.base import Message
from mandi_common.contracts.operations import Operate, Operated, Operation
from mandi_common.contracts.orders import Command, Order
from mandi_common.contracts.reports import Answered, Repeated
from mandi_common.refusal import RefusalError
from mandi_common.topology import Partition, Topic
from mandi_gateway.view import View

log = structlog.get_logger()

MAX_WAITING = 10_000
TIMEOUT_SECONDS = 30.0

_STOPPING = "the exchange is stopping; send the same request again once it is back"

Send = Callable[[Partition, Message], Awaitable[None]]


class UnavailableError(Exception):
    """No answer can be given now. Sending the same request again is safe."""


class Desk:
    def __init__(self, view: View, send: Send, now: Callable[[], int]) -> None:
        self.view = view
        self.now = now
        self._send = send
        self._waiting: dict[Hashable, list[asyncio.Future[Any]]] = {}
        self._waiting_count = 0
        self._is_closed = False
        view.watch(Answered, self._hear_answer)
        view.watch(Repeated, self._hear_answer)
        view.watch(Operated, lambda outcome: self._resolve(outcome.operation_id, outcome))

    async def command(self, command: Command) -> Answered | Repeated:
        shard = self.view.state.members[command.member].member.risk_shard
        key = (command.member, command.order_id, "" if isinstance(command, Order) else command.request_id)
        answer: Answered | Repeated = await self._ask(Topic.RISK.partition(shard), command, key)
        return answer

    async def operate(self, operation_id: str, operation: Operation) -> None:
        outcome: Operated = await self._ask(
            Topic.CONTROL.partition(), Operate(operation_id, operation), operation_id
        )
        if outcome.reason is not None:
            raise RefusalError(outcome.reason, outcome.detail)

    def close(self) -> None:
        """Turn away whoever is waiting, and whoever comes."""
        self._is_closed = True
        for waiters in self._waiting.values():
            for waiter in waiters:
                if not waiter.done():
                    waiter.set_exception(UnavailableError(_STOPPING))

    async def _ask(self, partition: Partition, request: Message, key: Hashable) -> Any:
        if self._is_closed:
            raise UnavailableError(_STOPPING)
        if self._waiting_count >= MAX_WAITING:
            raise UnavailableError(f"{MAX_WAITING} requests are already waiting; this one was not sent")
        answer: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        waiters = self._waiting.setdefault(key, [])
        waiters.append(answer)
        self._waiting_count += 1
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await self._send(partition, request)
                return await answer
        except BusError as error:
            log.error("a request could not be written", cause=str(error))
            raise UnavailableError(_STOPPING) from error
        except TimeoutError:
            raise UnavailableError(
                "no answer came in time; send the same request again to learn it"
            ) from None
        finally:
            self._waiting_count -= 1
            waiters.remove(answer)
            if not waiters:
                del self._waiting[key]

    def _hear_answer(self, answer: Answered | Repeated) -> None:
        """A repeat that came before the first answer waits for it too."""
        if answer.sequence:
            self._resolve((answer.member, answer.order_id, answer.request_id), answer)

    def _resolve(self, key: Hashable, answer: Message) -> None:
        for waiter in self._waiting.get(key, ()):
            if not waiter.done():
                waiter.set_result(answer)
