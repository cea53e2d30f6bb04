"""The surveillance service."""

from msgspec import field

from mandi_common.codec import Codec
from mandi_common.contracts.alerts import AlertNoted
from mandi_common.contracts.base import State
from mandi_common.contracts.events import CloseSet, DayTerms, LimitsSet, Trade, Withdrawn
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.operations.supervision import AnnotateAlert, CloseAlert
from mandi_common.contracts.orders import Enter
from mandi_common.contracts.schedule import DayEnded, DayOpened
from mandi_common.contracts.supervision import FreezeParameters, Frozen, Thawed, TradeCancelled
from mandi_common.instants import MINUTE
from mandi_common.names import check_text
from mandi_common.refusal import Reason, RefusalError, unknown_alert
from mandi_common.rulebook.surveillance import SurveillanceRules
from mandi_common.service import Service, broadcast
from mandi_common.symbols import underlying_of
from mandi_common.topology import Topic
from mandi_surveillance.freezes import decision, frozen_trade
from mandi_surveillance.shard import Shard
from mandi_surveillance.thresholds import Thresholds
from mandi_surveillance.watch import Watched


class Shared(State):
    """The first part of a snapshot. A part for each security follows it."""

    rules: SurveillanceRules = field(default_factory=SurveillanceRules)
    opened_at: int = 0
    vwap_from: int = 0
    debt_vwap_from: int = 0
    freeze_parameters: dict[str, FreezeParameters] = field(default_factory=dict)


_SHARED, _WATCHED = Codec(Shared), Codec(Watched)


class Surveillance(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.SURVEILLANCE, shard)
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self._matching = self.outbox.to(Topic.MATCHING, shard)
        self._control = self.outbox.to(Topic.CONTROL)
        self._shared = Shared()
        self._thresholds = Thresholds()
        self._shard = Shard(self._thresholds, self._gateway)
        self.handlers = {
            Enter: self._shard.enter,
            Withdrawn: self._shard.withdraw,
            Trade: self._shard.trade,
            TradeCancelled: self._cancel,
            DayOpened: self._open_day,
            LimitsSet: self._set_limits,
            DayTerms: self._set_terms,
            CloseSet: self._close,
            DayEnded: self._end_day,
            FreezeParameters: self._set_freeze_parameters,
            Frozen: self._freeze,
            Thawed: self._thaw,
            Operate: self._operate,
        }

    def snapshot(self) -> list[bytes]:
        watches = self._shard.watches.values()
        return [_SHARED.encode(self._shared), *(_WATCHED.encode(watch.state) for watch in watches)]

    def restore(self, parts: list[bytes]) -> None:
        self._shared = _SHARED.decode(parts[0])
        self._thresholds.adopt(self._shared.rules)
        for part in parts[1:]:
            self._shard.take_up(_WATCHED.decode(part))

    def _open_day(self, day: DayOpened) -> None:
        shared = self._shared
        shared.rules, shared.opened_at = day.rulebook.surveillance, day.time
        shared.vwap_from, shared.debt_vwap_from = day.vwap_from, day.debt_vwap_from
        self._thresholds.adopt(shared.rules)

    def _set_limits(self, limits: LimitsSet) -> None:
        shared = self._shared
        closing_from = shared.debt_vwap_from if limits.upper is None else shared.vwap_from
        self._shard.watch(limits.symbol).begin_day(limits, shared.opened_at, closing_from)

    def _set_terms(self, terms: DayTerms) -> None:
        self._shard.watch(terms.symbol).set_average_volume(terms.average_volume)

    def _cancel(self, cancelled: TradeCancelled) -> None:
        self._shard.watch(cancelled.trade.symbol).cancel(cancelled)

    def _close(self, close: CloseSet) -> None:
        self._shard.watch(close.symbol).close(close.price)

    def _end_day(self, end: DayEnded) -> None:
        for watch in self._shard.watches.values():
            watch.end_day(end.time)
        self._forget_ended_contracts()

    def _forget_ended_contracts(self) -> None:
        """One that was given no limits today has no book. Its alerts may still be worked on."""
        watches, today = self._shard.watches, self._shared.opened_at // MINUTE
        for state in [watch.state for watch in watches.values()]:
            if state.day.first_minute < today and underlying_of(state.symbol) is not None:
                del watches[state.symbol]
                if state.docket.issued:
                    self._shard.take_up(Watched(state.symbol, docket=state.docket))

    def _set_freeze_parameters(self, parameters: FreezeParameters) -> None:
        self._shared.freeze_parameters[parameters.symbol] = parameters
        broadcast(parameters, [self._gateway, self._matching])

    def _freeze(self, frozen: Frozen) -> None:
        self._gateway.append(frozen)
        self._shard.watch(frozen.symbol).cases.freeze(frozen_trade(frozen))

    def _thaw(self, thawed: Thawed) -> None:
        self._gateway.append(thawed)
        self._shard.watch(thawed.symbol).cases.thaw(thawed.time, thawed.by, decision(thawed))

    def _operate(self, request: Operate) -> None:
        """The note goes to the gateways by way of control, so that they have it before the answer."""
        try:
            self._control.extend([self._note(request), Operated(request.operation_id)])
        except RefusalError as refusal:
            self._control.append(Operated(request.operation_id, refusal.reason, refusal.detail))

    def _note(self, request: Operate) -> AlertNoted:
        operation = request.operation
        if not isinstance(operation, AnnotateAlert | CloseAlert):
            raise RefusalError(Reason.CONFLICT, "surveillance only annotates and closes alerts")
        watch = self._shard.watches.get(operation.alert_id.rpartition("-A")[0])
        if watch is None:
            raise unknown_alert(operation.alert_id)
        number = watch.cases.find_open(operation.alert_id)
        if isinstance(operation, AnnotateAlert):
            note = check_text(operation.note, "note", is_required=True)
            return AlertNoted(request.time, operation.alert_id, request.by, note)
        reason = check_text(operation.reason, "reason", is_required=True)
        watch.cases.close(number)
        return AlertNoted(request.time, operation.alert_id, request.by, reason, closes=True)
