"""Who is let in, and how fast they may ask. Every protocol of a gateway shares one `Access`."""

import ipaddress
import math
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable

import structlog
from prometheus_client import CollectorRegistry, Counter

from mandi_common.contracts.keys import ApiKey, Role, Scope
from mandi_common.refusal import Reason, RefusalError
from mandi_common.terminals import check_terminal
from mandi_gateway.keys import find_key
from mandi_gateway.view import View

log = structlog.get_logger()

MAX_ADDRESSES = 10_000

MEMBERS, OPERATORS, STAFF = (Role.MEMBER,), (Role.OPERATOR,), (Role.OPERATOR, Role.ANALYST)
EVERY_ROLE = tuple(Role)
INSIDERS = (*MEMBERS, *STAFF)  # A bank or the depository reaches only the routes that name it.


class ThrottledError(RefusalError):
    """Nothing was done, and the same request may be sent again after the wait."""

    __slots__ = ("wait_seconds",)

    def __init__(self, reason: Reason, detail: str, wait_seconds: float) -> None:
        super().__init__(reason, detail)
        self.wait_seconds = wait_seconds


class _Bucket:
    """It starts full. Its rate and size come with each call, so that a new limit applies at once."""

    __slots__ = ("_filled_at", "_tokens")

    def __init__(self) -> None:
        self._tokens = math.inf
        self._filled_at = 0.0

    def take(self, now: float, per_second: float, size: float) -> float:
        """Zero if it had a token, or else the seconds until it will."""
        tokens = min(size, self._tokens + (now - self._filled_at) * per_second)
        self._filled_at = now
        if tokens < 1:
            self._tokens = tokens
            return (1 - tokens) / per_second
        self._tokens = tokens - 1
        return 0


class Access:
    def __init__(
        self, view: View, registry: CollectorRegistry, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.clock = clock  # Not the market's, which the demo speeds up.
        self._view = view
        self._orders: dict[str, _Bucket] = defaultdict(_Bucket)
        self._requests: dict[tuple[str, str], _Bucket] = defaultdict(_Bucket)
        self._failures: OrderedDict[str, _Bucket] = OrderedDict()
        self._log_lines = _Bucket()
        self._limited = Counter(
            "mandi_rate_limited", "Requests refused for coming too fast", ["limit"], registry=registry
        )
        self._failed = Counter(
            "mandi_failed_logons", "Requests and logons with a bad key", ["reason"], registry=registry
        )
        for limit in ("orders", "reads", "changes"):
            self._limited.labels(limit)
        for reason in (Reason.UNAUTHORIZED, Reason.TOO_MANY_FAILURES):
            self._failed.labels(reason)

    def admit(self, secret: str, address: str) -> ApiKey:
        """A good key always gets in: an address may be a proxy's, and a key's id is no secret.

        `address` is the peer's host, without its port.
        """
        key = find_key(secret, self._view.state.keys)
        if key is None:
            refusal = self._count_failure(_network_of(address))
            self._failed.labels(refusal.reason).inc()
            raise refusal
        return key

    def spend(self, member: str) -> None:
        """For each order, amend or cancel, before it is sent on."""
        rules = self._view.rulebook.access
        rate = self._view.state.members[member].member.orders_per_second or rules.orders_per_second
        if wait_seconds := self._orders[member].take(self.clock(), rate, rate * rules.burst_seconds):
            self._limited.labels("orders").inc()
            detail = f"{member} may send {rate} orders, amends and cancels a second; this one was not taken"
            raise ThrottledError(Reason.RATE_LIMITED, detail, wait_seconds)

    def spend_request(self, key: ApiKey, *, is_read: bool = True) -> None:
        """For all but orders. Neither polling nor a runaway program can then hold up a `cancel_all`."""
        rules, limit = self._view.rulebook.access, "reads" if is_read else "changes"
        rate, bucket = rules.requests_per_second, self._requests[key.key_id, limit]
        if wait_seconds := bucket.take(self.clock(), rate, rate * rules.burst_seconds):
            self._limited.labels(limit).inc()
            detail = f"a key may ask for {rate} {limit} a second; this one was not taken"
            raise ThrottledError(Reason.RATE_LIMITED, detail, wait_seconds)

    def check_sender(self, member: str, key: ApiKey) -> None:
        check_terminal(self._view.state.members[member].member, key.terminal)

    def _count_failure(self, network: str) -> RefusalError:
        bucket = self._failures[network] = self._failures.pop(network, _Bucket())
        if len(self._failures) > MAX_ADDRESSES:
            self._failures.popitem(last=False)
        now, allowed = self.clock(), self._view.rulebook.access.failed_logons_per_minute
        if wait_seconds := bucket.take(now, allowed / 60, allowed):
            detail = f"the key is not valid, and over {allowed} a minute from this address have not been"
            return ThrottledError(Reason.TOO_MANY_FAILURES, detail, wait_seconds)
        if not self._log_lines.take(now, 1, 100):  # Many addresses together must not flood the log either.
            log.warning("failed logon", address=network)  # Never what was sent: it may be all but right.
        return RefusalError(Reason.UNAUTHORIZED, "the key is not valid, or has been revoked")


def check_role(key: ApiKey, roles: tuple[Role, ...]) -> None:
    if key.role not in roles:
        raise RefusalError(Reason.FORBIDDEN, f"this needs a key with the {' or '.join(roles)} role")


def check_not_drop_copy(key: ApiKey) -> None:
    if key.scope is Scope.DROP_COPY:
        detail = "a drop_copy key only reads its member's orders, reports and trades"
        raise RefusalError(Reason.FORBIDDEN, detail)


def check_may_change(key: ApiKey) -> None:
    if key.scope is not Scope.TRADE:
        raise RefusalError(Reason.FORBIDDEN, f"a {key.scope} key changes nothing; this needs the trade scope")


def _network_of(address: str) -> str:
    """One IPv6 host has a whole /64 to choose from. A proxy's header may hold any text, which is not kept."""
    try:
        host = ipaddress.ip_address(address)
    except ValueError:
        return "unknown"
    if isinstance(host, ipaddress.IPv4Address):
        return str(host)
    return str(host.ipv4_mapped or ipaddress.IPv6Network((int(host), 64), strict=False))
