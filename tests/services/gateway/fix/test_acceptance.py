"""QuickFIX's acceptance scripts, against the acceptor with an application that echoes."""

import asyncio
import os
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from prometheus_client import CollectorRegistry

from mandi.live import open_exchange
from mandi.run import issue_keys
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import AdmitMember
from mandi_common.instants import MINUTE, SECOND
from mandi_common.rulebook import Rulebook
from mandi_gateway.fix.acceptor import Acceptor
from mandi_gateway.fix.journal import Journal
from mandi_gateway.fix.metrics import FixMetrics
from mandi_gateway.fix.rejections import unsupported
from tests.conftest import ROOT
from tests.services.gateway.fix.peer import read_message, stamp

SCRIPTS = Path(os.environ.get("MANDI_FIX_SCRIPTS", ROOT.parent / "shared" / "fix-acceptance"))
START = datetime(2026, 3, 2, 5, tzinfo=UTC)
NOT_COMPARED = {
    9,
    10,
    52,
    58,
    60,
    122,
}  # Lengths and checksums are checked on reading; the rest are times and text.
SESSION_FIELDS = {8, 9, 34, 35, 43, 49, 52, 56, 122}

pytestmark = pytest.mark.skipif(
    not SCRIPTS.is_dir(),
    reason="QuickFIX's scripts are not distributed with mandi; MANDI_FIX_SCRIPTS says where they are",
)


class Echo:
    reported = 0

    def __init__(self, connection):
        self.session, self.seen = connection.session, set()

    def handle(self, message):
        cl_ord_id = message.fields.get(11)
        if message.type not in "Dd":
            self.session.send("j", unsupported(message))
        elif not (message.says(97) and cl_ord_id in self.seen):
            pairs = (pair for pair in message.pairs if pair[0] not in SESSION_FIELDS)
            self.session.send(message.type, "".join(f"{tag}={value}\x01" for tag, value in pairs))
        self.seen.add(cl_ord_id)
        self.session.finish(message)

    def is_busy(self):
        return False

    async def close(self):
        pass

    publish = tick = release = lambda self: None


class Line:
    """Both ends of a connection, in memory."""

    def __init__(self):
        self.to_acceptor, self.to_client = asyncio.StreamReader(), asyncio.StreamReader()
        self.transport, self.is_closed, self.write = self, False, self.to_client.feed_data

    def close(self):
        self.is_closed = True
        self.to_client.feed_eof()

    def is_closing(self):
        return self.is_closed

    def get_extra_info(self, name, default):
        return default

    async def drain(self):
        pass


class Script:
    def __init__(self):
        self.now, self.lines = START, {}
        self.market_time = self.instant()

    def instant(self):
        return round(self.now.timestamp() * SECOND)

    async def play(self, text, live, key):
        self.live, self.key = live, key
        journal, metrics = Journal(live.desk, is_alone=True), FixMetrics(CollectorRegistry())
        self.acceptor = Acceptor(live.desk, journal, metrics, "ISLD", self.instant, Echo)
        try:
            for line in text.splitlines():
                if step := re.match(r"([iIeE])(?:(\d),)?(.*)", line):
                    await self.take_step(*step.groups())
        finally:
            await self.acceptor.abandon()

    async def take_step(self, action, name, rest):
        if action == "i" and rest.startswith("CONNECT"):
            if all(line.is_closed for line in self.lines.values()):
                self.market_time += 24 * 60 * MINUTE  # A script numbers each connection from 1.
            self.lines[name] = line = Line()
            self.acceptor.connect(line.to_acceptor, line)
        elif action == "i":
            self.lines[name].to_acceptor.feed_eof()
        elif action == "I":
            self.lines[name].to_acceptor.feed_data(self.complete(rest))
        else:
            message = await self.next_message(self.lines[name])
            assert comparable(message and message.pairs) == comparable(action == "E" and pairs(rest)), rest

    def complete(self, text):
        """It gets its times, a length and a checksum unless it has its own, and a Logon gets the key."""
        text = re.sub(
            r"<TIME([+-]\d+)?>", lambda m: stamp(self.now + timedelta(seconds=int(m[1] or 0)))[:17], text
        )
        if "\x0135=A\x01" in text:
            text += f"554={self.key}\x01"
        first, _, rest = text.partition("\x01")
        if not rest.startswith("9=") and first.startswith("8="):
            text = f"{first}\x019={len(re.sub(r'(?<=.)10=[0-9]+.$', '', rest))}\x01{rest}"
        data = text.encode()
        return data if b"\x0110=" in data else data + b"10=%03d\x01" % (sum(data) % 256)

    async def next_message(self, line):
        """Time passes only while the acceptor has nothing to do."""
        reading = asyncio.create_task(read_message(line.to_client))
        for _ in range(200):
            for _ in range(12):
                await self.live.turn()
                await asyncio.sleep(0)
            if reading.done():
                return reading.result()
            await asyncio.sleep(0.002)
            self.now += timedelta(seconds=0.1)
            self.acceptor.tick()
        reading.cancel()
        pytest.fail("nothing came in 20 seconds")


def pairs(text):
    return [(int(tag), value) for tag, value in (field.split("=", 1) for field in text.split("\x01")[:-1])]


def comparable(fields):
    return sorted(pair for pair in fields if pair[0] not in NOT_COMPARED) if fields else "DISCONNECT"


@pytest.mark.parametrize(
    "path", sorted(SCRIPTS.glob("fix4?/*.def")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
async def test_script(path, tmp_path):
    script, member = Script(), f"TW{path.parent.name[-2:]}"
    async with open_exchange(tmp_path, lambda: script.market_time) as live:
        await live.operate([AdoptRulebook(Rulebook()), AdmitMember(member, "Karachi")])
        await script.play(path.read_text(), live, (await issue_keys(live, [member]))[member])
