"""All the detectors of one security."""

from msgspec import field

from mandi_common.contracts.base import Message, State
from mandi_common.contracts.events import LimitsSet, Trade
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.instants import MINUTE
from mandi_surveillance.bars import Bars
from mandi_surveillance.cases import Cases, Docket
from mandi_surveillance.closing import find_marking
from mandi_surveillance.prices import Prices
from mandi_surveillance.ratios import Ratios
from mandi_surveillance.rings import Rings
from mandi_surveillance.spoofing import Spoofing
from mandi_surveillance.state import Baits, Day, Past, Recent, Traffic
from mandi_surveillance.tape import Tape, sets_price
from mandi_surveillance.thresholds import Thresholds
from mandi_surveillance.volumes import Volumes
from mandi_surveillance.wash import Slight, Wash


class Watched(State):
    symbol: str
    day: Day = field(default_factory=Day)
    docket: Docket = field(default_factory=Docket)
    recent: Recent = field(default_factory=Recent)
    past: Past = field(default_factory=Past)
    slight: Slight = field(default_factory=Slight)
    baits: Baits = field(default_factory=Baits)
    traffic: Traffic = field(default_factory=Traffic)


class Watch:
    def __init__(self, state: Watched, thresholds: Thresholds, gateway: list[Message]) -> None:
        self.state = state
        self.cases = cases = Cases(state.symbol, state.docket, thresholds, gateway)
        self._thresholds = thresholds
        self._tape = tape = Tape(state.recent, thresholds)
        self._bars = bars = Bars(state.past, thresholds)
        self.spoofing = Spoofing(state.baits, tape, cases, thresholds)
        self.ratios = Ratios(state.traffic, tape, cases, thresholds)
        self._wash = Wash(state.slight, tape, cases, thresholds)
        self._rings = Rings(tape, cases, thresholds)
        self._prices = Prices(state.day, bars, tape, cases, thresholds)
        self._volumes = Volumes(state.day, bars, tape, cases, thresholds)

    def begin_day(self, limits: LimitsSet, time: int, closing_from: int) -> None:
        day = self.state.day
        day.first_minute, day.closing_from = time // MINUTE, closing_from
        day.previous_close, day.lower, day.upper = limits.previous_close, limits.lower, limits.upper
        day.volume, day.is_volume_raised, day.is_premium = 0, False, limits.is_premium
        self._tape.clear(limits.previous_close)

    def set_average_volume(self, volume: int) -> None:
        self.state.day.average_volume = volume
        self._volumes.revise()

    def trade(self, trade: Trade) -> None:
        buyer, seller = trade.buyer.uin, trade.seller.uin
        self._tape.add(trade)
        self.ratios.trade(buyer)
        if buyer == seller:
            self._wash.see(trade)
        else:
            self.ratios.trade(seller)
            self._rings.see(trade)
        if sets_price(trade):
            is_new_bar = self._bars.add(trade)
            if not self.state.day.is_premium:
                self._prices.see(trade, is_new_bar)
            self._volumes.see(trade, is_new_bar)
            if is_new_bar and self.state.docket.episodes:
                self.cases.expire(trade.time)

    def cancel(self, cancelled: TradeCancelled) -> None:
        trade = cancelled.trade
        self.cases.note_cancellation(cancelled)
        self._wash.forget(trade)
        if not self._tape.remove(trade) or not sets_price(trade):
            return
        minute = trade.time // MINUTE
        later = self._tape.priced_since(minute * MINUTE)
        self._bars.recount(minute, [each for each in later if each.time // MINUTE == minute])
        self.state.day.volume -= min(trade.quantity, self.state.day.volume)
        self._volumes.revise()
        if self._bars.bars:
            self._prices.measure()

    def close(self, price: int | None) -> None:
        self.spoofing.settle(0, True)
        if price is not None and not self.state.day.is_premium:
            since, rules = self.state.day.closing_from, self._thresholds.rules
            for finding in find_marking(self._tape, self._bars, since, price, rules):
                self.cases.open(finding)

    def end_day(self, time: int) -> None:
        self.spoofing.settle(time, True)
        self._wash.end_day(time)
        self.cases.expire(time, True)
        self.ratios.clear()
        self._tape.clear(0)
