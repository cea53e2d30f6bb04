"""The rows of trades.csv, which are most of what a replay writes."""

from datetime import date, tzinfo
from typing import TextIO

from mandi.memo import Memo
from mandi_common.cells import TimeCells, text_cell
from mandi_common.contracts.events import Trade
from mandi_common.money import format_units

_CELLS_REMEMBERED = 1 << 14


class TradeRows:
    def __init__(self, file: TextIO, zone: tzinfo) -> None:
        self._write = file.write
        self._times = TimeCells(zone)
        self._names = Memo(text_cell, _CELLS_REMEMBERED)
        self._prices = Memo(format_units, _CELLS_REMEMBERED)
        self._dates = Memo(date.isoformat, _CELLS_REMEMBERED)
        self._words = Memo(str, _CELLS_REMEMBERED)

    def write(self, trade: Trade) -> None:
        names, buyer, seller, debt = self._names, trade.buyer, trade.seller, trade.debt
        symbol = names.of(trade.symbol)
        trade_id = trade.trade_id if symbol == trade.symbol else text_cell(trade.trade_id)
        amounts = ",,"
        if debt is not None:
            amounts = ",".join(map(format_units, (debt.principal, debt.accrued_interest, debt.fee)))
        self._write(
            f"{trade_id},{self._times.cell(trade.time)},{symbol},"
            f"{self._prices.of(trade.price)},{self._words.of(trade.quantity)},"
            f"{names.of(buyer.member)},{text_cell(trade.buy_order_id)},"
            f"{names.of(seller.member)},{text_cell(trade.sell_order_id)},"
            f"{self._dates.of(trade.settlement_date)},{self._words.of(trade.venue)},"
            f"{'true' if buyer.member == seller.member else 'false'},"
            f"{'true' if buyer.uin == seller.uin else 'false'},{amounts}\n"
        )
