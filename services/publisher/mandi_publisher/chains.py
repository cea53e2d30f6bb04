"""Futures and options as public records, from their chains."""

from collections.abc import Iterator

from mandi_common.analytics import analyse
from mandi_common.contracts.derivatives import Chain, ChainStage, Listed
from mandi_common.contracts.instruments import ContractKind
from mandi_common.money import format_optional, format_units
from mandi_publisher import records
from mandi_publisher.records import Record


def contracts(chain: Chain) -> Iterator[Record]:
    """A contract ends after its final price, but before a fresh one takes its symbol."""
    listed = [_contract(each, chain) for each in chain.listed if _is_news(each, chain)]
    ended = [
        records.ContractEnded(each.contract.symbol, chain.underlying, each.date, each.fate, each.successor)
        for each in chain.retired
    ]
    yield from [*listed, *ended] if chain.stage is ChainStage.CLOSED else [*ended, *listed]


def _is_news(listed: Listed, chain: Chain) -> bool:
    """During a day, only a contract that is new, or an index future, can have changed."""
    is_new, kind = listed.contract.first_day == chain.date, listed.contract.kind
    return chain.stage is not ChainStage.CHANGED or is_new or kind is ContractKind.INDEX_FUTURE


def _contract(listed: Listed, chain: Chain) -> records.Contract:
    contract = listed.contract
    analytics = None if contract.strike is None else analyse(contract, chain, listed.close, chain.spot)
    return records.Contract(
        symbol=contract.symbol,
        underlying=contract.underlying,
        date=chain.date,
        stage=chain.stage,
        kind=contract.kind,
        expiry=contract.expiry,
        settlement_date=contract.settlement_date,
        size=contract.size,
        strike=format_optional(contract.strike),
        delivered=contract.is_delivered,
        first_day=contract.first_day,
        adjustments=contract.adjustments,
        underlying_price=format_units(chain.spot),
        reference_price=format_units(listed.reference),
        lower_limit=format_optional(listed.lower),
        upper_limit=format_optional(listed.upper),
        open_interest=listed.open_interest,
        settlement_price=format_optional(listed.close),
        settlement_method=listed.method,
        theoretical_price=format_optional(listed.theoretical),
        analytics=None if analytics is None else records.Analytics(*analytics),
    )
