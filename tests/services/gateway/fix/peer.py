"""A FIX client that shares no code with the gateway, and an exchange for it to talk to."""

import asyncio
import re
import socket
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from mandi_gateway.fix.listener import FixPort
from tests.services.gateway.api import Api

PATIENCE_SECONDS = 20

_FRAME = re.compile(rb"(8=[^\x01]+\x019=(\d+)\x01)(.*?\x01)10=([^\x01]*)\x01", re.DOTALL)


def stamp(moment=None):
    return f"{moment or datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def frame(version, text):
    """From fields that are joined by bars."""
    body = text.replace("|", "\x01").encode() + b"\x01"
    head = f"8={version}\x019={len(body)}\x01".encode() + body
    return head + f"10={sum(head) % 256:03d}\x01".encode()


class Received(dict):
    """Its length and checksum are checked as it is read."""

    def __init__(self, data):
        opening, length, body, checksum = _FRAME.fullmatch(data).groups()
        assert (int(length), checksum) == (len(body), b"%03d" % (sum(opening + body) % 256)), data
        fields = (field.split("=", 1) for field in data.decode()[:-1].split("\x01"))
        self.pairs = [(int(tag), value) for tag, value in fields]
        super().__init__(self.pairs)

    def show(self, *tags):
        return "|".join(f"{tag}={self.get(tag, '')}" for tag in tags)

    def entries(self, first_tag):
        entries = []
        for tag, value in self.pairs[:-1]:
            if tag == first_tag:
                entries.append({})
            if entries:
                entries[-1][tag] = value
        return entries


async def read_message(reader):
    """None at the end of the connection."""
    try:
        return Received(await reader.readuntil(b"\x0110=") + await reader.readuntil(b"\x01"))
    except (asyncio.IncompleteReadError, ConnectionResetError):
        return None


class Peer:
    def __init__(self, port, key, name="M01", version="FIX.4.4"):
        self.port, self.key, self.name, self.version = port, key, name, version
        self.next_out = self.next_in = 1
        self.writer = None

    async def connect(self, **options):
        self.reader, self.writer = await asyncio.open_connection(
            "127.0.0.1", self.port, limit=2**22, **options
        )

    async def log_on(self, more="", **options):
        await self.connect(**options)
        self.send_logon(more)
        logon = await self.expect("35=A", is_in_turn=False)
        self.next_in = int(logon[34]) + 1
        return self

    def send_logon(self, more="", seconds=30):
        secret = f"95={len(self.key)}|96={self.key}" if self.version == "FIX.4.2" else f"554={self.key}"
        self.send("A", f"98=0|108={seconds}|{secret}|{more}")

    def encode(self, kind, body="", number=None, header=""):
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        parts = (f"35={kind}|34={number}|49={self.name}|52={stamp()}|56=MANDI", header, body.strip("|"))
        return frame(self.version, "|".join(filter(None, parts)))

    def send(self, kind, body="", number=None, header=""):
        self.writer.write(self.encode(kind, body, number, header))

    def send_again(self, kind, body, number):
        self.send(kind, body, number, header=f"43=Y|122={stamp()}")

    def order(self, cl_ord_id, side, quantity, price=None, more="", header=""):
        self.send("D", order_body(cl_ord_id, side, quantity, price, more), header=header)

    def cancel(self, cl_ord_id, original, side=1):
        self.send("F", f"11={cl_ord_id}|41={original}|55=OGDC|54={side}|60={stamp()}")

    def replace(self, cl_ord_id, original, side, quantity, price, more=""):
        self.send("G", f"41={original}|{order_body(cl_ord_id, side, quantity, price, more)}")

    async def receive(self):
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await read_message(self.reader)

    async def expect(self, wanted, is_in_turn=True):
        """The next message must have these fields. One with no value must be absent."""
        message = await self.receive()
        assert message is not None, f"the connection ended, instead of {wanted}"
        assert message.show(*(int(field.split("=")[0]) for field in wanted.split("|"))) == wanted, message
        if is_in_turn and 43 not in message:
            assert int(message[34]) == self.next_in, message
            self.next_in += 1
        return message

    async def expect_nothing(self):
        """The first answer could overtake a report that is already due. The second cannot."""
        self.send("1", "112=quiet")
        await self.expect("35=0|112=quiet")
        self.send("1", "112=still")
        await self.expect("35=0|112=still")

    async def log_out(self):
        self.send("5")
        await self.expect("35=5")
        assert await self.receive() is None
        self.drop()

    def pick(self, in_42, in_44):
        return in_42 if self.version == "FIX.4.2" else in_44

    def drop(self):
        if self.writer is not None:
            self.writer.close()


def order_body(cl_ord_id, side, quantity, price=None, more=""):
    fields = {
        11: cl_ord_id,
        1: "C1",
        21: 1,
        55: "OGDC",
        54: side,
        38: quantity,
        40: 2 if price else 1,
        44: price,
    }
    fields |= {int(tag): value for tag, value in (each.split("=") for each in more.split("|") if each)}
    return "|".join(f"{tag}={value}" for tag, value in {**fields, 60: stamp()}.items() if value)


class Venue(Api):
    """The exchange of `Api`, with a FIX port. To leave `running` is to crash the acceptor."""

    tls = None

    @asynccontextmanager
    async def running(self):
        async with super().running():
            listener, self.peers = socket.create_server(("127.0.0.1", 0)), []
            self.port, self.fix = (
                listener.getsockname()[1],
                self.live.open_fix(FixPort(listener, "MANDI", self.tls)),
            )
            serving = asyncio.create_task(self.fix.run())
            await asyncio.sleep(0)
            try:
                yield self
            finally:
                serving.cancel()
                await asyncio.gather(serving, return_exceptions=True)
                for peer in self.peers:
                    peer.drop()

    def peer(self, name="M01", version="FIX.4.4", key=None):
        self.peers.append(Peer(self.port, key or self.keys[name[:3]], name, version))
        return self.peers[-1]

    async def issue(self, **terms):
        return (await self.operator.post("/keys", json={"role": "member", "member": "M01", **terms})).json()

    async def until(self, is_so):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not is_so():
                await asyncio.sleep(0.005)

    async def until_waiting(self, requests):
        await self.until(lambda: self.live.desk._waiting_count == requests and not self.live.desk._sending)

    @asynccontextmanager
    async def paused(self):
        """Nothing that is written to the log is read meanwhile."""
        self.engine.cancel()
        yield
        self.engine = asyncio.create_task(self.live.run())

    @asynccontextmanager
    async def without_matching(self):
        running = self.live.exchange._services
        self.live.exchange._services = [each for each in running if not each.partition.startswith("matching")]
        yield
        self.live.exchange._services = running

    async def until_gone(self, name="M01"):
        await self.until(lambda: not self.live.view.state.fix_sessions[name[:3]][name].gateway)
