"""Operations that stop, restrict or undo trading.

Control decides those on members and on the whole market. It passes the rest to the shards that they
concern, and each method returns how many of those will answer.
"""

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.members import Standing
from mandi_common.contracts.operations import Operate, supervision
from mandi_common.contracts.operations.members import CancelAll
from mandi_common.refusal import Reason
from mandi_common.service import broadcast
from mandi_common.topology import Topic
from mandi_control.checks import refuse_if
from mandi_control.ids import symbol_of_alert, symbol_of_trade
from mandi_control.instruments import freeze_parameters
from mandi_control.routes import Routes
from mandi_control.state import ControlState


class SupervisionDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes

    def halt_or_resume(self, change: supervision.Halt | supervision.Resume, request: Operate) -> int:
        if change.symbol is not None:
            return _pass_on(request, self._routes.matching(change.symbol))
        is_halted = isinstance(change, supervision.Halt)
        detail = f"the market is {'already' if is_halted else 'not'} halted"
        refuse_if(is_halted == self._state.market.is_halted, detail, Reason.CONFLICT)
        return self._set_market(request, is_halted=is_halted)

    def suspend_or_reinstate(
        self, change: supervision.Suspend | supervision.Reinstate, request: Operate
    ) -> int:
        refuse_if(None not in (change.symbol, change.member), "name a symbol or a member, not both")
        is_suspended = isinstance(change, supervision.Suspend)
        if change.symbol is not None:
            return _pass_on(request, self._routes.matching(change.symbol))
        if change.member is not None:
            return self._set_standing(
                change.member, Standing.SUSPENDED if is_suspended else Standing.ACTIVE, request
            )
        detail = f"the market is {'already' if is_suspended else 'not'} suspended"
        refuse_if(is_suspended == self._state.market.is_suspended, detail, Reason.CONFLICT)
        return self._set_market(request, is_suspended=is_suspended)

    def reduce_only(self, restriction: supervision.ReduceOnly, request: Operate) -> None:
        name = restriction.member
        detail = f"{name} is suspended; cancel its orders and reinstate it first, or they would trade"
        refuse_if(self._registry.member(name).standing is Standing.SUSPENDED, detail, Reason.CONFLICT)
        self._set_standing(name, Standing.REDUCE_ONLY, request)
        if restriction.then_suspend:
            self._state.to_suspend.append(name)

    def cancel_orders(self, cancel: supervision.CancelOrders | CancelAll, request: Operate) -> int:
        refuse_if(
            cancel.member is None and cancel.client is not None,
            "a client code is a member's own; name the member",
        )
        if cancel.member is not None:
            self._registry.member(cancel.member)
            if cancel.client is not None:
                self._registry.clients.find(cancel.member, cancel.client)
        routes, symbol = self._routes, cancel.symbol
        shards = routes.every(Topic.MATCHING) if symbol is None else [routes.matching(symbol)]
        awaited = _pass_on(request, *shards)
        routes.withdraw_requests(request.time, cancel.member, cancel.client, symbol)
        return awaited

    def set_freeze(self, change: supervision.SetFreeze, request: Operate) -> int:
        detail = f"{change.symbol} is a CFS book, whose rates have no floor or ceiling"
        refuse_if(self._registry.is_cfs_book(change.symbol), detail, Reason.NOT_ELIGIBLE)
        return _pass_on(
            freeze_parameters(change, request.operation_id), self._routes.surveillance(change.symbol)
        )

    def decide_freeze(self, decision: supervision.DecideFreeze, request: Operate) -> int:
        return _pass_on(request, self._routes.matching(decision.symbol))

    def cancel_trade(
        self, step: supervision.CancelTrade | supervision.DecideCancellation, request: Operate
    ) -> int:
        """By way of clearing, which knows whether the trade has been handed on (NCSS 3.3.4.2(c))."""
        symbol_of_trade(step.trade_id, self._registry)
        return _pass_on(request, self._routes.clearing)

    def note_alert(self, note: supervision.AnnotateAlert | supervision.CloseAlert, request: Operate) -> int:
        return _pass_on(request, self._routes.surveillance(symbol_of_alert(note.alert_id, self._registry)))

    def set_disaster(self, change: supervision.DeclareDisaster | supervision.EndDisaster, _: Operate) -> None:
        """For one member, or for all (PSX 8.1.2(a), 8A 8.3.2)."""
        is_declared, name = isinstance(change, supervision.DeclareDisaster), change.member
        members = self._registry.members.values() if name is None else [self._registry.member(name)]
        changed = [
            replace(each, in_disaster=is_declared) for each in members if each.in_disaster != is_declared
        ]
        if is_declared:
            refuse_if(
                not changed, f"a disaster is already declared for {name or 'every member'}", Reason.CONFLICT
            )
        refuse_if(not changed, f"no disaster is declared for {name or 'any member'}", Reason.CONFLICT)
        for member in changed:
            self._routes.member(member)

    def _set_market(self, request: Operate, **change: bool) -> int:
        state = self._state
        state.market = replace(state.market, time=request.time, reason=request.operation.reason, **change)
        self._routes.publish(state.market, *self._routes.every(Topic.MATCHING))
        return 0

    def _set_standing(self, name: str, standing: Standing, request: Operate) -> int:
        member = self._registry.member(name)
        refuse_if(
            member.standing is standing, f"{name} is already {standing.replace('_', '-')}", Reason.CONFLICT
        )
        if name in self._state.to_suspend:
            self._state.to_suspend.remove(name)
        self._routes.member(replace(member, standing=standing, changed=request.time))
        return 0


def _pass_on(message: Message, *services: list[Message]) -> int:
    broadcast(message, list(services))
    return len(services)
