"""Working out what orders in a share, a bond, a CFS book or a contract are reckoned by today."""

from datetime import date

from msgspec.structs import replace

from mandi_common.band import price_limits
from mandi_common.calendar import settlement_date_of
from mandi_common.contracts.derivatives import TICK
from mandi_common.contracts.instruments import Contract, ContractKind, Instrument, InstrumentKind
from mandi_common.debt import accrued_interest
from mandi_common.money import HUNDRED_PERCENT, round_half_up, scaled
from mandi_common.rulebook import Rulebook
from mandi_risk.position import OPEN
from mandi_risk.state import Basis, RiskState


def basis_of(instrument: Instrument, state: RiskState) -> Basis:
    symbol, bond, rulebook = instrument.symbol, instrument.bond, state.rulebook
    settles = settlement_date_of(instrument, state.day) if state.day else date.min
    close, free_float = state.closes.get(symbol, instrument.listing_price), instrument.free_float
    ceiling, odd_lot_ceiling = (
        close if bond else price_limits(close, instrument.tick_size, band)[1]
        for band in (rulebook.band, rulebook.odd_lots)
    )
    return Basis(
        matching_shard=instrument.matching_shard,
        margin_percent=state.rate_of(symbol),
        member_limit=None if free_float is None else rulebook.risk.member_limit(free_float),
        settlement_date=settles,
        close=close,
        ceiling=ceiling,
        odd_lot_ceiling=odd_lot_ceiling,
        has_no_band=bond is not None,
        is_government=instrument.kind is InstrumentKind.GOVERNMENT_DEBT,
        hundreds=bond.hundreds if bond else 1,
        accrued=accrued_interest(bond, settles).as_integer_ratio() if bond else (0, 1),
    )


def basis_of_cfs(share: Basis) -> Basis:
    """Matching keeps its position limits."""
    return replace(share, member_limit=None, has_no_band=True, is_cfs=True)


def basis_of_contract(symbol: str, state: RiskState) -> Basis | None:
    """None unless it is listed. It has its underlying's rate, and matching keeps its position limits."""
    listed = state.chains.find(symbol)
    if listed is None:
        return None
    contract, close = listed.contract, listed.close or listed.reference
    chain, percent = state.chains.latest[contract.underlying], state.rate_of(contract.underlying)
    ceiling = listed.upper or price_limits(close, TICK, state.rulebook.band)[1]
    is_option = contract.strike is not None
    return Basis(
        matching_shard=chain.matching_shard,
        margin_percent=percent,
        member_limit=None,
        settlement_date=OPEN,
        close=close,
        ceiling=ceiling,
        odd_lot_ceiling=ceiling,
        has_no_band=listed.upper is None,
        is_government=False,
        hundreds=contract.size,
        accrued=(0, 1),
        contract=contract,
        spot=chain.spot if is_option else 0,
        writer_margin=close + _for_a_move(contract, chain.spot, percent, state.rulebook) if is_option else 0,
    )


def _for_a_move(option: Contract, spot: int, percent: int, rulebook: Rulebook) -> int:
    """The margin on the underlying, less what the option is out of the money, but at least a part of it."""
    assert option.strike is not None
    away = max(option.strike - spot if option.kind is ContractKind.CALL else spot - option.strike, 0)
    whole, least = spot * percent, scaled(rulebook.derivatives.least_writer_percent)
    margin = max((whole - away * HUNDRED_PERCENT) * HUNDRED_PERCENT, whole * least)
    return round_half_up(margin, HUNDRED_PERCENT**2, TICK)
