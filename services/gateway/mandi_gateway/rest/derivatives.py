"""Futures and options: those that are listed, and each underlying's chain."""

import datetime
from typing import Annotated

from litestar import get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath, FromQuery, QueryParameter

from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_gateway.bodies.contracts import ChainBody, ContractBody, show_chain, show_contract
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.problems import not_listed
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor, slice_among
from mandi_gateway.view import View
from mandi_gateway.view_state import ViewState


@get("/contracts")
async def list_contracts(
    view: Given[View],
    cursor: Given[Cursor],
    underlying: FromQuery[str | None] = None,
    kind: FromQuery[ContractKind | None] = None,
    expiry: FromQuery[datetime.date | None] = None,
    stopped: Annotated[
        bool | None, QueryParameter(description="Halted, suspended or frozen in itself, not with its share")
    ] = None,
) -> Page[ContractBody]:
    """Those that have not ended, in the order that they were listed."""
    register = view.state.register
    found = {
        register.numbers[each.listed.contract.symbol]: each
        for each in register.entries(None if underlying is None else _known(underlying, view))
        if kind in (None, each.listed.contract.kind)
        and expiry in (None, each.listed.contract.expiry)
        and (stopped is None or stopped == _is_stopped_alone(each.listed.contract, view.state))
    }
    return page(slice_among(found, cursor), lambda entry: show_contract(entry, view))


@get("/contracts/{symbol:str}")
async def get_contract(symbol: FromPath[str], view: Given[View]) -> ContractBody:
    """Its terms and its latest day. Its book and its history are under /instruments, as a security's are."""
    entry = view.state.register.find(symbol)
    if entry is None:
        raise not_listed("contract", symbol, view.state.register)
    return show_contract(entry, view)


@get("/chains/{underlying:str}")
async def get_chain(
    underlying: FromPath[str], view: Given[View], expiry: FromQuery[datetime.date | None] = None
) -> ChainBody:
    """A share's or an index's futures, and its calls and puts side by side, by expiry and strike."""
    register = view.state.register
    if _known(underlying, view) not in register.chains.latest:
        offering = register.offerings.get(underlying)
        until = " until the next trading day opens" if offering and offering.products else ""
        raise NotFoundException(f"no futures or options are listed on {underlying}{until}")
    return show_chain(underlying, view, expiry)


def _is_stopped_alone(contract: Contract, state: ViewState) -> bool:
    """One that has a book repeats the status and the reason of what has stopped it."""
    own, others = (
        state.listing_of(contract.symbol).status,
        (state.market, state.listing_of(contract.underlying).status),
    )
    return own is not None and not any(
        each and (each.status, each.reason) == (own.status, own.reason) for each in others
    )


def _known(underlying: str, view: View) -> str:
    if underlying not in view.state.instruments and underlying not in view.state.indices:
        raise NotFoundException(f"no security or index has the symbol {underlying[:64]}")
    return underlying


ROUTES = [list_contracts, get_contract, get_chain]
