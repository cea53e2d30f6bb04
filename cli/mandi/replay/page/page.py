"""Listens beside the recorder, and writes the page once the replay is over."""

from collections.abc import Callable
from datetime import tzinfo
from pathlib import Path
from typing import IO, Any

from msgspec import Struct
from msgspec.structs import asdict

from mandi.replay.page.candles import Candles
from mandi.replay.page.clock import Clock
from mandi.replay.page.days import Days
from mandi.replay.page.document import Document
from mandi.replay.page.incidents import Incidents
from mandi.replay.page.market import market_of
from mandi.replay.page.obligations import Obligations
from mandi.replay.page.rows import FIELDS
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.base import Message
from mandi_common.contracts.charts import Candle, Index, IndexBasis, IndexLevel
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.events import Trade
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.reference import Instrument
from mandi_common.contracts.schedule import DayOpened, DebtPhaseChanged, PhaseChanged
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import Service

FILE_NAME = "report.html"

Handler = Callable[[Any], None]


class Page:
    """Each service's messages keep their order, but nothing here depends on how they interleave."""

    def __init__(self, zone: tzinfo, spool: IO[bytes]) -> None:
        self._document = Document()  # If ECharts is missing, that is better known before a long run.
        self._clock = Clock(zone)
        self._days = Days(self._clock)
        self._candles = Candles(self._clock, spool)
        self.incidents = Incidents(self._clock)
        self.obligations = Obligations()

    def listen(self, recorder: Service) -> None:
        days = self._days
        handlers: dict[type[Message], Handler] = {
            Instrument: days.list_instrument,
            Index: days.define_index,
            DayOpened: self._open_day,
            PhaseChanged: days.change_phase,
            DebtPhaseChanged: days.change_phase,
            Trade: days.tapes.add,
            TradeCancelled: days.cancel,
            Chain: days.keep_chain,
            IndexBasis: days.keep_basis,
            IndexLevel: days.keep_levels,
            Alert: self.incidents.alert,
        }
        for kind, handler in handlers.items():
            recorder.handlers[kind] = _both(recorder.handlers[kind], handler)
        recorder.handlers[Statistics] = _once_closed(recorder.handlers[Statistics], days.keep_prices)
        recorder.handlers[Candle] = self._candles.keep  # They are in no other file.

    def write(self, folder: Path, totals: Struct) -> None:
        self._days.conclude()
        data = {
            "fields": FIELDS,
            "zone": str(self._clock.zone),
            "totals": {name: each for name, each in asdict(totals).items() if name != "rejections"},
            **market_of(self._days, self._candles, self._clock),
            **self.incidents.data(),
            **self.obligations.data(),
        }
        self._document.write(folder / FILE_NAME, data)

    def _open_day(self, day: DayOpened) -> None:
        """A day that is run only to settle has no prices."""
        self._days.conclude()
        if day.has_contracts:
            self._days.open(day)
            self._candles.put_away(day.time)


def _both(first: Handler, second: Handler) -> Handler:
    def handle(message: Message) -> None:
        first(message)
        second(message)

    return handle


def _once_closed(first: Handler, second: Handler) -> Handler:
    """Statistics come with every trade, and no file has them until there is a close."""

    def handle(prices: Statistics) -> None:
        if prices.close_method is not None:
            first(prices)
            second(prices)

    return handle
