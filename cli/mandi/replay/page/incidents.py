"""Rejections and alerts: all are counted, and the earliest of each kind are listed."""

from collections import Counter
from collections.abc import Sequence
from typing import Generic, TypeVar

from mandi.replay.page.clock import Clock
from mandi.replay.page.rows import Alerted, Rejected
from mandi_common.contracts.alerts import Alert

MAX_OF_A_KIND = 500
MAX_EVIDENCE = 20
MAX_CHARACTERS = 500  # A row that is refused for its length can be as long as it likes.

Incident = TypeVar("Incident", Rejected, Alerted)


class Earliest(Generic[Incident]):
    """Shards are heard in any order, so the first to come need not be the earliest."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._kept: dict[str, list[Incident]] = {}
        self._latest: dict[str, int] = {}  # Of a kind that has its fill: none that is later can be kept.

    def count(self, kind: str, time: int) -> bool:
        """Returns whether it is worth keeping."""
        self._counts[kind] += 1
        if self._counts[kind] <= MAX_OF_A_KIND:
            self._latest[kind] = max(time, self._latest.get(kind, time))
        return time <= self._latest[kind]

    def keep(self, kind: str, incident: Incident) -> None:
        kept = self._kept.setdefault(kind, [])
        kept.append(incident)
        if len(kept) >= 2 * MAX_OF_A_KIND:
            kept[:] = sorted(kept)[:MAX_OF_A_KIND]

    def data(self) -> dict[str, object]:
        return {
            "counts": sorted(self._counts.items(), key=lambda item: (-item[1], item[0])),
            "rows": sorted(each for kept in self._kept.values() for each in sorted(kept)[:MAX_OF_A_KIND]),
        }


class Incidents:
    def __init__(self, clock: Clock) -> None:
        self._time = clock.text
        self._rejections: Earliest[Rejected] = Earliest()
        self._alerts: Earliest[Alerted] = Earliest()

    def rejection(self, time: int, member: str, order_id: str, action: str, reason: str, detail: str) -> None:
        if self._rejections.count(reason, time):
            row = Rejected(self._time(time), _cut(member), _cut(order_id), action, reason, _cut(detail))
            self._rejections.keep(reason, row)

    def alert(self, alert: Alert) -> None:
        if not self._alerts.count(alert.kind, alert.time):
            return
        orders = [f"{each.member}/{each.order_id}" for each in alert.orders[:MAX_EVIDENCE]]
        row = Alerted(
            time=self._time(alert.time),
            symbol=alert.symbol,
            number=int(alert.alert_id.rpartition("-A")[2]),
            alert_id=alert.alert_id,
            kind=alert.kind,
            member=alert.member or "",
            detail=alert.detail,
            uins=_first(alert.uins),
            orders=(orders, len(alert.orders)),
            trades=_first(alert.trade_ids),
        )
        self._alerts.keep(alert.kind, row)

    def data(self) -> dict[str, object]:
        return {"rejections": self._rejections.data(), "alerts": self._alerts.data()}


def _first(evidence: Sequence[str]) -> tuple[list[str], int]:
    return list(evidence[:MAX_EVIDENCE]), len(evidence)


def _cut(text: str) -> str:
    return text if len(text) <= MAX_CHARACTERS else f"{text[: MAX_CHARACTERS - 1]}…"
