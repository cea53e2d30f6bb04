"""One underlying's contracts, from each morning's listing to each evening's prices and expiries."""

from collections.abc import Iterable, Sequence
from datetime import date

from msgspec import field
from msgspec.structs import replace

from mandi_common.actions import after_split, ex_price
from mandi_common.chains import Chains
from mandi_common.contracts.base import State
from mandi_common.contracts.derivatives import (
    TICK,
    Chain,
    ChainStage,
    Fate,
    ForcedSettlement,
    Held,
    Listed,
    Offering,
    Retired,
)
from mandi_common.contracts.events import CloseMethod
from mandi_common.contracts.schedule import DayOpened
from mandi_common.notice import Notice
from mandi_matching.derivatives.pricing import Pricer
from mandi_matching.derivatives.series import Ladder, ladder, missing, place, redated, successor
from mandi_matching.derivatives.settlement import Trading, final_price, market_price, put_in_order
from mandi_matching.derivatives.stakes import Stake, Stakes
from mandi_matching.routes import Routes

_THEORETICAL = CloseMethod.THEORETICAL


class Terms(State):
    """What control has said of an underlying."""

    offering: Offering
    holdings: dict[str, dict[str, Held]] = field(default_factory=dict)  # By UIN, and then by account.
    forced: ForcedSettlement | None = None


