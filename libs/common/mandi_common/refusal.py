"""Why a request is turned down: a stable code for programs and a sentence for people."""

from enum import StrEnum


class Reason(StrEnum):
    INVALID_NUMBER = "invalid_number"
    INVALID_TEXT = "invalid_text"
    INVALID_TERMS = "invalid_terms"
    UNSUPPORTED = "unsupported"
    DUPLICATE_ORDER_ID = "duplicate_order_id"
    UNKNOWN_MEMBER = "unknown_member"
    UNKNOWN_CLIENT = "unknown_client"
    UNKNOWN_SYMBOL = "unknown_symbol"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_KEY = "unknown_key"
    TOO_LATE = "too_late"
    INSUFFICIENT_MARGIN = "insufficient_margin"
    MARKET_CLOSED = "market_closed"
    NOT_ALLOWED_IN_PHASE = "not_allowed_in_phase"
    ORDER_LOCKED = "order_locked"
    OFF_TICK = "off_tick"
    OFF_LOT = "off_lot"
    OUTSIDE_PRICE_LIMITS = "outside_price_limits"
    NO_OPPOSITE_ORDERS = "no_opposite_orders"
    CONFLICT = "conflict"


class RefusalError(ValueError):
    """Raised before anything has changed, so whoever catches it only has to report it."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail


def unknown_symbol(symbol: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_SYMBOL, f"no instrument has the symbol {symbol}")


def too_late(order_id: str) -> RefusalError:
    """Risk or matching says so, whichever first knows, and a replay's bytes must not depend on which."""
    return RefusalError(Reason.TOO_LATE, f"order {order_id} is no longer working")
