"""The acceptor's metrics."""

from prometheus_client import CollectorRegistry, Counter, Gauge


class FixMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.sessions = Gauge("mandi_fix_sessions", "FIX sessions that are logged on", registry=registry)
        self.logons = Counter("mandi_fix_logons", "FIX logons", ["outcome"], registry=registry)
        self.garbled = Counter(
            "mandi_fix_garbled", "Garbled FIX messages, counted as their connection ends", registry=registry
        )
        for outcome in ("accepted", "refused"):
            self.logons.labels(outcome)
