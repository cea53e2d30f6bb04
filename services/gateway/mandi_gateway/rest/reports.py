"""The reports of risk and the clearing house."""

import datetime
from inspect import cleandoc
from typing import Annotated, Any, Literal

from litestar import Response, get
from litestar.exceptions import NotFoundException, PermissionDeniedException, ValidationException
from litestar.params import FromPath, FromQuery, QueryParameter
from msgspec import Struct

from mandi_common.cells import ColumnType, LineCells, columns_of
from mandi_common.contracts.keys import Role
from mandi_common.contracts.lines import Line, name_of
from mandi_gateway.access import EVERY_ROLE, STAFF
from mandi_gateway.catalogue import CATALOGUE, find_lines
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.shelf import Search, searched_fields
from mandi_gateway.slices import Cursor, Slice
from mandi_gateway.view import View

_DATE_FILTERS = ("date", "since", "until")


class ColumnBody(Struct):
    name: str
    type: ColumnType


class ReportKindBody(Struct):
    name: str
    help: str
    columns: list[ColumnBody]
    filters: list[str]


@get("/clearing/reports", roles=EVERY_ROLE)
async def list_clearing_reports(caller: Given[Caller]) -> list[ReportKindBody]:
    """The reports that this key may read."""
    return [
        ReportKindBody(
            name=name,
            help=cleandoc(kind.__doc__ or ""),
            columns=[ColumnBody(*column) for column in columns_of(kind)],
            filters=_filters_of(kind),
        )
        for name, kind in sorted(CATALOGUE.items())
        if _may_read(caller, kind)
    ]


@get("/clearing/reports/{name:str}", roles=EVERY_ROLE)
async def get_clearing_report(
    name: FromPath[str],
    caller: Given[Caller],
    view: Given[View],
    cursor: Given[Cursor],
    date: FromQuery[datetime.date | None] = None,
    since: Annotated[datetime.date | None, QueryParameter(description="The first date of a range")] = None,
    until: Annotated[datetime.date | None, QueryParameter(description="The last date of a range")] = None,
    member: FromQuery[str | None] = None,
    bank: FromQuery[str | None] = None,
    symbol: FromQuery[str | None] = None,
    is_open: Annotated[
        bool | None, QueryParameter(name="open", description="Whether any of the line's quantity is open")
    ] = None,
    form: Annotated[Literal["json", "csv"], QueryParameter(name="format")] = "json",
) -> Response[Page[dict[str, Any]]]:
    """A page of a report's lines, by date. A member or a bank gets only those that name it.

    As CSV, each page has a header row, and `next` and `more` are in the headers Mandi-Next and Mandi-More.
    """
    caller.check_own(member=member, bank=bank)
    kind = _readable(name, caller)
    search = Search(*_dates(date, since, until), member, bank, symbol, is_open)
    _check_filters(kind, search)
    found, cells = find_lines(view, kind, _confined(search, kind, caller), cursor), LineCells(kind, view.zone)
    if not found.items and cursor.after is None:
        _check_names(search, view)
    return _as_csv(found, cells) if form == "csv" else Response(page(found, cells.values))


def _check_names(search: Search, view: View) -> None:
    """A mistyped name would give an empty report, which looks like good news."""
    for name, asked, is_known in (
        ("member", search.member, view.state.members.__contains__),
        ("instrument", search.symbol, lambda name: view.has_history(name) or name in view.state.indices),
    ):
        if asked is not None and not is_known(asked):
            raise NotFoundException(f"there is no {name} named {asked[:64]!a}")


def _may_read(caller: Caller, kind: type[Line]) -> bool:
    return caller.key.role in (*STAFF, *kind.readers)


def _readable(name: str, caller: Caller) -> type[Line]:
    if name not in CATALOGUE:
        raise NotFoundException(f"no report is named {name[:64]!a}; /v1/clearing/reports lists them")
    if not _may_read(caller, CATALOGUE[name]):
        raise PermissionDeniedException(f"{name} is not for a key with the {caller.key.role} role")
    return CATALOGUE[name]


def _filters_of(kind: type[Line]) -> list[str]:
    return [*_DATE_FILTERS, *(name for name, fields in searched_fields(kind).items() if fields)]


def _check_filters(kind: type[Line], search: Search) -> None:
    for name, fields in searched_fields(kind).items():
        if getattr(search, name) is not None and not fields:
            usable = ", ".join(_filters_of(kind))
            raise ValidationException(f"{name_of(kind)} has no {name} to filter by; use {usable}")
        if getattr(search, name) == "":
            raise ValidationException(f"{name} is empty; give a value, or leave it out")


def _dates(
    day: datetime.date | None, since: datetime.date | None, until: datetime.date | None
) -> tuple[datetime.date, datetime.date]:
    if day and (since or until):
        raise ValidationException("give either date, or since and until")
    first, last = day or since or datetime.date.min, day or until or datetime.date.max
    if first > last:
        raise ValidationException(f"since is {first}, which is after until, {last}")
    return first, last


def _confined(search: Search, kind: type[Line], caller: Caller) -> Search:
    if caller.key.role is Role.MEMBER and kind.member_fields:
        return search._replace(member=caller.member)
    if caller.key.role is Role.BANK and kind.bank_fields:
        return search._replace(bank=caller.bank)
    return search


def _as_csv(found: Slice[Line], cells: LineCells) -> Response[Any]:
    rows = [cells.names, *map(cells.cells, found.items)]
    headers = {"Mandi-More": str(found.more).lower()}
    if found.last is not None:
        headers["Mandi-Next"] = str(found.last)
    return Response("".join(f"{','.join(row)}\n" for row in rows), media_type="text/csv", headers=headers)


ROUTES = [list_clearing_reports, get_clearing_report]
