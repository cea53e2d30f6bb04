"""Works out again what clearing should have reported, with none of the exchange's code.

It is for a market that has been left until all has expired and settled.
"""

from chaos.reckoning import contracts, fees, financing, settlement
from chaos.reckoning.told import Comparison, Told


def comparisons(told: Told) -> list[Comparison]:
    return [each for area in (contracts, financing, settlement, fees) for each in area.compare(told)]


def exercised(told: Told) -> dict[str, int]:
    """How often each thing happened. A run in which one never did has shown nothing about it."""

    def lines(report: str, **columns: object) -> int:
        wanted = columns.items()
        return sum(
            all(getattr(each, name) == value for name, value in wanted) for each in told.reports[report]
        )

    def having(report: str, column: str, **columns: object) -> int:
        return lines(report, **columns) - lines(report, **columns, **{column: 0})

    return {
        "variations": having("positions", "variation"),
        "premiums": having("positions", "premium"),
        "futures delivered": lines("expiries", outcome="delivery"),
        "futures settled in cash": lines("expiries", outcome="cash"),
        "options exercised for shares": having("expiries", "shares", outcome="exercised"),
        "options exercised for cash": lines("expiries", outcome="exercised", shares=0),
        "options lapsed": lines("expiries", outcome="lapsed"),
        "deliveries": lines("deliveries", status="delivered"),
        "failed deliveries": lines("delivery_defaults"),
        "buy-ins": having("square_up_orders", "filled", side="sell"),
        "close-outs": lines("close_outs"),
        "failed payments": lines("money_defaults"),
        "CFS contracts": lines("cfs_contracts", party="financee"),
        "CFS releases": lines("cfs_releases", party="financee", cause="requested"),
        "CFS rollovers": lines("cfs_releases", party="financee", cause="rollover"),
        "CFS maturities": having("cfs_releases", "charge", party="financee", cause="maturity"),
        "margin financings": lines("margin_financing", module="MFN", status="affirmed"),
        "margin financing reversals": lines("margin_financing", module="MFR", status="affirmed"),
        "bills collected": having("bills", "trading", status="debited"),
    }
