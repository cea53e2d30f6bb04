"""The id of a trade, a CFS contract or an alert begins with its symbol, and so tells which shard has it."""

import re

from mandi_common.names import escaped
from mandi_common.refusal import Reason, unknown_alert, unknown_contract, unknown_trade
from mandi_control.checks import refuse_if
from mandi_control.registry import Registry

_TRADE_ID = re.compile(r"(.+)-\d{8}-\d{1,12}", re.ASCII)
_RELEASE_ID = re.compile(r"(.+-CFS)-\d{8}-\d{1,12}-R\d{1,12}", re.ASCII)
_ALERT_ID = re.compile(r"(.+)-A[1-9]\d{0,11}", re.ASCII)


def symbol_of_trade(trade_id: str, registry: Registry) -> str:
    match = _TRADE_ID.fullmatch(trade_id) or _RELEASE_ID.fullmatch(trade_id)
    if match is None or not registry.has_shard(match[1]):
        raise unknown_trade(escaped(trade_id))
    detail = f"{trade_id} is a CFS ticket, which nobody can cancel or hand on; a financee can only release"
    refuse_if(registry.is_cfs_book(match[1]), detail, Reason.NOT_ELIGIBLE)
    return match[1]


def book_of_contract(contract: str, member: str, registry: Registry) -> str:
    """A contract has the id of the trade in the book that made it."""
    match = _TRADE_ID.fullmatch(contract)
    if match is None or not registry.is_cfs_book(match[1]):
        raise unknown_contract(member, escaped(contract))
    return match[1]


def symbol_of_alert(alert_id: str, registry: Registry) -> str:
    match = _ALERT_ID.fullmatch(alert_id)
    if match is None or not registry.has_shard(match[1]):
        raise unknown_alert(escaped(alert_id))
    return match[1]
