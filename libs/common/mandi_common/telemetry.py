"""Logs, and the metrics that every service has."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

import structlog
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from mandi_common.runner import Runner


def configure_logging(level: str, *, as_json: bool) -> None:
    """Send our logs and our libraries' to standard error, in one form."""
    common: list[structlog.typing.Processor] = [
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


class RunnerMetrics(Collector):
    """Read from the runners when Prometheus scrapes, so that the order path pays nothing for them."""

    def __init__(self, runners: Sequence[Runner]) -> None:
        self._runners = runners

    def collect(self) -> Iterator[Metric]:
        for kind, name, description, read in _RUNNER_METRICS:
            family = kind(f"mandi_{name}", description, labels=["service", "shard"])
            for runner in self._runners:
                if (value := read(runner)) is not None:
                    family.add_metric(runner.partition.split("."), value)
            yield family


_RUNNER_METRICS: list[
    tuple[type[CounterMetricFamily | GaugeMetricFamily], str, str, Callable[[Runner], float | None]]
] = [
    (CounterMetricFamily, "messages", "Messages handled", attrgetter("handled")),
    (CounterMetricFamily, "repeated_messages", "Messages dropped as repeats", attrgetter("repeats")),
    (CounterMetricFamily, "gaps", "Batches dropped for coming after a gap", attrgetter("gaps")),
    (
        CounterMetricFamily,
        "set_aside_messages",
        "Messages not meant for the service",
        attrgetter("set_aside"),
    ),
    (GaugeMetricFamily, "lag_batches", "Batches waiting to be read", Runner.lag),
    (
        GaugeMetricFamily,
        "snapshot_timestamp_seconds",
        "When the last snapshot was saved",
        attrgetter("snapshot_time"),
    ),
]
