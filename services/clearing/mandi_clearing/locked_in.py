"""Other exchanges' trades: taken once each, or set aside with their faults (NCSS 3.2.1)."""

import hashlib
from collections.abc import Callable
from datetime import date, timedelta

import msgspec
from msgspec.structs import replace

from mandi_clearing.house import House
from mandi_clearing.state import InvalidTrade
from mandi_clearing.validation import OF_SET_UP, Fault, faults_of, price_of, time_of, volume_of
from mandi_common.calendar import settlement_date_of, settles_on
from mandi_common.contracts.clearing_lines import InvalidStatus, InvalidTradeLine, TradeFault
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.members import Account, MemberKind
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import LockedIn, MapTrader
from mandi_common.contracts.schedule import TradingDay
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError

_ORDER = {kind: place for place, kind in enumerate(TradeFault)}
_REMEMBERED = timedelta(days=7)  # A trade that comes again after this is refused as late.


class LockedInDesk:
    def __init__(self, house: House, take: Callable[[Trade], None]) -> None:
        self._house = house
        self._state = house.state
        self._trades = house.state.locked_in
        self._take = take

    def map_trader(self, mapping: MapTrader, _: Operate) -> None:
        """NCSS 2.2.4.1."""
        exchanges, trader = self._house.rules.exchanges, check_name(mapping.trader, "trader")
        if mapping.exchange not in exchanges:
            detail = f"exchange is {mapping.exchange[:64]!a}; use one of {', '.join(exchanges)}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        if self._house.members[mapping.member].kind is not MemberKind.BROKER:
            raise RefusalError(Reason.NOT_ELIGIBLE, f"{mapping.member} is no broker, and has no traders")
        self._state.reference.traders.setdefault(mapping.exchange, {})[trader] = mapping.member

    def lock_in(self, row: LockedIn, beside_it: set[LockedIn]) -> bool:
        """Whether it is new. The very same row is a resend, unless one operation has it twice."""
        instant, digest, is_twin = time_of(row, self._house), _digest(row), row in beside_it
        beside_it.add(row)
        traded_on = None if instant is None else self._house.date_of(instant)
        if traded_on and not is_twin and self._known(row, traded_on) == digest:
            return False
        day = self._state.reference.days.get(traded_on) if traded_on else None
        if day is not None and day.date <= self._state.cleared_through and digest not in self._trades.invalid:
            day = None
        self._admit(row, day, f"{digest}+" if is_twin else digest)
        return True

    def reprocess(self, invalid: InvalidTrade) -> bool:
        self._admit(invalid.row, invalid.day, invalid.line.digest)
        return True

    def end_day(self, day: date) -> None:
        trades = self._trades
        trades.today = {}
        trades.digests = {each: ids for each, ids in trades.digests.items() if each > day - _REMEMBERED}

    def give_up(self, settling: date) -> None:
        """What is still invalid when its settlement day begins is settled outside (NCSS 3.2.1.7)."""
        for digest, each in list(self._trades.invalid.items()):
            if self._settlement_date(each.row, each.day) <= settling:
                del self._trades.invalid[digest]
                self._house.report(replace(each.line, status=InvalidStatus.SETTLED_OUTSIDE))

    def _admit(self, row: LockedIn, day: TradingDay | None, digest: str) -> None:
        faults = list(faults_of(row, self._house))
        if day is None:
            faults.append(Fault(TradeFault.TIME, f"time is {row.time!a}, which is not on a day that is open"))
        elif self._known(row, day.date) is not None or digest.endswith("+"):
            faults.append(Fault(TradeFault.TICKET, f"ticket {row.ticket!a} has been used before"))
        earlier = self._trades.invalid.pop(digest, None)
        if faults or day is None:
            raise self._set_aside(row, day, digest, sorted(faults, key=lambda each: _ORDER[each.kind]))
        if earlier is not None:
            buyer, seller = self._members(row)
            self._house.report(
                replace(earlier.line, buyer=buyer, seller=seller, status=InvalidStatus.REPROCESSED)
            )
        trade = self._trade(row, day)
        self._trades.digests.setdefault(day.date, {})[trade.trade_id] = digest
        if day.date > self._state.cleared_through:
            self._trades.today[trade.trade_id] = trade
        self._take(trade)

    def _set_aside(
        self, row: LockedIn, day: TradingDay | None, digest: str, faults: list[Fault]
    ) -> RefusalError:
        can_mend = day is not None and all(each.kind in OF_SET_UP for each in faults)
        detail = "; ".join(each.detail for each in faults)
        buyer, seller = self._members(row)
        line = InvalidTradeLine(
            date=day.date if day else self._house.today,
            digest=digest,
            exchange=_shown(row.exchange),
            ticket=_shown(row.ticket),
            symbol=_shown(row.symbol),
            volume=_shown(row.volume),
            price=_shown(row.price),
            buyer=buyer,
            seller=seller,
            faults=" ".join(each.kind for each in faults),
            detail=detail,
            status=InvalidStatus.REPROCESSABLE if can_mend else InvalidStatus.SETTLED_OUTSIDE,
        )
        if day is not None and can_mend:
            self._trades.invalid[digest] = InvalidTrade(row, day, line)
        self._house.report(line)
        return RefusalError(Reason.INVALID_TRADE, detail)

    def _trade(self, row: LockedIn, day: TradingDay) -> Trade:
        price, quantity, settles = price_of(row), volume_of(row), self._settlement_date(row, day)
        buyer, seller = self._members(row)
        return Trade(
            time=time_of(row, self._house) or 0,
            trade_id=_trade_id(row, day.date),
            symbol=row.symbol,
            price=price,
            quantity=quantity,
            buyer=self._account(buyer, row.buy_client),
            buy_order_id="",
            seller=self._account(seller, row.sell_client),
            sell_order_id="",
            venue=Venue.LOCKED_IN,
            settlement_date=settles,
            debt=self._house.debt_amounts(row.symbol, price, quantity, settles),
        )

    def _known(self, row: LockedIn, day: date) -> str | None:
        return self._trades.digests.get(day, {}).get(_trade_id(row, day))

    def _settlement_date(self, row: LockedIn, day: TradingDay) -> date:
        """A security that is spot here is so for every exchange, whatever the row says (NCSS 2.1.3.1)."""
        instrument = self._house.instruments.get(row.symbol)
        normal = settlement_date_of(instrument, day) if instrument else day.settlement_date
        return settles_on(
            day.spot_date if row.settlement.lower() == "spot" else normal, self._state.postponed
        )

    def _members(self, row: LockedIn) -> tuple[str, str]:
        traders = self._state.reference.traders.get(row.exchange, {})
        return traders.get(row.buy_trader, ""), traders.get(row.sell_trader, "")

    def _account(self, member: str, client: str) -> Account:
        """A client that is not registered here is a person of its own."""
        uin = self._state.reference.uins.get(member, {}).get(client, f"{member}/{client}")
        return self._house.account(member, client, uin)


def _trade_id(row: LockedIn, day: date) -> str:
    return f"{row.exchange}/{day:%Y%m%d}/{row.ticket}"


def _digest(row: LockedIn) -> str:
    return hashlib.sha256(msgspec.json.encode(row)).hexdigest()[:24]


def _shown(cell: str) -> str:
    return cell if cell.isprintable() else ascii(cell)[1:-1]
