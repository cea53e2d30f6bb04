"""A security's alerts: their numbers, which are open, and the episodes that are still going on."""

from msgspec import field

from mandi_common.contracts.alerts import Alert, AlertNoted
from mandi_common.contracts.base import Message, State
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.refusal import Reason, RefusalError, unknown_alert
from mandi_surveillance.findings import Finding, counted, order_of, party
from mandi_surveillance.thresholds import Thresholds

_REPEATS_NAMED = 10


class Episode(State):
    number: int  # Its alert's.
    until: int
    lasts: int  # How long it stays after each repeat.
    trade_ids: tuple[str, ...]
    repeats: int = 0
    repeated_in: list[str] = field(default_factory=list)


class Docket(State):
    issued: int = 0
    closed: bytearray = field(default_factory=bytearray)  # A bit an alert; the gateway keeps the rest.
    frozen: int = 0  # The number of the alert on a trade that is frozen now.
    episodes: dict[str, Episode] = field(default_factory=dict)


class Cases:
    def __init__(self, symbol: str, docket: Docket, thresholds: Thresholds, gateway: list[Message]) -> None:
        self.docket = docket
        self._symbol = symbol
        self._thresholds = thresholds
        self._gateway = gateway

    def open(self, finding: Finding) -> Alert:
        docket, most = self.docket, self._thresholds.rules.max_evidence
        docket.issued += 1
        docket.closed.extend(bytes(docket.issued // 8 + 1 - len(docket.closed)))
        trades = finding.trades[:most]
        sides = [(trade, is_buy) for trade in trades for is_buy in (True, False)]
        uins = dict.fromkeys([*finding.uins, *(party(*side).uin for side in sides)])
        orders = dict.fromkeys([*finding.orders, *(order_of(*side) for side in sides)])
        alert = Alert(
            time=finding.time,
            symbol=self._symbol,
            kind=finding.kind,
            member=finding.member,
            detail=finding.detail,
            alert_id=self._id(docket.issued),
            uins=tuple(finding.uins or uins)[:most],
            orders=tuple(orders)[:most],
            trade_ids=tuple(trade.trade_id for trade in trades),
        )
        self._gateway.append(alert)
        return alert

    def begin(self, subject: str, finding: Finding, lasts: int = 0) -> None:
        """Open an alert that stands for whatever `subject` repeats, until it has been quiet for `lasts`."""
        episodes, lasts = self.docket.episodes, lasts or self._thresholds.episode
        if subject in episodes:
            self._end(subject, finding.time)
        while len(episodes) >= self._thresholds.max_uins:
            self._end(next(iter(episodes)), finding.time)
        trade_ids = self.open(finding).trade_ids
        episodes[subject] = Episode(self.docket.issued, finding.time + lasts, lasts, trade_ids)

    def continues(self, subject: str, time: int, evidence: str = "") -> bool:
        """Whether an open alert stands for this. Any evidence goes into a note when the episode ends."""
        episode = self.docket.episodes.get(subject)
        if episode is None or time > episode.until or self._is_closed(episode.number):
            return False
        episode.until = time + episode.lasts
        if evidence:
            episode.repeats += 1
            if len(episode.repeated_in) < _REPEATS_NAMED:
                episode.repeated_in.append(evidence)
        return True

    def expire(self, time: int, is_day_over: bool = False) -> None:
        for subject, episode in list(self.docket.episodes.items()):
            if is_day_over or time > episode.until:
                self._end(subject, time)

    def note_cancellation(self, cancelled: TradeCancelled) -> None:
        trade = cancelled.trade
        for episode in self.docket.episodes.values():
            if trade.trade_id in episode.trade_ids:
                note = f"trade {trade.trade_id} was cancelled: {cancelled.reason}"
                self._note(episode.number, cancelled.time, note)

    def freeze(self, finding: Finding) -> None:
        self.open(finding)
        self.docket.frozen = self.docket.issued

    def thaw(self, time: int, by: str, note: str) -> None:
        number, self.docket.frozen = self.docket.frozen, 0
        if number:
            self.close(number)
            self._gateway.append(AlertNoted(time, self._id(number), by, note, closes=True))

    def find_open(self, alert_id: str) -> int:
        """The number of an alert that an analyst may still work on."""
        digits = alert_id.rpartition("-A")[2]
        number = int(digits) if digits.isdecimal() and len(digits) < 20 else 0
        if not 0 < number <= self.docket.issued or alert_id != self._id(number):
            raise unknown_alert(alert_id)
        if self._is_closed(number):
            raise RefusalError(Reason.CONFLICT, f"alert {alert_id} is already closed")
        return number

    def close(self, number: int) -> None:
        if number == self.docket.frozen:
            detail = f"alert {self._id(number)} closes when its frozen trade is allowed or prevented"
            raise RefusalError(Reason.CONFLICT, detail)
        self.docket.closed[number // 8] |= 1 << number % 8

    def _end(self, subject: str, time: int) -> None:
        episode = self.docket.episodes.pop(subject)
        if episode.repeats:
            more = " and others" if episode.repeats > len(episode.repeated_in) else ""
            note = f"it came {counted(episode.repeats, 'more time')}: {', '.join(episode.repeated_in)}{more}"
            self._note(episode.number, time, note)

    def _note(self, number: int, time: int, note: str) -> None:
        if not self._is_closed(number):
            self._gateway.append(AlertNoted(time, self._id(number), "", note))

    def _is_closed(self, number: int) -> bool:
        return bool(self.docket.closed[number // 8] & 1 << number % 8)

    def _id(self, number: int) -> str:
        return f"{self._symbol}-A{number}"