class Underlying:
    """It knows nothing of books, but that some contracts have one."""

    def __init__(self, terms: Terms, chains: Chains, routes: Routes) -> None:
        self.terms = terms
        self.symbol = terms.offering.symbol
        self.listed: dict[str, Listed] = {}  # In the chain's order.
        self.stakes = Stakes()
        self._filled: dict[range, tuple[Offering, DayOpened]] = {}  # Ladders already listed in full.
        self._chains = chains
        self._routes = routes

    @property
    def chain(self) -> Chain | None:
        return self._chains.latest.get(self.symbol)

    def is_open(self, day: DayOpened) -> bool:
        return self.chain is not None and self.chain.date == day.date

    def count(self, stakes: list[Stake]) -> None:
        contracts = {symbol: each.contract for symbol, each in self.listed.items()} if stakes else {}
        self.stakes.take_up(stakes, contracts)

    def adjusted(self, notices: Sequence[Notice]) -> dict[str, Listed | None]:
        """What each contract that they concern becomes. With None it ends, and any positions are settled."""
        fates: dict[str, Listed | None] = {}
        for symbol, each in self.listed.items():
            now = (each.contract, each.close or each.reference) if each.open_interest else None
            for notice in (notice for notice in notices if notice.concerns(each.contract)):
                now = notice.adjust(*now) if now else None
                fates[symbol] = Listed(*now, None, None, each.open_interest) if now else None
        return fates

    def open(
        self,
        day: DayOpened,
        pricer: Pricer,
        settles: date,
        notices: Sequence[Notice],
        fates: dict[str, Listed | None],
    ) -> Ladder:
        before, self.listed = self.listed, {}
        for each in filter(None, (before | fates).values()):
            contract, reference = redated(each.contract, day), each.close or each.reference
            lower, upper = pricer.limits(contract, reference)
            self.listed[contract.symbol] = Listed(
                contract, reference, lower, upper, each.open_interest, each.has_book
            )
        strikes = ladder(pricer.spot, self.terms.offering, day.rulebook.derivatives)
        self._list(day, pricer, strikes)
        retired = self._go_ex(day, before, notices, fates) if notices else ()
        self._announce(day, ChainStage.OPENED, pricer, settles, self.listed.values(), retired)
        return strikes

    def top_up(self, day: DayOpened, price: int) -> Ladder:
        """PSX 15A.2.10. A new strike is priced as the others were, from the previous close."""
        strikes = ladder(price, self.terms.offering, day.rulebook.derivatives)
        is_filled = self._filled.get(strikes.strikes) == (self.terms.offering, day)
        if not is_filled and self._list(day, self.morning_pricer(day), strikes):
            self.change(day)
        return strikes

    def redate(self, day: DayOpened) -> bool:
        """Returns whether any contract's dates have moved."""
        if self.chain is None or self.chain.date != day.date or self.chain.stage is ChainStage.CLOSED:
            return False
        before = self.listed
        self.listed = {
            name: replace(each, contract=redated(each.contract, day)) for name, each in before.items()
        }
        if has_moved := self.listed != before:
            self.change(day)
        return has_moved

    def change(self, day: DayOpened) -> None:
        assert self.chain is not None
        listed = tuple(self.listed.values())
        self._publish(replace(self.chain, stage=ChainStage.CHANGED, listed=listed, retired=()), day)

    def morning_pricer(self, day: DayOpened) -> Pricer:
        assert self.chain is not None
        return Pricer(self.terms.offering, day, self.chain.spot, self.chain.volatility)

    def price(
        self, day: DayOpened, next_date: date, pricer: Pricer, books: dict[str, Trading], delivers: bool
    ) -> list[Listed]:
        """A future that is delivered ends at its own close. Every other contract ends at its underlying's."""
        interest, forced, priced = self.stakes.open_interest(), self.terms.forced, []
        for symbol, each in self.listed.items():
            contract, method = each.contract, _THEORETICAL
            close = theoretical = pricer.theoretical(contract)
            is_delivered_future = delivers and contract.is_delivered and contract.strike is None
            if forced or (contract.friday < next_date and not is_delivered_future):
                close, method = (
                    final_price(contract, (forced and forced.price) or pricer.spot),
                    CloseMethod.FINAL,
                )
            elif each.has_book and (market := market_price(contract, books[symbol], day, pricer)):
                close, method = market.price or close, market.method
            held = interest.get(symbol, 0)
            priced.append(
                Listed(
                    contract,
                    each.reference,
                    each.lower,
                    each.upper,
                    held,
                    each.has_book,
                    close,
                    method,
                    theoretical,
                )
            )
        if self.terms.offering.index_base:
            put_in_order(priced, pricer.spot)
        return priced

    def close(
        self, day: DayOpened, next_date: date, pricer: Pricer, settles: date | None, priced: list[Listed]
    ) -> None:
        """A contract expires once no trading day is left before its Friday is over.

        With no date for shares to settle on, it does so in cash.
        """
        fate, self.terms.forced = Fate.FORCED if self.terms.forced else Fate.EXPIRED, None
        since = date.max if fate is Fate.FORCED else next_date
        self.listed = {each.contract.symbol: each for each in priced if each.contract.friday >= since}
        self._filled.clear()
        ended = [(each.contract, each.close or 0) for each in priced if each.contract.friday < since]
        left = [each.contract for each in self.listed.values()] if ended else []
        delivers = fate is Fate.EXPIRED and settles is not None
        retired = tuple(
            Retired(
                each,
                day.date,
                fate,
                successor(each, each.strike or 0, left),
                price,
                delivers and each.is_delivered,
            )
            for each, price in ended
        )
        self.count(self.stakes.all())
        self._announce(day, ChainStage.CLOSED, pricer, settles or day.date, priced, retired)

    def _list(self, day: DayOpened, pricer: Pricer, strikes: Ladder) -> bool:
        """Returns whether anything was missing. A new contract's reference is its theoretical price."""
        new = list(missing(self.terms.offering, day, strikes.strikes, self.listed))
        is_first = not self.listed
        for contract in new:
            reference = pricer.theoretical(contract)
            lower, upper = pricer.limits(contract, reference)
            self.listed[contract.symbol] = Listed(contract, reference, lower, upper, 0)
        self._filled[strikes.strikes] = (self.terms.offering, day)
        if new and not is_first:
            self._sort()
        return bool(new)

    def _go_ex(
        self,
        day: DayOpened,
        before: dict[str, Listed],
        notices: Sequence[Notice],
        fates: dict[str, Listed | None],
    ) -> tuple[Retired, ...]:
        """Positions move to their contracts' new symbols."""
        self._sort()
        stakes = [each for each in self.stakes.all() if each.symbol not in fates or fates[each.symbol]]
        for stake in stakes:
            if new := fates.get(stake.symbol):
                stake.symbol = new.contract.symbol
        self.count(stakes)
        for notice in notices:
            if (forced := self.terms.forced) and forced.price:
                self.terms.forced = replace(forced, price=ex_price(notice.action, forced.price, TICK))
            for accounts in self.terms.holdings.values():
                for name, held in accounts.items():
                    accounts[name] = replace(held, quantity=after_split(notice.action, held.quantity))
        listed = [each.contract for each in self.listed.values()]

        def retire(old: Listed, new: Listed | None) -> Retired:
            contract, price = old.contract, old.close or old.reference
            if new is not None:
                return Retired(contract, day.date, Fate.ADJUSTED, new.contract.symbol, price)
            strike = (contract.strike or 0) * notices[-1].ex_price // notices[0].close
            fate = Fate.FORCED if old.open_interest else Fate.REPLACED
            return Retired(contract, day.date, fate, successor(contract, strike, listed), price)

        return tuple(retire(before[symbol], new) for symbol, new in fates.items())

    def _sort(self) -> None:
        self.listed = dict(sorted(self.listed.items(), key=lambda item: place(item[1].contract)))

    def _announce(
        self,
        day: DayOpened,
        stage: ChainStage,
        pricer: Pricer,
        settles: date,
        listed: Iterable[Listed],
        retired: tuple[Retired, ...],
    ) -> None:
        shard, inputs = self.terms.offering.matching_shard, (pricer.spot, pricer.volatility, pricer.rate)
        self._publish(
            Chain(self.symbol, shard, day.date, stage, *inputs, settles, tuple(listed), retired), day
        )

    def _publish(self, chain: Chain, day: DayOpened) -> None:
        self._chains.hear(chain)
        self._routes.tell_risk_and_clearing(chain, day.topology.risk_shards)
        self._routes.marketdata.append(chain)
