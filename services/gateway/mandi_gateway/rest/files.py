"""Statements and trade files. Each row stands or falls by itself, and counts once however often it comes."""

import asyncio
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from http import HTTPStatus
from typing import Any

from litestar import Request, post
from litestar.exceptions import HTTPException
from litestar.openapi import spec
from litestar.params import FromQuery
from msgspec import Struct

from mandi_common.consignments import MAX_FILE_BYTES, Entry, FileKind, Rows, consignments
from mandi_common.contracts.keys import Role
from mandi_common.contracts.operations import Operation, RefusedItem, Tally
from mandi_common.contracts.operations.clearing import ConfirmDeliveries, ConfirmPayments, LockInTrades
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.access import OPERATORS
from mandi_gateway.commands import request_id
from mandi_gateway.desk import Desk
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.requests import Given, IdempotencyKey

ReadFile = Callable[[FileKind, bytes, tzinfo], Rows]  # It raises RefusalError if it cannot be understood.


class RefusedRowBody(Struct):
    line: int
    reason: Reason
    detail: str


class Receipt(Struct):
    accepted: int
    repeated: int
    refused: int
    refusals: list[RefusedRowBody]
    warnings: list[str]

    def add(self, entries: list[Entry], tally: Tally) -> None:
        """An entry that stands for several lines is a copy, so they are all refused or all repeated."""
        refusals = [
            RefusedRowBody(line, each.reason, each.detail)
            for each in tally.refused
            for line in entries[each.number - 1].lines
        ]
        self.refusals += refusals
        self.accepted += tally.accepted
        self.refused += len(refusals)
        self.repeated += sum(len(entry.lines) for entry in entries) - tally.accepted - len(refusals)


@dataclass
class Upload:
    """A file in a request, and who sent it."""

    content: bytes
    idempotency_key: str | None
    caller: Caller
    desk: Desk
    read: ReadFile

    async def send(self, kind: FileKind, operation_of: Callable[[tuple[Any, ...]], Operation]) -> Receipt:
        """Nothing goes until all is understood; then it goes in order, an operation at a time."""
        rows = await asyncio.to_thread(self.read, kind, self.content, self.desk.view.zone)
        receipt, digest = Receipt(0, 0, 0, [], rows.warnings), hashlib.sha256(self.content).hexdigest()
        for part, entries in enumerate(consignments(rows.items)):
            operation = operation_of(tuple(entry.item for entry in entries))
            try:
                tally = await self._operate(operation, request_id(self.idempotency_key, digest, operation))
            except RefusalError as refusal:
                if not part:
                    raise
                tally = _all_refused(len(entries), refusal)  # An error would hide what has been taken.
            receipt.add(entries, tally)
        receipt.refusals.sort(key=lambda each: each.line)
        return receipt

    async def _operate(self, operation: Operation, request: str) -> Tally:
        outcome = await self.desk.operate(f"{self.caller.key.key_id}:{request}", operation, self.caller.name)
        assert outcome.tally is not None
        return outcome.tally


def _all_refused(count: int, refusal: RefusalError) -> Tally:
    return Tally(0, 0, tuple(RefusedItem(each + 1, refusal.reason, refusal.detail) for each in range(count)))


async def provide_upload(
    request: Request[Caller, Any, Any], desk: Given[Desk], idempotency_key: IdempotencyKey = None
) -> Upload:
    if request.content_type[0].lower() != "text/csv":
        detail = "send the file itself as the body, with the header Content-Type: text/csv"
        raise HTTPException(detail, status_code=HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
    return Upload(await request.body(), idempotency_key, request.user, desk, request.app.state.read_file)


@dataclass
class _TakesCsv(spec.Operation):
    """Litestar describes only the bodies that it decodes itself."""

    def __post_init__(self) -> None:
        text = spec.OpenAPIMediaType(schema=spec.Schema(type=spec.OpenAPIType.STRING))
        self.request_body = spec.RequestBody(content={"text/csv": text}, required=True)


def _route(kind: FileKind, *roles: Role) -> post:
    return post(
        f"/clearing/files/{kind}",
        status_code=200,
        request_max_body_size=MAX_FILE_BYTES,
        operation_class=_TakesCsv,
        roles=(*roles, *OPERATORS),
    )


@_route(FileKind.BANK_STATEMENT, Role.BANK)
async def send_bank_statement(upload: Given[Upload], bank: FromQuery[str | None] = None) -> Receipt:
    """Columns: reference, instruction, amount. An operator may name the bank whose statement it is."""
    whose = upload.caller.acting_bank(bank)
    return await upload.send(FileKind.BANK_STATEMENT, lambda items: ConfirmPayments(items, whose))


@_route(FileKind.DEPOSITORY_STATEMENT, Role.DEPOSITORY)
async def send_depository_statement(upload: Given[Upload]) -> Receipt:
    """Columns: reference, instruction, quantity."""
    return await upload.send(FileKind.DEPOSITORY_STATEMENT, ConfirmDeliveries)


@_route(FileKind.LOCKED_IN)
async def send_locked_in_trades(upload: Given[Upload]) -> Receipt:
    """Another exchange's trades of today. Those that are refused are in the invalid_trades report."""
    return await upload.send(FileKind.LOCKED_IN, LockInTrades)


ROUTES = [send_bank_statement, send_depository_statement, send_locked_in_trades]
