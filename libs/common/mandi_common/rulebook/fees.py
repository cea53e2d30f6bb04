"""The fee schedule (NCSS 8.1). The procedures do not give its figures, so each is 0 until it is set."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from mandi_common.money import to_money
from mandi_common.names import check_name
from mandi_common.rulebook.base import Settings, check_percents


class TradingFees(Settings, frozen=True):
    """Of a trade's value, from each side. Debt's is `debt.fee_percent`."""

    shares_percent: Decimal = Decimal(0)
    futures_percent: Decimal = Decimal(0)
    options_percent: Decimal = Decimal(0)
    cfs_percent: Decimal = Decimal(0)

    def __post_init__(self) -> None:
        check_percents(self, "fees.trading")


class ClearingFees(Settings, frozen=True):
    shares_percent: Decimal = Decimal(0)
    debt_percent: Decimal = Decimal(0)
    futures_percent: Decimal = Decimal(0)
    options_percent: Decimal = Decimal(0)
    cfs_percent: Decimal = Decimal(0)
    transfers_percent: Decimal = Decimal(0)
    margin_financing_percent: Decimal = Decimal(0)

    def __post_init__(self) -> None:
        check_percents(self, "fees.clearing")


class FeeRules(Settings, frozen=True):
    trading: TradingFees = TradingFees()
    clearing: ClearingFees = ClearingFees()
    monthly: Decimal = Decimal(0)
    withholding_percent: Decimal = Decimal(0)  # NCSS 8.4.1.
    collection_day: Annotated[int, Meta(ge=1, le=15)] = 5  # NCSS 8.3.1.
    challan_day: Annotated[int, Meta(ge=1, le=28)] = 15  # NCSS 8.4.2.
    approvers: tuple[str, ...] = ()  # NCSS 8.5.1. With none named, any second operator.

    def __post_init__(self) -> None:
        check_percents(self, "fees")
        to_money(self.monthly, "fees.monthly", least=0)
        for name in self.approvers:
            check_name(name, "fees.approvers")
