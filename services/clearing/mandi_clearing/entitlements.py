"""Dividends, bonus shares, rights and votes on financed shares, which are the financee's (NCSS chapter 7)."""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_clearing.accounts import FINANCING
from mandi_clearing.financing_state import Entitlement
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_common.actions import after_split
from mandi_common.contracts.clearing_lines import EntryKind
from mandi_common.contracts.financing import Entitled, Holding
from mandi_common.contracts.financing_lines import DepositoryUploadLine, EntitlementLine, Party
from mandi_common.contracts.members import Account, UinKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.financing import ReclaimEntitlement
from mandi_common.money import HUNDRED_PERCENT, PAISA, format_units, round_half_up
from mandi_common.refusal import Reason, RefusalError

_REMEMBERED = timedelta(days=90)


class Entitlements:
    def __init__(self, house: House, ledger: Ledger) -> None:
        self._house = house
        self._cfs = house.state.cfs
        self._ledger = ledger

    def hear(self, entitled: Entitled) -> None:
        """The depository registers the shares as the financees', and the issuer pays them (NCSS 7.3)."""
        for holding in entitled.holdings:
            listed = self._cfs.entitlements_listed
            listed[entitled.symbol] = number = listed.get(entitled.symbol, 0) + 1
            self._list(f"{entitled.symbol}-E{number}", entitled, holding)
        self._house.send_reports()

    def reclaim(self, claim: ReclaimEntitlement, _: Operate) -> str:
        """Where the depository could not move the shares, the financier has had the dividend (NCSS 7.6)."""
        name, kept = claim.entitlement, self._cfs.entitlements.get(claim.entitlement)
        if kept is None:
            detail = f"no cash dividend of the last {_REMEMBERED.days} days has the id {name[:100]!a}"
            raise RefusalError(Reason.UNKNOWN_ENTITLEMENT, detail)
        if kept.financee.is_reclaimed:
            raise RefusalError(Reason.CONFLICT, f"{name} has already been reclaimed")
        kept.financee, kept.financier = (
            replace(each, is_reclaimed=True) for each in (kept.financee, kept.financier)
        )
        amount = kept.financee.dividend
        self._ledger.defer(EntryKind.ENTITLEMENT, kept.financier.member, FINANCING, amount, name)
        self._ledger.defer(EntryKind.ENTITLEMENT, FINANCING, kept.financee.member, amount, name)
        self._house.report(kept.financee)
        self._house.report(kept.financier)
        return f"{format_units(amount)} moves in the next Pay & Collect"

    def forget_old(self, today: date) -> None:
        kept = self._cfs.entitlements
        for name in [name for name, each in kept.items() if each.financee.date < today - _REMEMBERED]:
            del kept[name]

    def _list(self, name: str, entitled: Entitled, holding: Holding) -> None:
        action, quantity, report = entitled.action, holding.quantity, self._house.report
        terms = (entitled.symbol, entitled.effective, quantity)
        dividend = round_half_up(quantity * action.dividend, 1, PAISA) if action else 0
        percents = (action.bonus_percent, action.rights_percent) if action else (0, 0)
        bonus, rights = (quantity * percent // HUNDRED_PERCENT for percent in percents)
        by_split = after_split(action, quantity + bonus) - quantity - bonus if action else 0
        due = (dividend, bonus, rights, by_split)
        financee, financier = (
            EntitlementLine(entitled.date, name, party, each.member, each.client, *terms, *due, False)
            for party, each in ((Party.FINANCEE, holding.financee), (Party.FINANCIER, holding.financier))
        )
        report(financee)
        report(financier)
        if not entitled.is_uploaded:
            row = (*terms, *self._particulars(holding.financier), *self._particulars(holding.financee))
            report(DepositoryUploadLine(entitled.date, name, *row))
        if dividend:
            self._cfs.entitlements[name] = Entitlement(financee, financier)

    def _particulars(self, account: Account) -> tuple[str, str, str, UinKind | None]:
        kind = self._house.state.reference.uin_kinds.get(account.uin)
        return account.member, self._house.members[account.member].location, account.uin, kind
