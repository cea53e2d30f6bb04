"""A process's /readyz and /metrics, as the rows of the operator's page."""

import math

from msgspec import Struct
from prometheus_client.parser import text_string_to_metric_families


class Row(Struct):
    service: str | None
    shard: str | None
    address: str
    ready: bool
    detail: str
    messages: int | None = None
    lag_batches: int | None = None
    open_gaps: int | None = None
    behind_seconds: float | None = None
    snapshot_age_seconds: float | None = None


_FIGURES = {
    "mandi_messages_total": "messages",
    "mandi_lag_batches": "lag_batches",
    "mandi_open_gaps": "open_gaps",
    "mandi_behind_seconds": "behind_seconds",
    "mandi_snapshot_age_seconds": "snapshot_age_seconds",
}
_LINES = tuple(f"{name}{{" for name in _FIGURES)


def unreachable(address: str, cause: str) -> Row:
    return Row(None, None, address, False, cause)


def rows_of(address: str, fault: str, metrics: str) -> list[Row]:
    """`fault` is empty for a process that is ready. It raises ValueError if the metrics cannot be parsed."""
    # The parser is slow, and in `mandi run` orders wait for it.
    wanted = "\n".join(line for line in metrics.splitlines() if line.startswith(_LINES))
    rows: dict[tuple[str | None, str | None], Row] = {}
    for family in text_string_to_metric_families(wanted):
        for sample in family.samples:
            service, shard = sample.labels.get("service"), sample.labels.get("shard")
            row = rows.setdefault((service, shard), Row(service, shard, address, not fault, fault))
            if math.isfinite(sample.value):
                figure = _FIGURES[sample.name]
                setattr(row, figure, round(sample.value, 3 if figure.endswith("_seconds") else None))
    return list(rows.values()) or [unreachable(address, "its metrics name no service of the exchange")]
