"""What clearing remembers of share financing."""

import datetime

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.financing import Missing, Ticket
from mandi_common.contracts.financing_lines import EntitlementLine, MarginFinancingLine


class Stake(State):
    """A member's open contracts in one share."""

    borrowed: int = 0
    lent: int = 0
    lent_value: int = 0


class Utilisation(State):
    """A financier's month so far: its figures at each trading day's end, summed."""

    committed: int = 0
    available: int = 0
    days_not_offered: int = 0
    penalty: int = 0


class Entitlement(State):
    financee: EntitlementLine
    financier: EntitlementLine


class Cfs(State):
    """Matching has the contracts, and these are their sums."""

    stakes: dict[str, dict[str, Stake]] = field(default_factory=dict)  # By share and member.
    # Their value by financier, but for what a UIN lends itself.
    lent: dict[str, int] = field(default_factory=dict)
    market: int = 0
    largest_market: int = 0
    early: list[Ticket] = field(default_factory=list)  # Each waits until the day before its own has ended.
    # By financier and share: what has settled and is not in its blocked account yet.
    to_block: dict[str, dict[str, int]] = field(default_factory=dict)
    missing: dict[str, dict[str, Missing]] = field(default_factory=dict)  # What of that it does not have.
    offered: dict[datetime.date, dict[str, int]] = field(default_factory=dict)
    days_in_month: int = 0
    utilisation: dict[str, Utilisation] = field(default_factory=dict)
    entitlements: dict[str, Entitlement] = field(default_factory=dict)
    entitlements_listed: dict[str, int] = field(default_factory=dict)  # How many, of each share.


class Dealt(State):
    """A member's purchases and sales of a share on one day, less what it has handed on or financed in CFS."""

    settles: datetime.date | None = None
    bought: int = 0
    sold: int = 0
    financed: int = 0  # By margin financing, if initiated or affirmed.
    reversed: int = 0

    def side(self, *, is_buy: bool) -> tuple[int, int]:
        """The purchases or the sales, and how much of them margin financing rests on."""
        return (self.bought, self.financed) if is_buy else (self.sold, self.reversed)


class MarginFinancing(State):
    until: dict[str, datetime.date] = field(default_factory=dict)  # The last day of each approved share.
    dealt: dict[datetime.date, dict[str, dict[str, Dealt]]] = field(default_factory=dict)
    lines: dict[str, MarginFinancingLine] = field(default_factory=dict)
    clients: dict[str, str] = field(default_factory=dict)  # Of those that wait. The other side is not told.
    made: int = 0
