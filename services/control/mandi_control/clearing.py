"""Operations for the clearing house. Control makes sure that what they name exists, and passes them on."""

from typing import get_args

from mandi_common.contracts import operations
from mandi_common.contracts.operations import Operate, billing, clearing, financing
from mandi_common.names import check_name
from mandi_control.ids import symbol_of_trade
from mandi_control.routes import Routes
from mandi_control.state import ControlState

CLEARING_OPERATIONS: tuple[type, ...] = get_args(
    clearing.ByMember
    | clearing.ByOperator
    | operations.ByBank
    | operations.ByDepository
    | financing.ForClearing
    | billing.ByMember
    | billing.ByOperator
)


class ClearingDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._registry = state.registry
        self._routes = routes

    def pass_on(self, operation: object, request: Operate) -> int:
        """Matching has the exchange's own trades, so a request to hand one on goes by way of it."""
        registry, queue = self._registry, self._routes.clearing
        for name in ("member", "counterparty"):
            if (member := getattr(operation, name, None)) is not None:
                registry.member(member)
        if (symbol := getattr(operation, "symbol", None)) is not None:
            registry.instrument(symbol)
        if (client := getattr(operation, "client", None)) is not None:
            registry.clients.find_open(getattr(operation, "member", ""), check_name(client, "client"))
        if bank := getattr(operation, "bank", ""):
            registry.check_bank(bank)
        if isinstance(operation, clearing.InitiateTransfer):
            if "/" in operation.trade_id:  # Only a locked-in trade's id has one.
                check_name(operation.trade_id[:64], "trade_id")
            else:
                security = registry.instrument(symbol_of_trade(operation.trade_id, registry))
                queue = self._routes.matching(security.symbol)
        queue.append(request)
        return 1
