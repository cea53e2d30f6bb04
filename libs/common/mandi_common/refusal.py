"""Why a request is turned down: a stable code for programs and a sentence for people."""

from enum import StrEnum


class Reason(StrEnum):
    INVALID_NUMBER = "invalid_number"
    INVALID_TEXT = "invalid_text"
    INVALID_FILE = "invalid_file"
    INVALID_TERMS = "invalid_terms"
    DUPLICATE_ORDER_ID = "duplicate_order_id"
    UNKNOWN_MEMBER = "unknown_member"
    UNKNOWN_CLIENT = "unknown_client"
    UNKNOWN_SYMBOL = "unknown_symbol"
    CONTRACT_ENDED = "contract_ended"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_KEY = "unknown_key"
    UNKNOWN_TRADE = "unknown_trade"
    UNKNOWN_PROPOSAL = "unknown_proposal"
    UNKNOWN_ALERT = "unknown_alert"
    UNKNOWN_BANK = "unknown_bank"
    UNKNOWN_INSTRUCTION = "unknown_instruction"
    UNKNOWN_TRANSFER = "unknown_transfer"
    UNKNOWN_CONTRACT = "unknown_contract"
    UNKNOWN_ENTITLEMENT = "unknown_entitlement"
    UNKNOWN_BILL = "unknown_bill"
    UNKNOWN_ADJUSTMENT = "unknown_adjustment"
    MORE_THAN_OPEN = "more_than_open"
    MORE_THAN_DUE = "more_than_due"
    NOT_ELIGIBLE = "not_eligible"
    INVALID_TRADE = "invalid_trade"
    TOO_LATE = "too_late"
    INSUFFICIENT_MARGIN = "insufficient_margin"
    CAPITAL_LIMIT = "capital_limit"
    POSITION_LIMIT = "position_limit"
    CONCENTRATION_LIMIT = "concentration_limit"
    UNKNOWN_COLLATERAL = "unknown_collateral"
    MARKET_CLOSED = "market_closed"
    NOT_ALLOWED_IN_PHASE = "not_allowed_in_phase"
    ORDER_LOCKED = "order_locked"
    OFF_TICK = "off_tick"
    OFF_LOT = "off_lot"
    OUTSIDE_PRICE_LIMITS = "outside_price_limits"
    NO_OPPOSITE_ORDERS = "no_opposite_orders"
    CONFLICT = "conflict"
    HALTED = "halted"
    SUSPENDED = "suspended"
    FROZEN = "frozen"
    MEMBER_SUSPENDED = "member_suspended"
    REDUCE_ONLY = "reduce_only"
    VIEW_ONLY = "view_only"
    CLIENT_INACTIVE = "client_inactive"
    SHORT_SALE_RULE = "short_sale_rule"
    BLANK_SALE_LIMIT = "blank_sale_limit"
    NOT_COVERED = "not_covered"
    ORDER_TOO_LARGE = "order_too_large"
    NOT_OUTSTANDING = "not_outstanding"
    INSUFFICIENT_CUSTODY = "insufficient_custody"
    INSUFFICIENT_CAPACITY = "insufficient_capacity"
    SECOND_APPROVER_NEEDED = "second_approver_needed"
    UNAUTHORIZED = "unauthorized"
    FORBIDDEN = "forbidden"
    TOO_MANY_FAILURES = "too_many_failures"
    RATE_LIMITED = "rate_limited"


class RefusalError(ValueError):
    """Raised before anything has changed, so whoever catches it only has to report it."""

    __slots__ = ("detail", "reason")

    def __init__(self, reason: Reason, detail: str) -> None:
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


def unknown_symbol(symbol: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_SYMBOL, f"no instrument has the symbol {symbol}")


def unknown_client(member: str, client: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_CLIENT, f"{member} has no client with the code {client}")


def unknown_order(member: str, order_id: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_ORDER, f"{member} has no order with the id {order_id}")


def unknown_trade(trade_id: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_TRADE, f"no unsettled trade has the id {trade_id}")


def check_second_approver(by: str, requested_by: str, what: str) -> None:
    if by.casefold() == requested_by.casefold():
        detail = f"{by} asked for this {what}, so another operator must approve it"
        raise RefusalError(Reason.SECOND_APPROVER_NEEDED, detail)


def unknown_contract(member: str, contract: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_CONTRACT, f"{member} is the financee of no open contract {contract}")


def unknown_alert(alert_id: str) -> RefusalError:
    return RefusalError(Reason.UNKNOWN_ALERT, f"no alert has the id {alert_id}")


def member_suspended(member: str) -> RefusalError:
    return RefusalError(Reason.MEMBER_SUSPENDED, f"{member} is suspended, and may only cancel")


def position_limit(holder: str, symbol: str, is_long: bool, size: int, limit: int) -> RefusalError:
    return RefusalError(
        Reason.POSITION_LIMIT,
        f"{holder} would be {'long' if is_long else 'short'} {size} {symbol},"
        f" which is {size - limit} more than its position limit of {limit}",
    )


def too_late(order_id: str) -> RefusalError:
    """Risk or matching says so, whichever first knows, and a replay's bytes must not depend on which."""
    return RefusalError(Reason.TOO_LATE, f"order {order_id} is no longer working")
