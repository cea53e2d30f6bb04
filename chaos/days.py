"""Takes the exchange from each trading day to the next, and waits until it has come through."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial

from chaos.clock import Clock
from chaos.errands import OPERATOR
from chaos.floor import RestFloor
from chaos.market import UNDERLYINGS, quiet_day_after, trading_days
from chaos.traders import Traders
from stack.exchange import Deployment

RESUME_SECONDS = 120
_HEAD_START_SECONDS = 0.4  # Control looks at the clock four times a second.


class StalledError(Exception):
    pass


class Days:
    def __init__(
        self, exchange: Deployment, floor: RestFloor, traders: Traders, clock: Clock, seed: int
    ) -> None:
        self.count = 1
        self._exchange = exchange
        self._floor = floor
        self._traders = traders
        self._clock = clock
        self._random = random.Random(seed)
        self._ahead = trading_days(clock.today)
        next(self._ahead)

    @asynccontextmanager
    async def trading_throughout(self) -> AsyncIterator[None]:
        trading = asyncio.create_task(self._traders.run())
        try:
            await self.recovery()
            yield
            self._traders.finish()
            await asyncio.wait_for(trading, RESUME_SECONDS)
        finally:
            trading.cancel()

    async def turn(self) -> None:
        """It returns with errands under way, and the day's end still to come or being worked through."""
        self._traders.hurry()
        await asyncio.sleep(self._random.uniform(0, _HEAD_START_SECONDS))
        self._clock.go_to(next(self._ahead))
        self.count += 1
        await asyncio.sleep(self._random.uniform(0, _HEAD_START_SECONDS))

    async def recovery(self) -> None:
        """Until every process is ready, every route has traded after that, and the day's errands are done."""
        for service in self._exchange.services.values():
            await self.until(partial(asyncio.to_thread, service.is_ready), f"{service.name} is not ready")
        await self.trading()
        await self.until(self._has_opened, "the day has not opened everywhere")

        async def are_done() -> bool:
            return self._traders.have_run_errands_since(since)

        since = time.monotonic()
        self._traders.hurry()
        await self.until(are_done, "the errands are not done")

    async def trading(self) -> None:
        async def has_resumed() -> bool:
            return self._traders.have_traded_since(since)

        since = time.monotonic()
        await self.until(has_resumed, "trading has not resumed")

    async def wind_up(self) -> None:
        """Weeks pass at once, in which all that is open expires, matures, settles and is billed."""
        self._clock.go_to(quiet_day_after(self._clock.today))
        await self.until(self._has_opened, "the last day has not opened everywhere")
        await self.until(self._is_quiet, "the services have not caught up")

    async def until(self, is_so: Callable[[], Awaitable[bool]], complaint: str) -> None:
        deadline = time.monotonic() + RESUME_SECONDS
        while not await is_so():
            for service in self._exchange.services.values():
                if service.status is not None:
                    raise StalledError(f"{service.name} has ended by itself, with status {service.status}")
            if time.monotonic() > deadline:
                raise StalledError(f"{complaint} after {RESUME_SECONDS} s")
            await asyncio.sleep(0.1)

    async def _has_opened(self) -> bool:
        """Both gateways have the day's contracts, and clearing has made its prep run."""
        today = str(self._clock.today)
        for read in (partial(self._floor.read, gateway, OPERATOR) for gateway in (0, 1)):
            if not (await read("/clearing/reports/schedule", date=today))["items"]:
                return False
            for underlying in UNDERLYINGS:
                if [
                    each["date"]
                    for each in (await read("/contracts", underlying=underlying, limit=1))["items"]
                ] != [today]:
                    return False
        return True

    async def _is_quiet(self) -> bool:
        """No process has had anything to read for long enough that the exporters have committed."""
        for _ in range(2):
            for service in self._exchange.services.values():
                if await asyncio.to_thread(service.metric, "mandi_lag_batches"):
                    return False
            await asyncio.sleep(0.5)
        return True
