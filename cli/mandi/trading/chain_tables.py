"""What `mandi chain` prints."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from mandi_client import Chain, Contract, Expiry, Strike
from mandi_common.symbols import series_of

Columns = dict[str, Callable[[Contract], str]]

_GAP = 2  # Between columns.
_STOPPED = ("halted", "suspended")


def _number(value: Decimal | int | None, form: str = "") -> str:
    return "" if value is None else format(value, form)


def _figure(name: str, form: str) -> Callable[[Contract], str]:
    return lambda option: _number(getattr(option.analytics, name, None), form)


def _price(contract: Contract) -> str:
    prices = (contract.settlement_price, contract.last, contract.reference_price)
    return str(next(each for each in prices if each is not None))


_QUOTES: Columns = {
    "bid": lambda each: _number(each.bid.price if each.bid else None),
    "offer": lambda each: _number(each.offer.price if each.offer else None),
    "price": _price,
}
_INTEREST: Columns = {"OI": lambda each: _number(each.open_interest or None, ",")}
_OF_OPTIONS = {**_QUOTES, "IV": _figure("implied_volatility", ".1%"), **_INTEREST}
_GREEKS = {
    "delta": _figure("delta", "z.3f"),
    "gamma": _figure("gamma", "z.4f"),
    "vega": _figure("vega", "z.3f"),
    "theta": _figure("theta", "z.3f"),
}
_OF_FUTURES: Columns = {
    "future": lambda each: _noted(each.symbol, [each.status] if each.status in _STOPPED else []),
    "expiry": lambda each: str(each.expiry),
    "size": lambda each: f"{each.size:,}",
    **_QUOTES,
    "volume": lambda each: _number(each.volume or None, ","),
    **_INTEREST,
}


def parts_of(chain: Chain, *, greeks: bool) -> Iterator[RenderableType]:
    terms = f" {chain.price} on {chain.date}, volatility {chain.volatility:.1%}, rate {chain.rate:.2%}"
    yield Text.assemble((chain.underlying, "bold"), terms)
    if chain.futures:
        yield Text()
        yield _Grid(list(_OF_FUTURES), [_cells(each, _OF_FUTURES) for each in chain.futures])
    for expiry in chain.options:
        yield Text()
        yield _Options(expiry, _GREEKS if greeks else _OF_OPTIONS)
    if not (chain.futures or chain.options):
        yield Text("No contracts.")


@dataclass(frozen=True)
class _Grid:
    """A table that folds no cell. Columns that do not fit go into another, which repeats the first."""

    titles: list[str]
    rows: list[list[str]]

    def width(self, places: Iterable[int]) -> int:
        return sum(max(len(row[each]) for row in (self.titles, *self.rows)) + _GAP for each in places) - _GAP

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        places = [0, 1]
        for place in range(2, len(self.titles)):
            if self.width([*places, place]) > options.max_width:
                yield self._table(places)
                yield Text()
                places = [0]
            places.append(place)
        yield self._table(places)

    def _table(self, places: list[int]) -> Table:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
        for title in (self.titles[each] for each in places):
            style = "bold" if title in ("future", "strike") else ""
            table.add_column(
                title, justify="left" if title == "future" else "right", style=style, overflow="fold"
            )
        for row in self.rows:
            table.add_row(*(Text(row[each]) for each in places))
        return table


@dataclass(frozen=True)
class _Options:
    """One expiry's calls beside its puts or, if there is no room for that, above them."""

    expiry: Expiry
    columns: Columns

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        strikes, columns, usual = self.expiry.strikes, self.columns, _usual(self.expiry)
        stem, labels = usual.symbol.rpartition("-")[0], [_label(row, usual.size) for row in strikes]
        calls = [_cells(row.call, columns) for row in strikes]
        puts = [_cells(row.put, columns) for row in strikes]
        rows = [[*call, label, *put] for call, label, put in zip(calls, labels, puts, strict=True)]
        both = _Grid([*columns, "strike", *columns], rows)
        if both.width(range(len(both.titles))) <= options.max_width:
            yield _heading(usual, f"calls on the left ({stem}-C..), puts on the right")
            yield both
            return
        for number, (name, side) in enumerate(((f"calls ({stem}-C..)", calls), (f"puts ({stem}-P..)", puts))):
            if number:
                yield Text()
            yield _heading(usual, name)
            yield _Grid(
                ["strike", *columns], [[label, *row] for label, row in zip(labels, side, strict=True)]
            )


def _usual(expiry: Expiry) -> Contract:
    """One of the least adjusted options, with the size that most of those have."""
    options = [each for row in expiry.strikes for each in (row.call, row.put) if each]
    counts = Counter((each.adjustments, each.size) for each in options)
    return min(options, key=lambda each: (each.adjustments, -counts[each.adjustments, each.size]))


def _heading(usual: Contract, sides: str) -> Text:
    return Text.assemble((str(usual.expiry), "bold"), f"  size {usual.size:,}; {sides}")


def _label(row: Strike, usual_size: int) -> str:
    """An adjusted option's symbol keeps the strike that it was listed with."""
    options = [each for each in (row.call, row.put) if each]
    notes = [series_of(each.symbol) for each in options[:1] if each.adjustments]
    if notes or row.size != usual_size:
        notes.append(f"size {row.size:,}")
    stopped = [each for each in options if each.status in _STOPPED]
    if len(stopped) == 2 and stopped[0].status == stopped[1].status:
        notes.append(stopped[0].status)
    else:
        notes += [f"{each.kind} {each.status}" for each in stopped]
    return _noted(str(row.strike), notes)


def _noted(text: str, notes: list[str]) -> str:
    return f"{text} ({', '.join(notes)})" if notes else text


def _cells(contract: Contract | None, columns: Columns) -> list[str]:
    return ["" if contract is None else show(contract) for show in columns.values()]
