"""What is known of each trading day: its hours, and each security's, contract's and index's prices."""

from datetime import date

from msgspec import Struct, field

from mandi.replay.page.clock import Clock
from mandi.replay.page.closes import Terms, traded_for_close
from mandi.replay.page.opens import Opener, openers_of, without
from mandi.replay.page.rows import Model, Traded
from mandi.replay.page.tapes import Tapes
from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Index, IndexBasis, IndexLevel
from mandi_common.contracts.derivatives import Chain, ChainStage, Fate, Listed
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.schedule import DayOpened, DebtPhaseChanged, Phase, PhaseChanged
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.money import HUNDRED_PERCENT, format_optional, format_units

MAX_ROWS = 50_000  # Beyond them, the earliest dates are left out.


class Book(State):
    """A security's or a contract's day, once it has closed."""

    prices: Statistics
    openers: list[Opener] = field(default_factory=list)
    traded: Traded | None = None
    is_recounted: bool = False


class Date(Struct):
    opened: DayOpened
    hours: list[tuple[int, int]] = field(default_factory=list)
    books: dict[str, Book] = field(default_factory=dict)
    contracts: dict[str, tuple[Terms, Model]] = field(default_factory=dict)
    levels: dict[str, IndexLevel] = field(default_factory=dict)


class Days:
    def __init__(self, clock: Clock) -> None:
        self.tapes = Tapes()
        self.instruments: dict[str, Instrument] = {}
        self.indices: dict[str, Index] = {}
        self.dates: dict[date, Date] = {}
        self.bases: dict[tuple[date, str], IndexBasis] = {}
        self._clock = clock
        self._closed: list[Book] = []  # Until the next day opens, a cancelled trade can change the close.

    def list_instrument(self, instrument: Instrument) -> None:
        self.instruments[instrument.symbol] = instrument

    def define_index(self, index: Index) -> None:
        self.indices[index.symbol] = index

    def open(self, day: DayOpened) -> None:
        self.dates[day.date] = Date(day)

    def change_phase(self, change: PhaseChanged | DebtPhaseChanged) -> None:
        """An opening auction is at the first instant of the break, and a closing one at the end."""
        today = next(reversed(self.dates.values()), None)
        if today and change.until and change.phase not in (Phase.PRE_OPEN, Phase.CLOSED):
            first, last = self._clock.minute(change.time), self._clock.minute(change.until)
            if self._clock.text(change.time).startswith(today.opened.date.isoformat()):
                today.hours.append((first, last if change.phase is Phase.PRE_CLOSE else max(last - 1, first)))

    def keep_prices(self, prices: Statistics) -> None:
        if prices.date not in self.dates:
            return
        books = self.dates[prices.date].books
        if prices.symbol in books:
            books[prices.symbol].prices = prices
        else:
            books[prices.symbol] = Book(prices)
            self._closed.append(books[prices.symbol])

    def keep_chain(self, chain: Chain) -> None:
        """Most contracts are never held, and are left to prices.csv. An adjusted one may have no book."""
        if chain.stage is ChainStage.CLOSED and chain.date in self.dates:
            for each in [each for each in chain.listed if each.has_book or each.open_interest]:
                if not each.has_book:
                    self.keep_prices(each.quiet_day(chain.date))
                self.dates[chain.date].contracts[each.contract.symbol] = (each.contract, _model(chain, each))

    def keep_basis(self, basis: IndexBasis) -> None:
        """It may overtake its day's opening."""
        self.bases[basis.date, basis.symbol] = basis

    def keep_levels(self, levels: IndexLevel) -> None:
        if levels.close is not None and levels.date in self.dates:
            self.dates[levels.date].levels[levels.symbol] = levels

    def cancel(self, cancelled: TradeCancelled) -> None:
        trade = cancelled.trade
        if self.tapes.cancel(trade):
            return
        day = self.dates.get(date.fromisoformat(trade.trade_id.rsplit("-", 2)[1]))
        if day and (book := day.books.get(trade.symbol)):
            book.openers, book.is_recounted = without(book.openers, trade), True

    def conclude(self) -> None:
        """Explain the closes that now stand, and let their trades go."""
        closed, self._closed = self._closed, []
        for book in closed:
            prices, day = book.prices, self.dates.get(book.prices.date)
            if day and prices.symbol not in day.contracts and prices.symbol not in self.instruments:
                self._closed.append(book)  # A freeze held its close until this morning. Its chain follows.
            elif (tape := self.tapes.take(prices)) and day:
                book.openers = openers_of(tape)
                terms = self.terms(day, prices.symbol)
                book.traded = traded_for_close(prices, tape, terms, day.opened, self._clock)
        rows = sum(len(each.books) + len(each.levels) for each in self.dates.values())
        while rows > MAX_ROWS and len(self.dates) > 1:
            earliest = self.dates.pop(min(self.dates))
            rows -= len(earliest.books) + len(earliest.levels)
            for symbol in earliest.levels:
                del self.bases[earliest.opened.date, symbol]

    def terms(self, day: Date, symbol: str) -> Terms:
        return day.contracts[symbol][0] if symbol in day.contracts else self.instruments[symbol]


def _model(chain: Chain, listed: Listed) -> Model:
    contract = listed.contract
    return Model(
        theoretical=format_optional(listed.theoretical),
        spot=format_units(chain.spot),
        volatility_percent=format_units(round(chain.volatility * HUNDRED_PERCENT)),
        rate_percent=format_units(round(chain.rate * HUNDRED_PERCENT)),
        expiry=contract.expiry,
        strike=format_optional(contract.strike),
        size=contract.size,
        is_forced=any(each.fate is Fate.FORCED for each in chain.retired),
    )
