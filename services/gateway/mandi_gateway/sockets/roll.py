"""Who is connected, and how many may be."""

import time
from collections import defaultdict

from mandi_common.contracts.reference import ApiKey
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.sockets.errors import TOO_MANY_CONNECTIONS, RequestError, turn_away
from mandi_gateway.sockets.wire import Close, Wire
from mandi_gateway.view import View

MAX_SOCKETS = 5000
MAX_SOCKETS_OF_HOLDER = 64
MAX_STRANGERS = 256
LOGON_SECONDS = 5


class Roll:
    def __init__(self, view: View) -> None:
        self._strangers: dict[Wire, float] = {}  # When each arrived, oldest first.
        self._keys: dict[Wire, ApiKey] = {}
        self._by_holder: defaultdict[tuple[str, str], set[Wire]] = defaultdict(set)
        view.watch(ApiKey, self._close_if_revoked)

    def await_logon(self, wire: Wire) -> None:
        """The oldest makes way, so that sockets which never log on keep nobody out."""
        if len(self._strangers) >= MAX_STRANGERS:
            detail = "too many sockets are waiting to log on"
            turn_away(next(iter(self._strangers)), None, RequestError(TOO_MANY_CONNECTIONS, detail))
        self._strangers[wire] = time.monotonic()

    def enter(self, wire: Wire, key: ApiKey) -> None:
        held = self._by_holder[_holder(key)]
        if len(held) >= MAX_SOCKETS_OF_HOLDER:
            detail = f"{key.member or 'this key'} already has {MAX_SOCKETS_OF_HOLDER} sockets on this gateway"
            raise RequestError(TOO_MANY_CONNECTIONS, detail)
        if len(self._keys) >= MAX_SOCKETS:
            raise RequestError(TOO_MANY_CONNECTIONS, f"this gateway already has {MAX_SOCKETS} sockets")
        self._strangers.pop(wire, None)
        self._keys[wire] = key
        held.add(wire)

    def leave(self, wire: Wire) -> None:
        self._strangers.pop(wire, None)
        if (key := self._keys.pop(wire, None)) is not None:
            self._by_holder[_holder(key)].remove(wire)

    def close_late_strangers(self, now: float) -> None:
        for wire, arrived_at in list(self._strangers.items()):
            if now - arrived_at > LOGON_SECONDS:
                turn_away(
                    wire, None, RefusalError(Reason.UNAUTHORIZED, f"no logon came in {LOGON_SECONDS} s")
                )

    def _close_if_revoked(self, key: ApiKey) -> None:
        if key.revoked:
            for wire in list(self._by_holder.get(_holder(key), ())):
                if self._keys[wire].key_id == key.key_id:
                    wire.close(Close.REVOKED, "the key has been revoked")


def _holder(key: ApiKey) -> tuple[str, str]:
    return key.role, key.member or key.key_id
