"""What the recorder gathers for the page, which is written once the replay is over."""

from datetime import tzinfo
from pathlib import Path
from typing import IO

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
from mandi_common.contracts.schedule import DayOpened

FILE_NAME = "report.html"


class Page:
    """Each service's messages keep their order, but nothing here depends on how they interleave."""

    def __init__(self, zone: tzinfo, spool: IO[bytes]) -> None:
        self._document = Document()  # If ECharts is missing, that is better known before a long run.
        self._clock = Clock(zone)
        self.days = Days(self._clock)
        self.candles = Candles(self._clock, spool)
        self.incidents = Incidents(self._clock)
        self.obligations = Obligations()

    def write(self, folder: Path, totals: Struct) -> None:
        self.days.conclude()
        data = {
            "fields": FIELDS,
            "zone": str(self._clock.zone),
            "totals": {name: each for name, each in asdict(totals).items() if name != "rejections"},
            **market_of(self.days, self.candles, self._clock),
            **self.incidents.data(),
            **self.obligations.data(),
        }
        self._document.write(folder / FILE_NAME, data)

    def open_day(self, day: DayOpened) -> None:
        """A day that is run only to settle has no prices."""
        self.days.conclude()
        if day.has_contracts:
            self.days.open(day)
            self.candles.put_away(day.time)
