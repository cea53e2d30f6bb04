"""FIX framing. A line is a message's body, to be sealed; one that begins with `!` is sent as it is."""

import re

from mandi_gateway.fix.protocol.framing import Framer, GarbledError, TooLargeError

Fields = list[tuple[int, str]]

_PLAIN_BODY = re.compile(rb"35=[^|\x01]*(\|[1-7]?\d=[^|\x01]*)*")  # No tag under 80 is a length.


def seal(body: bytes, version: bytes = b"FIX.4.4") -> bytes:
    body = body.replace(b"|", b"\x01") + b"\x01"
    frame = b"8=%b\x019=%d\x01%b" % (version, len(body), body)
    return b"%b10=%03d\x01" % (frame, sum(frame) % 256)


def seeds() -> list[bytes]:
    order = "35=D|34=2|49=M01|56=MANDI|11=a=b|55=OGDC|58=\u06a9\u0631\u0627\u0686\u06cc".encode()
    logon = b"35=A|34=1|95=7|96=a|10=1||554=key"
    return [order, b"\n".join([logon, b"!junk8=FIX", order, b"!8=FIX.4.2|9=5|35=0|10=161|", b"35=0|34=3"])]


def check(data: bytes) -> None:
    lines = data.split(b"\n")
    stream = b"".join(line[1:].replace(b"|", b"\x01") if line[:1] == b"!" else seal(line) for line in lines)
    whole = _read(stream, len(stream) or 1)
    assert _read(stream, 1 + len(stream) % 7 + len(stream) // 200) == whole, "it depends on the reads' sizes"
    if len(stream) < 16_000 and all(map(_PLAIN_BODY.fullmatch, lines)):
        sent = [[field.partition(b"=") for field in line.split(b"|")] for line in lines]
        wanted = [[(int(tag), value.decode(errors="replace")) for tag, _, value in each] for each in sent]
        assert [fields[2:] for fields in whole] == wanted, "sound messages were misread"


def _read(stream: bytes, size: int) -> list[Fields]:
    framer, messages = Framer(), []
    for start in range(0, len(stream), size):
        framer.feed(stream[start : start + size])
        while True:
            try:
                if (message := framer.next_message()) is None:
                    break
                messages.append(message.pairs)
            except GarbledError:
                continue
            except TooLargeError:
                return messages
    return messages
