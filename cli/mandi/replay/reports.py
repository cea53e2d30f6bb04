"""The reports of risk and clearing as files, each line as it last stood."""

from contextlib import ExitStack
from datetime import date, tzinfo
from operator import attrgetter
from pathlib import Path

from mandi_common.cells import LineCells
from mandi_common.codec import pages
from mandi_common.contracts.clearing_lines import ScheduleLine
from mandi_common.contracts.lines import Line
from mandi_common.contracts.schedule import Stage
from mandi_common.contracts.sheets import REPORTS, Sheet, Void

_ALWAYS_WRITTEN = ("margins", "margin_rates", "money")
# Their lines are many, and none changes once the next settlement day is over.
_BULKY = (
    "money_ledger",
    "securities_ledger",
    "deliveries",
    "settlement",
    "purchase_and_sale_summary",
    "billing_statement",
)


class ReportFile:
    def __init__(self, path: Path, kind: type[Line], zone: tzinfo, stack: ExitStack) -> None:
        self._cells = LineCells(kind, zone)
        self._file = stack.enter_context(path.open("w", encoding="utf-8", newline=""))
        self._has_header = False
        self._days: dict[date, dict[object, Line]] = {}
        self._key_of = attrgetter(*kind.__struct_fields__[: kind.key_length])

    def keep(self, line: Line) -> None:
        lines = self._days.get(line.date)
        if lines is None:
            lines = self._days[line.date] = {}
        lines[self._key_of(line)] = line

    def withdraw(self, void: Void) -> None:
        self._days[void.date] = {
            key: line
            for key, line in self._days.get(void.date, {}).items()
            if void.member is not None
            and all(getattr(line, each) != void.member for each in line.member_fields)
        }

    def write_header(self) -> None:
        if not self._has_header:
            self._file.write(",".join(self._cells.names) + "\n")
            self._has_header = True

    def write_before(self, end: date) -> None:
        for day in sorted([each for each in self._days if each < end]):
            self.write_header()
            for lines in pages(self._days.pop(day).values()):
                self._file.write("\n".join([",".join(self._cells.cells(line)) for line in lines]) + "\n")


class ReportFiles:
    def __init__(self, folder: Path, zone: tzinfo, stack: ExitStack) -> None:
        self._files = {
            kind: ReportFile(folder / f"{name}.csv", kind, zone, stack) for name, kind in REPORTS.items()
        }
        self._last_settlement_day = date.min
        for name in _ALWAYS_WRITTEN:
            self._files[REPORTS[name]].write_header()

    def keep(self, sheet: Sheet) -> None:
        for line in sheet.lines:
            file = self._files[type(line)]
            file.keep(line)
            if type(line) is ScheduleLine and line.stage is Stage.PREP_RUN:
                for name in _BULKY:
                    self._files[REPORTS[name]].write_before(self._last_settlement_day)
                self._last_settlement_day = line.date

    def withdraw(self, void: Void) -> None:
        self._files[REPORTS[void.report]].withdraw(void)

    def finish(self) -> None:
        for file in self._files.values():
            file.write_before(date.max)
