"""The columns that give a share or an index its futures and options."""

from datetime import date
from decimal import Decimal

from mandi.files.errors import Warn
from mandi.files.table import Table
from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.operations.derivatives import SetDerivatives, SetDerivativeTerms
from mandi_common.rulebook.derivatives import MAX_VOLATILITY
from mandi_control.offerings import with_products, with_terms
from mandi_control.registry import Registry

COLUMNS = ("derivatives", "volatility")
_PRODUCTS = {each.value: each for each in Product}


def read_offering(
    table: Table,
    symbol: str,
    cells: list[str],
    margin_percent: Decimal | None,
    registry: Registry,
    warn: Warn,
) -> list[SetDerivatives | SetDerivativeTerms]:
    """The terms come first, since contracts may be listed as soon as there are products."""
    names, text = cells
    operations: list[SetDerivatives | SetDerivativeTerms] = []
    if text or margin_percent is not None:
        volatility = _volatility(table, text, warn) if text else None
        operations.append(terms := SetDerivativeTerms(symbol, volatility, margin_percent=margin_percent))
        registry.offerings[symbol] = with_terms(registry.offering(symbol), terms)
    if names:
        products = tuple(table.choice("derivatives", name, _PRODUCTS) for name in names.split())
        operations.append(SetDerivatives(symbol, products))
        registry.offerings[symbol] = with_products(registry.offering(symbol), products, date.min)
    return operations


def _volatility(table: Table, text: str, warn: Warn) -> Decimal:
    """It is a fraction, but one that could only be a percentage is taken as that."""
    number = table.number("volatility", text.removesuffix("%").strip() or text)
    if text.endswith("%"):
        return number / 100
    if number.is_finite() and MAX_VOLATILITY < number <= 100 * MAX_VOLATILITY:
        warn(f"{table.path.name} line {table.line}: volatility {text} is taken as {text}%, or {number / 100}")
        return number / 100
    return number
