"""Refusals in FIX's codes. Text begins with mandi's own reason, which says more."""

from enum import IntEnum

from mandi_common.contracts.fix import Request
from mandi_common.refusal import Reason
from mandi_gateway.fix.blotter import OrdStatus, Ticket
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.header import return_route
from mandi_gateway.fix.protocol.message import FIX_42, Message, encode, write_time

UNAVAILABLE = "unavailable"  # A reason, as REST's 503 has it.
NO_ORDER_ID = "NONE"

_ORDER_REASONS_42: dict[str, int] = {
    **dict.fromkeys((Reason.UNKNOWN_SYMBOL, Reason.CONTRACT_ENDED), 1),
    **dict.fromkeys((Reason.MARKET_CLOSED, Reason.HALTED, Reason.SUSPENDED), 2),
    **dict.fromkeys((Reason.INSUFFICIENT_MARGIN, Reason.CAPITAL_LIMIT, Reason.POSITION_LIMIT), 3),
    **dict.fromkeys((Reason.CONCENTRATION_LIMIT, Reason.ORDER_TOO_LARGE, Reason.BLANK_SALE_LIMIT), 3),
    Reason.UNKNOWN_ORDER: 5,
    Reason.DUPLICATE_ORDER_ID: 6,
}
_ORDER_REASONS_44 = {
    **_ORDER_REASONS_42,
    Reason.INVALID_TERMS: 11,
    Reason.OFF_LOT: 13,
    Reason.UNKNOWN_CLIENT: 15,
}
_CANCEL_REASONS_42: dict[str, int] = {Reason.TOO_LATE: 0, Reason.UNKNOWN_ORDER: 1}
_CANCEL_REASONS_44 = {**_CANCEL_REASONS_42, Reason.DUPLICATE_ORDER_ID: 6}
_ECHOED = (tags.CL_ORD_ID, tags.ACCOUNT, tags.SYMBOL, tags.ORDER_QTY, tags.PRICE, tags.SIDE)


class BusinessReason(IntEnum):
    OTHER = 0
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_MESSAGE_TYPE = 3
    APPLICATION_NOT_AVAILABLE = 4
    NOT_AUTHORIZED = 6  # FIX 4.2 lacks it.


_BUSINESS_REASONS = {
    Reason.UNKNOWN_SYMBOL: BusinessReason.UNKNOWN_SECURITY,
    Reason.CONTRACT_ENDED: BusinessReason.UNKNOWN_SECURITY,
    Reason.FORBIDDEN: BusinessReason.NOT_AUTHORIZED,
    UNAVAILABLE: BusinessReason.APPLICATION_NOT_AVAILABLE,
}
_REFERENCES = (tags.CL_ORD_ID, tags.MD_REQ_ID, tags.SECURITY_STATUS_REQ_ID, tags.TRAD_SES_REQ_ID)


def explain(reason: str, detail: str) -> str:
    return f"{reason}: {detail}"


def order_reject_reason(reason: str, version: str) -> int:
    return _ORDER_REASONS_42.get(reason, 0) if version == FIX_42 else _ORDER_REASONS_44.get(reason, 99)


def order_reject(message: Message, exec_id: str, reason: str, detail: str, time: int) -> str:
    """An ExecutionReport for a new order that went no further than the gateway, or a status of no order."""
    get, is_42 = message.fields.get, message.version == FIX_42
    is_status = message.type == types.ORDER_STATUS_REQUEST
    fields = {
        tags.ORDER_ID: NO_ORDER_ID,
        **{tag: get(tag) for tag in _ECHOED},
        tags.EXEC_ID: 0 if is_status else exec_id,
        tags.EXEC_TRANS_TYPE: (3 if is_status else 0) if is_42 else None,
        tags.EXEC_TYPE: "I" if is_status and not is_42 else OrdStatus.REJECTED,
        tags.ORD_STATUS: OrdStatus.REJECTED,
        tags.ORD_REJ_REASON: order_reject_reason(reason, message.version),
        tags.ORD_STATUS_REQ_ID: get(tags.ORD_STATUS_REQ_ID),
        **dict.fromkeys((tags.LEAVES_QTY, tags.CUM_QTY, tags.AVG_PX), 0),
        **dict.fromkeys((tags.LAST_QTY, tags.LAST_PX), 0 if is_42 else None),
        tags.TRANSACT_TIME: write_time(time),
        tags.TEXT: explain(reason, detail),
    }
    return encode(fields)


def cancel_reject(
    request: Request, known_as: str, ticket: Ticket | None, reason: str, detail: str, version: str
) -> str:
    code = _CANCEL_REASONS_42.get(reason, 2) if version == FIX_42 else _CANCEL_REASONS_44.get(reason, 99)
    fields = {
        tags.ORDER_ID: ticket.order.order_id if ticket else NO_ORDER_ID,
        tags.CL_ORD_ID: request.cl_ord_id,
        tags.ORIG_CL_ORD_ID: known_as,
        tags.ORD_STATUS: ticket.status if ticket else OrdStatus.REJECTED,
        tags.ACCOUNT: ticket.order.client if ticket else None,
        tags.CXL_REJ_RESPONSE_TO: 1 if request.type == types.CANCEL else 2,
        tags.CXL_REJ_REASON: code,
        tags.TEXT: explain(reason, detail),
    }
    return encode(fields)


def business_reject(message: Message, reason: str, detail: str, code: BusinessReason | None = None) -> str:
    code = code or _BUSINESS_REASONS.get(reason, BusinessReason.OTHER)
    is_defined = message.version != FIX_42 or code is not BusinessReason.NOT_AUTHORIZED
    fields = {
        **return_route(message),
        tags.REF_SEQ_NUM: message.number,
        tags.REF_MSG_TYPE: message.type,
        tags.BUSINESS_REJECT_REF_ID: next(filter(None, map(message.fields.get, _REFERENCES)), None),
        tags.BUSINESS_REJECT_REASON: code.value if is_defined else BusinessReason.OTHER.value,
        tags.TEXT: explain(reason, detail),
    }
    return encode(fields)


def unsupported(message: Message) -> str:
    detail = f"mandi takes no message of type {message.type}"
    return business_reject(message, "unsupported", detail, BusinessReason.UNSUPPORTED_MESSAGE_TYPE)
