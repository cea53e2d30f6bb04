"""The Python client of a mandi exchange.

with Client("http://127.0.0.1:8000", key) as exchange:
    order = exchange.buy("OGDC", 500, "225.00", client="C1")
"""

from mandi_client._blocking import Client
from mandi_client._client import AsyncClient
from mandi_client._derivatives import Analytics, Chain, Contract, Expiry, Strike
from mandi_client._errors import InDoubtError, MandiError, RefusedError, UnavailableError
from mandi_client._market_data import (
    Auction,
    Book,
    BookOrder,
    Candle,
    ContractTerms,
    Index,
    Instrument,
    Level,
    Market,
    Quote,
    Statistics,
    Status,
    Trade,
)
from mandi_client._records import Answer, Fill, Order, Report

__all__ = [
    "Analytics",
    "Answer",
    "AsyncClient",
    "Auction",
    "Book",
    "BookOrder",
    "Candle",
    "Chain",
    "Client",
    "Contract",
    "ContractTerms",
    "Expiry",
    "Fill",
    "InDoubtError",
    "Index",
    "Instrument",
    "Level",
    "MandiError",
    "Market",
    "Order",
    "Quote",
    "RefusedError",
    "Report",
    "Statistics",
    "Status",
    "Strike",
    "Trade",
    "UnavailableError",
]
