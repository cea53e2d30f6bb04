"""What `mandi chain` prints."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from mandi_client import Chain, Contract, Expiry, Strike

Columns = dict[str, Callable[[Contract], str]]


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
    "future": lambda each: each.symbol,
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
        yield _table(_OF_FUTURES, (_cells(each, _OF_FUTURES) for each in chain.futures))
    columns = _GREEKS if greeks else _OF_OPTIONS
    for expiry in chain.options:
        yield Text()
        yield _heading(expiry)
        rows = (
            [*_cells(row.call, columns), _label(row), *_cells(row.put, columns)] for row in expiry.strikes
        )
        yield _table([*columns, "strike", *columns], rows)
    if not (chain.futures or chain.options):
        yield Text("No contracts.")


def _heading(expiry: Expiry) -> Text:
    options = [each for row in expiry.strikes for each in (row.call, row.put) if each]
    usual = min(options, key=lambda each: each.adjustments)
    stem = usual.symbol.rpartition("-")[0]
    sides = f"calls on the left ({stem}-C..), puts on the right"
    return Text.assemble((str(expiry.expiry), "bold"), f"  size {usual.size:,}; {sides}")


def _label(row: Strike) -> str:
    """An adjusted option's symbol keeps the strike that it was listed with."""
    option = row.call or row.put
    if option is None or not option.adjustments:
        return str(row.strike)
    return f"{row.strike} ({option.symbol.rpartition('-')[2][1:]}, size {row.size:,})"


def _cells(contract: Contract | None, columns: Columns) -> list[str]:
    return ["" if contract is None else show(contract) for show in columns.values()]


def _table(titles: Iterable[str], rows: Iterable[list[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    for title in titles:
        style = "bold" if title in ("future", "strike") else ""
        table.add_column(
            title, justify="left" if title == "future" else "right", style=style, overflow="fold"
        )
    for row in rows:
        table.add_row(*map(Text, row))
    return table
