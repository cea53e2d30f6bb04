"""The reports of share financing. None that a member reads names its counterparty in CFS (NCSS 6.5.2)."""

import datetime
from enum import StrEnum

from mandi_common.contracts.clearing_lines import TransferStatus
from mandi_common.contracts.instruments import CfsCategory
from mandi_common.contracts.keys import Role
from mandi_common.contracts.lines import Amount, Instant, Line
from mandi_common.contracts.members import UinKind


class Party(StrEnum):
    FINANCEE = "financee"
    FINANCIER = "financier"


class ReleaseCause(StrEnum):
    REQUESTED = "requested"
    ROLLOVER = "rollover"
    MATURITY = "maturity"
    SPLIT = "split"
    DEFAULT = "default"
    BY_EXCHANGE = "by_exchange"


class CfsContractLine(Line, frozen=True, tag="cfs_contracts"):
    """A member's side of each CFS contract made on the date, and how much is still open (NCSS 6.5.3)."""

    key_length = 3
    contract: str
    party: Party
    member: str
    client: str
    symbol: str
    rate_percent: Amount
    price: Amount
    quantity: int
    open: int
    settlement_date: datetime.date
    matures: datetime.date
    rolled_from: str


class CfsReleaseLine(Line, frozen=True, tag="cfs_releases"):
    """Each second ticket as it is released, with the financing charge (NCSS 6.5.9, 6.5.10)."""

    key_length = 3
    ticket: str
    party: Party
    member: str
    time: Instant
    contract: str
    symbol: str
    cause: ReleaseCause
    quantity: int
    value: Amount
    rate_percent: Amount
    days: int
    charge: Amount
    settlement_date: datetime.date


class CfsPositionLine(Line, frozen=True, tag="cfs_positions"):
    """A member's open CFS position at a day's end, beside what it has yet to settle (NCSS 7.5)."""

    key_length = 3
    member: str
    symbol: str
    bought: int
    sold: int
    to_receive: int
    borrowed: int
    lent: int
    blocked: int


class CfsMarginLine(Line, frozen=True, tag="cfs_margins"):
    """The financee's and the financier's brief reports (NCSS 6.8.10.1, 6.8.10.2)."""

    key_length = 3
    member: str
    party: Party
    exposure: Amount
    exposure_limit: Amount | None
    exposure_margin: Amount
    mtm_loss: Amount
    special_margin: Amount
    cash_percent: Amount
    in_cash: Amount


class CfsExposureLine(Line, frozen=True, tag="cfs_exposures"):
    """The working of cfs_margins, by security (NCSS 5.8.2, 6.8.2 to 6.8.5)."""

    key_length = 4
    member: str
    party: Party
    symbol: str
    quantity: int
    exposure: Amount
    margin_percent: Amount
    exposure_margin: Amount
    close: Amount
    mtm_profit: Amount
    average_close: Amount | None
    special_margin: Amount


class CommitmentLine(Line, frozen=True, tag="cfs_commitments"):
    """How much of each financier's commitment was idle as the day ended, and the month so far (NCSS 6.7)."""

    member: str
    commitment: Amount
    lent: Amount
    available: Amount
    floor_percent: Amount
    offered: Amount
    average_commitment: Amount
    average_available: Amount
    days_not_offered: int
    penalty: Amount  # If the month ended now.


class CfsEligibilityLine(Line, frozen=True, tag="cfs_eligibility"):
    """The best category that a share's trading and free float allow, at a review (NCSS 6.4.1, 6.4.3)."""

    member_fields = ()
    symbol: str
    traded_days_percent: Amount
    average_volume: int
    free_float: int | None
    category: CfsCategory | None
    best_category: CfsCategory | None


class EntitlementLine(Line, frozen=True, tag="cfs_entitlements"):
    """What is due to a financee on shares that a financier holds. The issuer pays it (NCSS 7.1, 7.2)."""

    key_length = 3
    entitlement: str
    party: Party
    member: str
    client: str
    symbol: str
    effective: datetime.date
    quantity: int
    dividend: Amount
    bonus_shares: int
    rights_shares: int
    split_shares: int
    is_reclaimed: bool


class DepositoryUploadLine(Line, frozen=True, tag="cfs_depository_upload"):
    """The financed shares that the depository is to register as the financees' (NCSS 7.3.2, 7.4)."""

    readers = (Role.DEPOSITORY,)
    member_fields = ("financier", "financee")
    entitlement: str
    symbol: str
    effective: datetime.date
    quantity: int
    financier: str
    financier_location: str
    financier_uin: str
    financier_uin_kind: UinKind | None
    financee: str
    financee_location: str
    financee_uin: str
    financee_uin_kind: UinKind | None


class FinancingModule(StrEnum):
    """NCSS 3.3.9(j)."""

    FINANCING = "MFN"
    REVERSAL = "MFR"


class MarginFinancingLine(Line, frozen=True, tag="margin_financing"):
    """Margin financing and its reversals, and how much of each financing is open (NCSS 3.3.8, 3.3.9)."""

    member_fields = ("member", "counterparty")
    transfer: str
    module: FinancingModule
    time: Instant
    member: str
    location: str
    counterparty: str
    symbol: str
    price: Amount
    quantity: int
    settlement_date: datetime.date
    status: TransferStatus
    reverses: str
    open: int | None
    reversible_until: datetime.date | None
    remarks: str


class ApprovalLine(Line, frozen=True, tag="margin_financing_approvals"):
    """Each approval of a share for margin financing, and each withdrawal with its last day (NCSS 3.3.7.2)."""

    member_fields = ()
    symbol: str
    is_approved: bool
    last_day: datetime.date | None


FinancingLine = (
    CfsContractLine
    | CfsReleaseLine
    | CfsPositionLine
    | CfsMarginLine
    | CfsExposureLine
    | CommitmentLine
    | CfsEligibilityLine
    | EntitlementLine
    | DepositoryUploadLine
    | MarginFinancingLine
    | ApprovalLine
)
