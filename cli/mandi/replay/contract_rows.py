"""The rows of contracts.csv, and those of prices.csv for contracts with no book: thousands, every day."""

from collections.abc import Iterable
from datetime import date
from typing import TextIO

from mandi.memo import Memo
from mandi_common.cells import text_cell
from mandi_common.contracts.derivatives import Chain
from mandi_common.money import format_units

_CELLS_REMEMBERED = 1 << 16


class ContractRows:
    def __init__(self, contracts: TextIO, prices: TextIO) -> None:
        self._contracts = contracts
        self._prices = prices
        self._numbers = Memo(_number, _CELLS_REMEMBERED)
        self._dates = Memo(date.isoformat, _CELLS_REMEMBERED)
        self._words = Memo(str, _CELLS_REMEMBERED)

    def opened(self, chain: Chain) -> None:
        day, underlying, rows = chain.date.isoformat(), text_cell(chain.underlying), []
        numbers, words, is_plain = self._numbers, self._words, underlying == chain.underlying
        for each in chain.listed:
            contract = each.contract
            rows.append(
                f"{day},{contract.symbol if is_plain else text_cell(contract.symbol)},{underlying},"
                f"{words.of(contract.kind)},{self._dates.of(contract.expiry)},{numbers.of(contract.strike)},"
                f"{words.of(contract.size)},{numbers.of(each.reference)},{words.of(each.open_interest)}\n"
            )
        self._contracts.write("".join(rows))

    def closed(self, chain: Chain) -> str:
        day, numbers, rows = chain.date.isoformat(), self._numbers, []
        is_plain = text_cell(chain.underlying) == chain.underlying
        for each in chain.listed:
            if not each.has_book:
                symbol = each.contract.symbol
                rows.append(
                    f"{day},{symbol if is_plain else text_cell(symbol)},{numbers.of(each.lower)},"
                    f"{numbers.of(each.upper)},,,,{numbers.of(each.close)},0,{self._words.of(each.method)}\n"
                )
        return "".join(rows)

    def write_prices(self, rows: Iterable[str]) -> None:
        self._prices.writelines(rows)


def _number(units: int | None) -> str:
    return "" if units is None else format_units(units)
