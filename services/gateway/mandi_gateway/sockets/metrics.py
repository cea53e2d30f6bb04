"""How many sockets there are, and why they end."""

from prometheus_client import CollectorRegistry, Counter, Gauge

from mandi_gateway.sockets.wire import Close


class SocketMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.connections = Gauge(
            "mandi_websocket_connections", "WebSockets that have logged on", ["socket"], registry=registry
        )
        self.subscriptions = Gauge(
            "mandi_websocket_subscriptions", "Subscriptions to market data", registry=registry
        )
        self.conflations = Counter(
            "mandi_websocket_conflations",
            "Times that a subscription's updates were skipped, since its reader was behind",
            registry=registry,
        )
        self._drops = Counter(
            "mandi_websocket_drops", "WebSockets that the gateway closed", ["cause"], registry=registry
        )
        for name in ("trading", "market"):
            self.connections.labels(name)
        for code in Close:
            self._drops.labels(code.name.lower())

    def count_drop(self, code: Close) -> None:
        self._drops.labels(code.name.lower()).inc()
