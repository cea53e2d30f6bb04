"""A CFS book's days. Its rates have no limits (NCSS 6.7.5), and nothing is marked to its close."""

from mandi_common.contracts.events import CloseMethod, CloseSet, DayTerms, LimitsSet
from mandi_common.contracts.financing import Offered
from mandi_common.contracts.schedule import DayOpened
from mandi_common.contracts.supervision import TradingStatus
from mandi_matching.days import Days
from mandi_matching.tape import Tape


class RateDays(Days):
    def open(self, day: DayOpened, ex_price: int | None = None) -> None:
        symbol, rate, self.closing = self._listing.symbol, self.last_close(), None
        self._printer.tape = Tape(symbol, day.date, rate)
        self._routes.announce(LimitsSet(symbol, day.date, rate, None, None, is_premium=True))
        self.revise()

    def revise(self) -> None:
        listing, day = self._listing, self._session.day
        if day is not None:
            listing.take_up(day, 0)
            self._routes.announce(
                DayTerms(listing.symbol, day.date, listing.settlement_date, 0, None, None, None)
            )

    def close(self, day: DayOpened) -> None:
        if self._status.current is TradingStatus.ACTIVE:
            self._routes.clearing.append(Offered(day.date, self._offered(day)))
        super().close(day)

    def _offered(self, day: DayOpened) -> dict[str, int]:
        """An offer counts towards a commitment if it has stood as long as a quote that counts in a close."""
        lending, values = self._listing.lending, dict[str, int]()
        assert lending is not None
        for offer in self._market.offers.orders(day.rulebook.floor_rate):
            if offer.touched < day.quotes_before:
                member = offer.owner.member
                values[member] = values.get(member, 0) + lending.amounts(offer.leaves).principal
        return values

    def _publish_close(self) -> None:
        tape = self._printer.tape
        tape.close, method = tape.reference(), CloseMethod.LAST_TRADE if tape.last else CloseMethod.PREVIOUS
        self._routes.announce(CloseSet(self._listing.symbol, tape.close, method))
