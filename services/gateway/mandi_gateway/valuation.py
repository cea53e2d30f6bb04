"""The prices that an option's implied volatility and greeks are worked out from."""

from mandi_common.contracts.derivatives import Chain, ChainStage
from mandi_gateway.register import Entry
from mandi_gateway.view import View


def underlying_price(chain: Chain, view: View) -> int:
    """Its last today or, failing that, its previous close. Once the day has ended, its close."""
    if chain.stage is ChainStage.CLOSED:
        return chain.spot
    if (level := view.state.index_levels.get(chain.underlying)) is not None:
        return level.level if level.date == chain.date else chain.spot
    day = view.day_of(chain.underlying)
    return (day.last if day and day.date == chain.date else None) or chain.spot


def contract_price(entry: Entry, view: View) -> int | None:
    """Only today's will do: an earlier one has more time in it, and would imply too much volatility."""
    if entry.listed.close is not None:
        return entry.listed.close
    best = view.book(entry.listed.contract.symbol).best()
    if best.bid and best.offer and best.bid.price < best.offer.price:
        return (best.bid.price + best.offer.price) // 2
    return view.contract_day(entry).last
