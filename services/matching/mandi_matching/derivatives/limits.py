"""The limits on positions in a share's contracts (NCSS 6.8.8), and on blank sales of them (PSX 15A.4)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from mandi_common.contracts.derivative_lines import BlankSaleLine
from mandi_common.contracts.derivatives import Held, Product
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.members import Account
from mandi_common.money import scaled
from mandi_common.refusal import Reason, RefusalError, position_limit
from mandi_common.rulebook.risk import share_of
from mandi_matching.derivatives.stakes import Stake, Stakes, holders_of, is_long
from mandi_matching.positions import Positions
from mandi_matching.security import Security

# Only what binds a seller to deliver can be sold blank. Each market has its own limits.
_MARKETS = {ContractKind.DELIVERABLE_FUTURE: Product.DELIVERABLE_FUTURES, ContractKind.CALL: Product.OPTIONS}

Sales = Counter[tuple[Product, Account]]  # In shares.


class Limits:
    def __init__(self, share: Security, stakes: Stakes, holdings: dict[str, dict[str, Held]]) -> None:
        self._share = share
        self._stakes = stakes
        self._holdings = holdings  # By UIN, and then by account.

    def check(
        self, contract: Contract, account: Account, is_buy: bool, is_blank: bool, quantity: int
    ) -> None:
        """Closing a position is within any position limit, but may take away another's cover (15A.4.2)."""
        reach = self._stakes.of(contract, account).reach(is_buy)
        if (added := max(reach + quantity, 0) - max(reach, 0)) > 0:
            self._check_position(account, is_long(contract, is_buy), added * contract.weight)
        if is_buy or quantity <= 0 or contract.kind not in _MARKETS:
            return
        before = self._blank(account.uin)
        self._stakes.work(contract, account, False, is_blank, quantity)
        try:
            blank = self._blank(account.uin)
            declared = max(added, 0) * contract.size if is_blank else 0
            self._check_cover(account, blank.total() - before.total() - declared, is_blank)
            for market, seller in blank - before:
                self._check_blank(market, seller, blank)
        finally:
            self._stakes.work(contract, account, False, is_blank, -quantity)

    def report(self, day: date) -> Iterator[BlankSaleLine]:
        symbol = self._share.listing.symbol
        for uin in sorted(self._stakes.by_uin):
            short, blank = self._sales(uin)
            for (market, account), shares in (+blank).items():
                yield BlankSaleLine(
                    day, account.member, account.client, symbol, market, short[market, account], shares
                )

    def _check_position(self, account: Account, gains_from_a_rise: bool, added: int) -> None:
        share, rules = self._share.listing.instrument, self._share.session.rulebook.risk
        if share.free_float is None:
            return
        names = (f"UIN {account.uin}", account.member, "the market")
        limits = (rules.uin_limit, rules.member_limit, rules.market_limit)
        for holder, name, limit in zip(holders_of(account), names, limits, strict=True):
            size = self._stakes.shares[holder, gains_from_a_rise] + added
            if size > limit(share.free_float):
                what = f"{share.symbol} through futures and options"
                raise position_limit(name, what, gains_from_a_rise, size, limit(share.free_float))

    def _check_cover(self, account: Account, uncovered: int, is_blank: bool) -> None:
        if self._share.session.rulebook.derivatives.sell_needs_cover and uncovered > 0:
            detail = f"UIN {account.uin} lacks {uncovered} {self._share.listing.symbol} to cover its sales"
            advice = "first buy back what this covers" if is_blank else "a blank sale has the side short"
            raise RefusalError(Reason.NOT_COVERED, f"{detail}; {advice}")

    def _check_blank(self, market: Product, account: Account, blank: Sales) -> None:
        """A UIN's sum of money is in shares at the previous close."""
        rules, free_float = (
            self._share.session.rulebook.derivatives,
            self._share.listing.instrument.free_float,
        )
        by_value = scaled(rules.blank_uin_value) // self._share.printer.tape.previous_close
        limit = max(share_of(free_float or 0, rules.blank_uin_percent), by_value)
        self._check_sum(
            f"UIN {account.uin}", market, sum(n for key, n in blank.items() if key[0] is market), limit
        )
        if free_float is None:
            return
        member, limit = account.member, share_of(free_float, rules.blank_member_percent)
        if self._stakes.sold[member] > limit:  # Otherwise it is spared the sum.
            sales = (each for uin in self._stakes.uins[member] for each in self._blank(uin).items())
            shares = sum(n for (kind, seller), n in sales if kind is market and seller.member == member)
            self._check_sum(member, market, shares, limit)

    def _check_sum(self, holder: str, market: Product, shares: int, limit: int) -> None:
        if shares > limit:
            what = "calls" if market is Product.OPTIONS else "deliverable futures"
            detail = f"{holder} would have sold {what} on {shares} {self._share.listing.symbol} blank"
            raise RefusalError(
                Reason.BLANK_SALE_LIMIT, f"{detail}, which is {shares - limit} more than its limit of {limit}"
            )

    def _blank(self, uin: str) -> Sales:
        return self._sales(uin)[1]

    def _sales(self, uin: str) -> tuple[Sales, Sales]:
        """What a UIN is short, and how much of that is blank, by the interest that it has now (15A.4.2).

        Its cover is what it holds, its unsettled purchases, and futures that deliver to it in time. A share
        covers one sale, the soonest first. What was entered as blank is so, covered or not (15A.4.1(c)).
        """
        cover = sum(each.quantity for each in self._holdings.get(uin, {}).values())
        cover = max(cover + _unsettled(self._share.listing.positions, uin), 0)
        short: Sales = Counter()
        blank: Sales = Counter()
        for contract, stake in sorted(self._stakes.by_uin[uin], key=_soonest):
            if contract.kind not in _MARKETS:
                continue
            key, shares = (_MARKETS[contract.kind], stake.account), stake.reach(False) * contract.size
            if shares > 0:
                covered = min(max(shares - (stake.blank + stake.blank_offers) * contract.size, 0), cover)
                cover -= covered
                short[key] += shares
                blank[key] += shares - covered
            elif contract.strike is None:
                cover -= shares
        return short, blank


class ContractPositions:
    """What one contract's book tells its underlying. An index has no limits."""

    def __init__(self, contract: Contract, stakes: Stakes, limits: Limits | None) -> None:
        self._contract = contract
        self._stakes = stakes
        self._limits = limits

    def check(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None:
        if self._limits is not None:
            self._limits.check(self._contract, account, is_buy, is_blank, quantity)

    def work(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None:
        self._stakes.work(self._contract, account, is_buy, is_blank, quantity)

    def fill(self, trade: Trade, is_blank: bool) -> None:
        self._stakes.fill(self._contract, trade, is_blank)

    def undo(self, trade: Trade) -> None:
        self._stakes.undo(self._contract, trade)


def _unsettled(positions: Positions | None, uin: str) -> int:
    return sum(nets.get(uin, 0) for nets in positions.nets.values()) if positions else 0


def _soonest(entry: tuple[Contract, Stake]) -> tuple[date, bool, bool, str, str, str]:
    """Within a month, what gives cover comes first, and futures before calls."""
    contract, stake = entry
    names = (contract.symbol, stake.account.member, stake.account.client)
    return contract.friday, stake.reach(False) > 0, contract.strike is not None, *names
