"""The market data socket."""

import msgspec

from mandi_common.contracts.keys import ApiKey
from mandi_gateway.access import check_not_drop_copy
from mandi_gateway.sockets.broadcast import Broadcast
from mandi_gateway.sockets.channels import Subscribe, Unsubscribe, subscriptions_in
from mandi_gateway.sockets.errors import TOO_MANY_SUBSCRIPTIONS, RequestError
from mandi_gateway.sockets.feeds import Reader
from mandi_gateway.sockets.messages import Logon, Ping, Subscribed, Unsubscribed
from mandi_gateway.sockets.session import Gateway, Handshake, Session
from mandi_gateway.sockets.wire import Close, Wire

MAX_SUBSCRIPTIONS = 10_000


class MarketSession(Session):
    name = "market"
    decoder = msgspec.json.Decoder(Subscribe | Unsubscribe | Ping | Logon)

    def __init__(self, wire: Wire, handshake: Handshake, gateway: Gateway, broadcast: Broadcast) -> None:
        super().__init__(wire, handshake, gateway)
        self._broadcast = broadcast
        self._reader = Reader(wire)
        self.handlers |= {Subscribe: self._subscribe, Unsubscribe: self._unsubscribe}

    def check_key(self, key: ApiKey) -> None:
        check_not_drop_copy(key)

    def on_writable(self) -> None:
        self._broadcast.resume(self._reader)

    def on_close(self, code: Close | None) -> None:
        super().on_close(code)
        for subscription in list(self._reader.feeds):
            self._broadcast.unsubscribe(self._reader, subscription)

    def _subscribe(self, request: Subscribe) -> None:
        self.desk.access.spend_request(self.key)
        wanted, held = subscriptions_in(request, self.desk.view), self._reader.feeds
        if (total := len(held) + sum(each not in held for each in wanted)) > MAX_SUBSCRIPTIONS:
            detail = f"this would make {total} subscriptions, and a socket may have {MAX_SUBSCRIPTIONS}"
            raise RequestError(TOO_MANY_SUBSCRIPTIONS, detail)
        self.reply(Subscribed(request.id))
        for subscription in wanted:
            self._broadcast.subscribe(self._reader, subscription)

    def _unsubscribe(self, request: Unsubscribe) -> None:
        for subscription in subscriptions_in(request, self.desk.view):
            self._broadcast.unsubscribe(self._reader, subscription)
        self.reply(Unsubscribed(request.id))
