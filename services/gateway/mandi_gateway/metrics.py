"""The market's metrics, counted as the gateway hears of them, and those of its own requests."""

from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.operations import Audited, name_of
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_gateway.clearing_metrics import add_clearing_metrics
from mandi_gateway.view import View

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


class DeskMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.registry = registry
        self.latency = Histogram(
            "mandi_order_to_report_seconds",
            "From sending an order, amend or cancel to hearing its last report",
            buckets=_SECONDS,
            registry=registry,
        )
        self.unavailable = Counter(
            "mandi_unavailable", "Requests turned away, or given up on", registry=registry
        )
        self.waiting = Gauge("mandi_waiting_requests", "Requests waiting for an answer", registry=registry)


class MarketMetrics:
    def __init__(self, view: View, registry: CollectorRegistry) -> None:
        self._orders = Counter("mandi_orders", "Orders accepted", registry=registry)
        self._rejections = Counter(
            "mandi_rejections", "Requests rejected", ["action", "reason"], registry=registry
        )
        trades = Counter("mandi_trades", "Trades", registry=registry)
        alerts = Counter("mandi_alerts", "Surveillance alerts", ["kind"], registry=registry)
        phases = Gauge("mandi_phase", "1 for the phase that the market is in", ["phase"], registry=registry)
        for phase in Phase:
            phases.labels(phase).set_function(partial(_is_in, view, phase))
        statuses = Gauge(
            "mandi_securities", "Securities in each trading status", ["status"], registry=registry
        )
        for status in TradingStatus:
            statuses.labels(status).set_function(partial(_count_in, view, status))
        operations = Counter("mandi_operations", "Operations", ["op", "outcome"], registry=registry)
        view.watch(
            Audited,
            lambda entry: operations.labels(
                name_of(entry.request.operation), "refused" if entry.outcome.reason else "done"
            ).inc(),
        )
        view.watch(Report, self._count_report)
        view.watch(PublicTrade, lambda _: trades.inc())
        view.watch(Alert, lambda alert: alerts.labels(alert.kind).inc())
        add_clearing_metrics(view, registry)

    def _count_report(self, report: Report) -> None:
        if report.rejection is not None:
            self._rejections.labels(report.rejection.action, report.rejection.reason).inc()
        elif report.kind is ReportKind.ACCEPTED:
            self._orders.inc()


def _is_in(view: View, phase: Phase) -> bool:
    return view.state.phase is phase


def _count_in(view: View, status: TradingStatus) -> int:
    listings = map(view.state.listings.__getitem__, view.state.instruments)
    return sum((each.status.status if each.status else TradingStatus.ACTIVE) is status for each in listings)
