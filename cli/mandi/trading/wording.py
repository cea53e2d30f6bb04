"""Orders and reports, in a line each."""

from typing import TYPE_CHECKING, Any

import msgspec

from mandi.tables import print_json

if TYPE_CHECKING:
    from mandi_client import Fill, Order, Report


def as_json(record: object) -> Any:
    return msgspec.to_builtins(record)


def show_order(order: "Order", wants_json: bool, *, is_queued: bool = False) -> None:
    if wants_json:
        print_json(as_json(order))
        return
    print(f"{order.order_id}  {describe_terms(order)}: {describe_state(order)}")
    for fill in order.fills or ():
        print(f"  {describe_fill(fill)}")
    if is_queued:
        print("  This request is queued until a freeze or a suspension ends.")


def describe_terms(order: "Order") -> str:
    words = [f"{order.side} {order.quantity:,} {order.symbol} at {order.price or 'market'}"]
    if order.trigger is not None:
        words.append(f"{order.type.replace('_', ' ')} {order.trigger}")
    if order.tif != "day":
        words.append(f"{order.tif} {order.expires}" if order.tif == "gtd" else order.tif)
    if order.disclosed:
        words.append(f"{order.disclosed:,} disclosed")
    if order.all_or_none:
        words.append("all or none")
    if order.market == "odd_lot":
        words.append("odd lot")
    return ", ".join(words)


def describe_state(order: "Order") -> str:
    why = order.cause or order.reason
    words = [f"{order.status} ({why})" if why not in (None, "requested", order.status) else order.status]
    if 0 < order.filled < order.quantity:
        words.append(f"{order.filled:,} filled")
        if order.leaves:
            words.append(f"{order.leaves:,} left")
    return ", ".join(words)


def describe_fill(fill: "Fill") -> str:
    return (
        f"{fill.quantity:,} at {fill.price}, trade {fill.trade_id}{' (cancelled)' if fill.cancelled else ''}"
    )


def describe_report(report: "Report") -> str:
    parts = [f"{report.sequence:>6}", f"{report.time:%H:%M:%S}", report.order_id, report.kind]
    if report.order:
        parts.append(f"{describe_terms(report.order)}: {describe_state(report.order)}")
    if report.fill:
        parts.append(describe_fill(report.fill))
    if report.rejection:
        parts.append(f"{report.rejection.detail} ({report.rejection.reason})")
    return "  ".join(parts)
