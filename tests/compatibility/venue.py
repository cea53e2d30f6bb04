"""An exchange's folder, started as `mandi run` starts it, but on a clock that the caller sets."""

import asyncio
import socket
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime

import httpx

from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.live import open_exchange
from mandi.run import adopt, issue_keys
from mandi_common.instants import to_instant
from mandi_gateway.fix.listener import FixPort
from tests.services.gateway.api import Caller
from tests.services.gateway.apps import open_doors
from tests.services.gateway.fix.peer import Peer

MEMBERS = ("M01", "M02", "M03")


class Venue:
    def __init__(self, folder, time, keys=None):
        self.folder, self.rulebook, self.keys = folder, read_rulebook(folder), keys
        self.now = self._instant(time)

    @asynccontextmanager
    async def running(self):
        async with AsyncExitStack() as self._stack:
            self.live = live = await self._stack.enter_async_context(
                open_exchange(self.folder / "data", lambda: self.now)
            )
            await adopt(live, self.rulebook, read_reference(self.folder, print))
            if self.keys is None:
                issued = await issue_keys(live, [None, *MEMBERS])
                self.keys = {holder or "operator": key for holder, key in issued.items()}
            await live.turn()
            self.app = self._stack.enter_context(open_doors(live))
            listener = socket.create_server(("127.0.0.1", 0))
            self._port = listener.getsockname()[1]
            for job in (live.run, live.open_fix(FixPort(listener, "MANDI")).run):
                self._stack.push_async_callback(_end, asyncio.create_task(job()))
            await asyncio.sleep(0)
            yield self

    def __getitem__(self, holder):
        headers = {"Authorization": f"Bearer {self.keys[holder]}"}
        return Caller(transport=httpx.ASGITransport(self.app), base_url="http://mandi/v1", headers=headers)

    async def log_on(self, name, version="FIX.4.4", next_out=1):
        peer = Peer(self._port, self.keys[name.partition("-")[0]], name, version)
        peer.next_out = next_out
        self._stack.callback(peer.drop)
        return await peer.log_on()

    async def go_to(self, time):
        self.now = self._instant(time)
        await self.live.turn()

    def _instant(self, time):
        return to_instant(datetime.fromisoformat(time), self.rulebook.zone)


async def _end(task):
    task.cancel()
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()
