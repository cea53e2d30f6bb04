"""A FIX session, through the desk and every service, on an exchange of its own.

A line is a message, to which the header and the key are added unless it has its own. An empty line waits.
"""

import asyncio
import re
import socket
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from structlog.testing import capture_logs

from fuzz.framing import seal
from mandi.files.reference import Reference, read_reference
from mandi.live import open_exchange
from mandi.run import adopt, issue_keys
from mandi.starter import STARTER
from mandi_common.calendar import Calendar
from mandi_common.rulebook import Rulebook
from mandi_gateway.fix.listener import FixPort

_SEEDS = Path(__file__).with_name("seeds")
_RULEBOOK = Rulebook(holidays=())
_NOW = Calendar(_RULEBOOK).at(date(2026, 3, 2), time(10))
_PATIENCE_SECONDS = 20
_FRAME = re.compile(rb"8=([^\x01]+)\x019=\d+\x01(.*?)\x0110=\d{3}\x01", re.DOTALL)

Fields = dict[bytes, bytes]


def seeds() -> list[bytes]:
    talks = [path.read_bytes().rstrip() for path in sorted(_SEEDS.glob("*.fix"))]
    return [*talks, *(talk.replace(b"35=A|", b"35=A|8=FIX.4.2|", 1) for talk in talks)]


def check(data: bytes) -> None:
    with TemporaryDirectory() as folder, capture_logs() as logs:
        sent, received = asyncio.run(_run(Path(folder), data))
    for entry in logs:
        assert entry["log_level"] != "error" or "exc_info" in entry, entry["event"]
        if "exc_info" in entry:
            raise entry["exc_info"]
    assert not _FRAME.sub(b"", received), "it sent what is no message"
    for frame in _FRAME.finditer(received):
        assert frame[0] == seal(frame[2], frame[1]) or b"|" in frame[2], "its length or checksum is wrong"
        assert re.fullmatch(rb"(\d+=[^\x01]+\x01)+", frame[0]), "it sent a field with no tag or no value"
        report = _fields(frame[2])
        if report.get(b"150") == b"0" and report[b"17"] != b"0":  # An entry, and not a status.
            asked = [_terms(each) for each in map(_fields, sent) if each.get(b"11") == report[b"37"]]
            assert _terms(report) in asked, "it accepted an order on other terms than were sent"


async def _run(folder: Path, data: bytes) -> tuple[list[bytes], bytes]:
    async with open_exchange(folder, lambda: _NOW) as live:
        await adopt(live, _RULEBOOK, _reference())
        keys = await issue_keys(live, ["M01"])
        await live.turn()
        port = socket.create_server(("127.0.0.1", 0))
        jobs = [asyncio.create_task(job()) for job in (live.run, live.open_fix(FixPort(port, "MANDI")).run)]
        try:
            sent = list(frames(data, keys["M01"].encode(), datetime.now(UTC)))
            async with asyncio.timeout(_PATIENCE_SECONDS):
                received = await _converse(port, sent)
            await _let_it_work()
            return sent, received
        finally:
            for job in jobs:
                job.cancel()
            for job in jobs:
                with suppress(asyncio.CancelledError):
                    await job


async def _converse(port: socket.socket, sent: list[bytes]) -> bytes:
    reader, writer = await asyncio.open_connection(*port.getsockname())
    reading = asyncio.create_task(reader.read())
    for frame in sent:
        if not frame:
            await _let_it_work()
        elif not writer.is_closing():
            writer.write(frame)
    try:
        return await reading
    except ConnectionError:  # It hung up with some of the frames unread.
        return b""
    finally:
        writer.close()


async def _let_it_work() -> None:
    for _ in range(30):
        await asyncio.sleep(0)


def frames(data: bytes, key: bytes, now: datetime) -> Iterator[bytes]:
    """They end with two Logouts, of which one ends a session in any state."""
    stamp, version, number = f"{now:%Y%m%d-%H:%M:%S}".encode(), b"FIX.4.4", 0
    for line in [*data.replace(b"NOW", stamp).split(b"\n"), b"", b"35=5", b"35=5"]:
        kind, *body = line.split(b"|")
        given = _fields(b"\x01".join(body))
        version = given.get(b"8", version) if given.get(b"8") in (b"FIX.4.2", b"FIX.4.4") else version
        number += bool(line) and b"34" not in given
        usual = {b"34": b"%d" % number, b"49": b"M01", b"52": stamp, b"56": b"MANDI"}
        header = [b"%b=%b" % (tag, given.get(tag, value)) for tag, value in usual.items()]
        body = [each for each in body if each.partition(b"=")[0] not in (b"8", *usual)]
        yield line and seal(b"|".join([kind, *header, *body]).replace(b"=KEY", b"=" + key), version)


def _fields(frame: bytes) -> Fields:
    return {
        tag.lstrip(b"0"): value for tag, _, value in (each.partition(b"=") for each in frame.split(b"\x01"))
    }


def _terms(order: Fields) -> list[object]:
    """A price of zero is none, and a market-to-limit order is given its own."""
    if order.get(b"40", b"K") == b"K":  # FIX 4.2 reports it with no type.
        order = {**order, b"44": b"0"}
    terms: list[object] = [order.get(tag, b"").decode(errors="replace") for tag in (b"1", b"55", b"54")]
    for tag in (b"38", b"44", b"99", b"111"):
        with suppress(ArithmeticError, ValueError):
            terms.append(str((Decimal(order.get(tag, b"0").decode()) + 0).normalize()))
    return terms


@cache
def _reference() -> Reference:
    return read_reference(STARTER, print)
