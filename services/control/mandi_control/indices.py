"""What an index may be made of, and what it is made of on a day."""

from collections import Counter
from collections.abc import Mapping

from mandi_common.contracts.charts import Composition, Constituent, Index
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.operations.reference import DefineIndex
from mandi_common.money import PAISA, format_units, to_units
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, unknown_symbol
from mandi_control.checks import refuse_if


def new_index(definition: DefineIndex) -> Index:
    symbol, level = (
        check_path_name(definition.symbol, "symbol"),
        to_units(definition.base_level, "base_level"),
    )
    detail = f"base_level is {format_units(level)}; use at most two decimals"
    refuse_if(level % PAISA, detail, Reason.INVALID_NUMBER)
    name = check_name(definition.name, "name") if definition.name else symbol
    return Index(symbol, name, level, definition.constituents)


def check_constituents(index: Index, instruments: Mapping[str, Instrument]) -> None:
    for symbol, times in Counter(index.constituents).items():
        if symbol not in instruments:
            raise unknown_symbol(check_name(symbol, "a constituent"))
        share = instruments[symbol]
        refuse_if(times > 1, f"{symbol} is named {times} times in {index.symbol}")
        refuse_if(
            share.kind is not InstrumentKind.EQUITY, f"an index is of shares, and {symbol} is {share.kind}"
        )
        refuse_if(share.free_float is None, f"{symbol} needs a free float to be in {index.symbol}")


def check_weighted(index: Index, instruments: Mapping[str, Instrument]) -> None:
    """One that has never had a share stands at its base level, but none may lose its last."""
    refuse_if(not shares_in(index, instruments), f"{index.symbol} needs a share that has a free float")


def composition(index: Index, instruments: Mapping[str, Instrument], strike_interval: int) -> Composition:
    constituents = (Constituent(each.symbol, each.free_float or 0) for each in shares_in(index, instruments))
    return Composition(index.symbol, index.base_level, tuple(constituents), strike_interval)


def shares_in(index: Index, instruments: Mapping[str, Instrument]) -> list[Instrument]:
    named = (instruments[symbol] for symbol in sorted(index.constituents or instruments))
    return [each for each in named if each.kind is InstrumentKind.EQUITY and each.free_float]
