"""The live simulation: whose turn it is, in batches so small and few that the exchange keeps answering."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator

from mandi.demo.dealers import Dealers
from mandi.demo.members import Members
from mandi.demo.shares import Share
from mandi.demo.walk import Walk
from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.orders import Command
from mandi_common.contracts.schedule import Phase
from mandi_gateway.desk import Desk

Visit = Callable[[int], list[Command]]

_SHARES = (InstrumentKind.EQUITY, InstrumentKind.ETF)
_BUSY_SHARES = 5  # The first to have been listed.
_BUSY_SECONDS = 0.4  # From one visit to the next.
_DEALER_SECONDS = 2.5
_QUIET_VISITS_A_SECOND = 120
_MINUTES_A_SECOND = 3.6  # Of continuous trading, at the usual speed.
_BATCH_COMMANDS = 24
_REST_FOR_WORK = 3
_IDLE_SECONDS = 0.02
_MAX_REST_SECONDS = 0.05  # A batch that waited behind something else was not itself that much work.
_MOST_LATE_SECONDS = 0.2  # Less than any lap, so that a batch never visits a symbol twice.


class _Rota:
    """Visits, spread evenly over a lap. Those that come very late delay the rest, and are not made up for."""

    def __init__(self, next_lap: Callable[[], list[Visit]], lap_seconds: Callable[[], float]) -> None:
        self._next_lap, self._lap_seconds = next_lap, lap_seconds
        self._left: deque[Visit] = deque()
        self._gap = self._due = 0.0

    def due(self, now: float) -> Iterator[Visit]:
        self._due = max(self._due, now - _MOST_LATE_SECONDS)
        while self._due <= now:
            if not self._left:
                self._left.extend(self._next_lap())
                self._gap = self._lap_seconds() / max(len(self._left), 1)
            self._due += self._gap
            if self._left:
                yield self._left.popleft()


class Traders:
    def __init__(self, desk: Desk, members: Members) -> None:
        self.dealers = Dealers(members)
        self._desk = desk
        self._members = members
        self._market = Walk(members.dice)
        self._shares: dict[str, Share] = {}
        self._rotas = deque(
            [
                _Rota(lambda: [each.visit for each in self.shares()[:_BUSY_SHARES]], lambda: _BUSY_SECONDS),
                _Rota(lambda: [each.visit for each in self.shares()[_BUSY_SHARES:]], self._quiet_seconds),
                _Rota(self.dealers.visits, lambda: _DEALER_SECONDS),
            ]
        )

    def shares(self) -> list[Share]:
        """With any that an operator has listed since."""
        for symbol, instrument in self._desk.view.state.instruments.items():
            if symbol not in self._shares and instrument.kind in _SHARES:
                is_busy = len(self._shares) < _BUSY_SHARES
                minutes = _MINUTES_A_SECOND * (_BUSY_SECONDS if is_busy else self._quiet_seconds())
                self._shares[symbol] = Share(
                    instrument, self._members, self._market, minutes=minutes, is_busy=is_busy
                )
        return list(self._shares.values())

    async def run(self) -> None:
        while True:
            began = time.monotonic()
            batch = self._next_batch(began)
            await asyncio.gather(*map(self._desk.post, batch))
            rest = min((time.monotonic() - began) * _REST_FOR_WORK, _MAX_REST_SECONDS)
            await asyncio.sleep(rest if len(batch) >= _BATCH_COMMANDS else max(rest, _IDLE_SECONDS))

    def _next_batch(self, now: float) -> list[Command]:
        """The rotas take turns to go first, so that none starves when the loop is short of time."""
        batch: list[Command] = []
        if self._desk.view.state.phase in (Phase.BREAK, Phase.CLOSED):
            return batch
        self._rotas.rotate()
        for rota in self._rotas:
            for visit in rota.due(now):
                batch += visit(self._desk.now())
                if len(batch) >= _BATCH_COMMANDS:
                    return batch
        return batch

    def _quiet_seconds(self) -> float:
        return max(len(self._desk.view.state.instruments) / _QUIET_VISITS_A_SECOND, 1)
