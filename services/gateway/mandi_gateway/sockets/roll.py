"""Who is connected, and how many may be."""

import time
from collections import Counter

from mandi_common.contracts.keys import ApiKey
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.sockets.errors import TOO_MANY_CONNECTIONS, RequestError, turn_away
from mandi_gateway.sockets.wire import Close, Wire
from mandi_gateway.view import View

MAX_SOCKETS = 5000
MAX_SOCKETS_OF_HOLDER = 64
MAX_STRANGERS = 256
LOGON_SECONDS = 5

Holder = tuple[str, ...]


class Roll:
    def __init__(self, view: View) -> None:
        self._strangers: dict[Wire, float] = {}  # When each arrived, oldest first.
        self._keys: dict[Wire, ApiKey] = {}
        self._holders: dict[Wire, Holder] = {}
        self._counts: Counter[Holder] = Counter()
        view.watch(ApiKey, self._close_if_revoked)

    def await_logon(self, wire: Wire) -> None:
        """The oldest makes way, so that sockets which never log on keep nobody out."""
        if len(self._strangers) >= MAX_STRANGERS:
            detail = "too many sockets are waiting to log on"
            turn_away(next(iter(self._strangers)), None, RequestError(TOO_MANY_CONNECTIONS, detail))
        self._strangers[wire] = time.monotonic()

    def enter(self, wire: Wire, key: ApiKey, path: str) -> None:
        """Scopes and paths are counted apart, so that those who only watch cannot stop a member trading."""
        holder = (key.role, key.member or key.key_id, key.scope, path)
        if self._counts[holder] >= MAX_SOCKETS_OF_HOLDER:
            who = f"{key.member}, with its {key.scope} keys," if key.member else "this key"
            detail = f"{who} already has {MAX_SOCKETS_OF_HOLDER} {path} sockets on this gateway"
            raise RequestError(TOO_MANY_CONNECTIONS, detail)
        if len(self._keys) >= MAX_SOCKETS:
            raise RequestError(TOO_MANY_CONNECTIONS, f"this gateway already has {MAX_SOCKETS} sockets")
        self._strangers.pop(wire, None)
        self._keys[wire], self._holders[wire] = key, holder
        self._counts[holder] += 1

    def leave(self, wire: Wire) -> None:
        self._strangers.pop(wire, None)
        if self._keys.pop(wire, None) is not None:
            self._counts[self._holders.pop(wire)] -= 1

    def close_late_strangers(self, now: float) -> None:
        for wire, arrived_at in list(self._strangers.items()):
            if now - arrived_at > LOGON_SECONDS:
                turn_away(
                    wire, None, RefusalError(Reason.UNAUTHORIZED, f"no logon came in {LOGON_SECONDS} s")
                )

    def _close_if_revoked(self, key: ApiKey) -> None:
        if key.revoked:
            for wire, held in list(self._keys.items()):
                if held.key_id == key.key_id:
                    wire.close(Close.REVOKED, "the key has been revoked")
