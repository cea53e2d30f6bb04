"""Logs, and the metrics that every service has."""

import logging
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import structlog
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from mandi_common.runner import Runner


def configure_logging(level: str, *, as_json: bool) -> None:
    """Send our logs and our libraries' to standard error, in one form."""
    common: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    render: list[structlog.typing.Processor] = (
        [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
        if as_json
        else [
            structlog.dev.ConsoleRenderer(
                colors=sys.stderr.isatty(), sort_keys=False, exception_formatter=structlog.dev.plain_traceback
            )
        ]
    )
    structlog.configure(
        processors=[*common, *render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    strip = structlog.stdlib.ProcessorFormatter.remove_processors_meta
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(foreign_pre_chain=common, processors=[strip, *render])
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    # In an outage aiokafka logs each try of each connection, many a second. Ours say what matters.
    logging.getLogger("aiokafka").propagate = level == "debug"


class Reading(NamedTuple):
    """A metric of one shard. A name that ends in _total is a counter."""

    name: str
    description: str
    read: Callable[[], float | None]


class ShardMetrics(Collector):
    """Read when Prometheus scrapes, so that the order path pays nothing for them."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._readings: list[tuple[str, Reading]] = []
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def add(self, shard: str, *readings: Reading) -> None:
        self._readings += [(shard, reading) for reading in readings]

    def add_runner(self, runner: Runner) -> None:
        self.add(
            runner.service.name,
            Reading("messages_total", "Messages handled", lambda: runner.handled),
            Reading("repeated_messages_total", "Messages dropped as repeats", lambda: runner.repeats),
            Reading("gaps_total", "Batches dropped for coming after a gap", lambda: runner.gaps),
            Reading("open_gaps", "Sources that have yet to fill a gap", runner.open_gaps),
            Reading(
                "set_aside_messages_total", "Messages not meant for the service", lambda: runner.set_aside
            ),
            Reading(
                "snapshot_timestamp_seconds", "When the last snapshot was saved", lambda: runner.snapshot_time
            ),
            Reading(
                "snapshot_age_seconds", "How long input has gone without a snapshot", runner.snapshot_age
            ),
        )

    def add_lag(self, shard: str, lag: Callable[[], int]) -> None:
        self.add(shard, Reading("lag_batches", "Batches waiting to be read", lag))

    def collect(self) -> Iterator[Metric]:
        families: dict[str, CounterMetricFamily | GaugeMetricFamily] = {}
        for shard, (name, description, read) in self._readings:
            if name not in families:
                kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                families[name] = kind(f"mandi_{name}", description, labels=["service", "shard"])
            if (value := read()) is not None:
                families[name].add_metric(shard.split("."), value)
        yield from families.values()
