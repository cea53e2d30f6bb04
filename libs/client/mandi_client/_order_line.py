"""The socket that all of a client's orders, amends and cancels share."""

import asyncio
from functools import partial
from itertools import count
from typing import NamedTuple

from mandi_client._decoding import read
from mandi_client._errors import MandiError
from mandi_client._records import Answer
from mandi_client._retries import Errand, SetbackError
from mandi_client._sockets import Message, Socket, Sockets, check, encode


class _Sent(NamedTuple):
    request: Message
    reply: asyncio.Future[Message | Exception]


class _Call:
    """One connection, from its opening to its loss."""

    def __init__(self, sockets: Sockets) -> None:
        self.waiting: dict[object, _Sent] = {}  # Even if its caller has gone, since it may yet act.
        self.socket: Socket | Exception | None = None
        self.is_settled = asyncio.Event()
        self.task = asyncio.create_task(self._listen(sockets))

    async def _listen(self, sockets: Sockets) -> None:
        ending: Exception = SetbackError("the client has been closed", may_have_acted=True)
        try:
            self.socket = socket = await sockets.open("trading")
            self.is_settled.set()
            while True:
                message = await socket.receive()
                self._tell(message.get("id"), message)
        except (SetbackError, MandiError) as error:
            ending = error
        finally:
            opened, self.socket = self.socket, ending
            self.is_settled.set()
            for number in list(self.waiting):
                self._tell(number, ending)
            if isinstance(opened, Socket):
                opened.drop()

    def _tell(self, number: object, news: Message | Exception) -> None:
        if (sent := self.waiting.pop(number, None)) is not None:
            sent.reply.set_result(news)


class OrderLine:
    def __init__(self, sockets: Sockets) -> None:
        self._sockets = sockets
        self._numbers = count(1)
        self._call: _Call | None = None
        self._errands: dict[Errand, Message] = {}

    async def ask(self, op: str, order_id: str, terms: Message, idempotency_key: str | None = None) -> Answer:
        """Every try is the same request, which the exchange acts on once."""
        request = {**terms, "op": op, "order_id": order_id}
        if idempotency_key is not None:
            request["idempotency_key"] = idempotency_key
        errand = Errand(order_id, idempotency_key)
        self._errands[errand] = request
        try:
            return await errand.run(
                partial(self._try, errand, request), self._sockets.gateway.patience_seconds
            )
        finally:
            del self._errands[errand]

    async def withdraw_entries(self, symbol: str | None, client: str | None) -> None:
        """None of these orders is sent again, and those that are on their way have arrived."""

        def is_meant(request: Message) -> bool:
            return (
                request["op"] == "enter"
                and symbol in (None, request.get("symbol"))
                and client in (None, request.get("client"))
            )

        await asyncio.sleep(0)  # Tasks that were made before this call have yet to begin.
        for errand, request in self._errands.items():
            if is_meant(request):
                errand.withdraw("cancel_all withdrew the order")
        sent = self._call.waiting.values() if self._call else ()
        if replies := [each.reply for each in sent if is_meant(each.request)]:
            await asyncio.wait(replies, timeout=self._sockets.gateway.patience_seconds)

    async def close(self) -> None:
        if self._call is not None:
            await asyncio.sleep(0)  # A task that is cancelled before it has begun would tell nobody.
            self._call.task.cancel()
            await asyncio.wait([self._call.task])

    async def _try(self, errand: Errand, request: Message) -> Answer:
        self._sockets.gateway.check_open()
        data = encode({**request, "id": (number := next(self._numbers))})
        if self._call is None or isinstance(self._call.socket, Exception):
            self._call = _Call(self._sockets)
        call = self._call
        await call.is_settled.wait()
        if isinstance(socket := call.socket, Exception):
            raise socket
        assert socket is not None
        errand.set_off()
        sent = call.waiting[number] = _Sent(request, asyncio.get_running_loop().create_future())
        await socket.send(data)
        reply = await asyncio.shield(sent.reply)
        if isinstance(reply, Exception):
            raise reply
        return read(Answer, {**check(reply), **read(Message, reply.get("order"))})
