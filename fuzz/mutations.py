"""Changes that keep a text's shape. Random bytes alone seldom get past a parser's first line."""

import re
from random import Random

_NUMBERS = "0 -0 1 -1 2 7 99 100 101 366 1000 0.0001 0.00001 .5 5. 1.000 1,000 1e3 1e-9999 1e9999 1e999999999"
_BOUNDS = [str(bound + step) for bound in (10**7, 10**9, 10**14, 2**31, 2**63, 2**64) for step in (-1, 0)]
_WORDS = (
    'nan NaN sNaN inf \u0131nf -inf true false null none Y N 5% Rs [] {} "" [[]] = ="" ="1" # . .. / a/b " \\'
)
_DATES = "0001-01-01 1969-12-31 1970-01-01 2026-02-29 2026-03-01 2026-03-03 2099-12-31 9999-12-31 02/03/2026"
_TIMES = "00:00:00 23:59:59.999999 24:00:00 09:30:60 09:30:00+23:59 09:30:00Z 00010101 99991231 20260303"
_MOMENTS = "2026-03-02T10.15 2026-03-02T10-15"
_STRANGE = [
    "",
    " ",
    "\0",
    "\x01",
    "\x1a",
    "\r",
    "\t",
    "\u00b2",
    "\u0663",
    "\u0130",
    "\u017f",
    "\u2028",
    "\ufeff",
]
_LONG = ["9" * 30, "0." + "0" * 29 + "1", "9" * 5000, "x" * 64, "x" * 65, "\\ud800", "\\u0000", "[" * 2000]
AWKWARD = [
    each.encode()
    for each in (*f"{_NUMBERS} {_WORDS} {_DATES} {_TIMES} {_MOMENTS}".split(), *_BOUNDS, *_STRANGE, *_LONG)
]

# Some of these are the same only to a pattern that ignores case, or that takes any script's digits.
_KIN = (".,:;-+/ T'", "iI\u0130\u0131", "sS\u017f", "kK\u212a", "012\u0660\u06f1\u00b2\uff12")
_TOKEN = re.compile(rb"[\w.:+-]+|(?<=,)(?=,|$)")
_FIX_CODES = [bytes([each]) for each in b"0123456789ABCDFGHJKMNVWYegjq"]


def change_lines(data: bytes, random: Random) -> bytes:
    lines = data.split(b"\n")
    at = random.randrange(len(lines))
    if random.random() < 0.2:
        _rearrange(lines, at, random)
    elif lines[at] and random.random() < 0.3:
        lines[at] = _mistype(lines[at], random)
    elif tokens := list(_TOKEN.finditer(lines[at])):
        place = random.randrange(len(tokens))
        start, end = tokens[place].span()
        others = _TOKEN.findall(random.choice(lines))
        choices = random.choice([AWKWARD, AWKWARD, others, others[place : place + 1]])
        lines[at] = lines[at][:start] + random.choice(choices or AWKWARD) + lines[at][end:]
    return b"\n".join(lines)


def change_fields(data: bytes, random: Random) -> bytes:
    """Of FIX messages, one to a line, with bars between their fields."""
    lines = data.split(b"\n")
    at, luck = random.randrange(len(lines)), random.random()
    fields = lines[at].split(b"|")
    place, value = random.randrange(len(fields)), random.choice(random.choice([AWKWARD, _FIX_CODES]))
    if luck < 0.15:
        _rearrange(lines, at, random)
        return b"\n".join(lines)
    if luck < 0.25:
        _rearrange(fields, place, random)
    elif luck < 0.35:
        fields.insert(place + 1, b"%d=%b" % (random.randrange(1, random.choice([150, 960])), value))
    elif luck < 0.55:
        borrowed = random.choice(re.split(rb"[|\n]", data))
        tag = borrowed.partition(b"=")[0] + b"="
        fields = [*(each for each in fields if not each.startswith(tag)), borrowed]
    else:
        fields[place] = fields[place].partition(b"=")[0] + b"=" + value
    lines[at] = b"|".join(fields)
    return b"\n".join(lines)


def _mistype(line: bytes, random: Random) -> bytes:
    """One character becomes another that might stand for it or, seldom, a long run."""
    at = random.randrange(len(line))
    if random.random() < 0.02:
        return line[:at] + random.choice([b" ", line[at : at + 1]]) * 50_000 + line[at:]
    kin = [each for each in _KIN if chr(line[at]) in each]
    return line[:at] + random.choice(kin[0] if kin else "0123456789").encode() + line[at + 1 :]


def _rearrange(items: list[bytes], at: int, random: Random) -> None:
    """Drop one, move it or repeat it."""
    item = items[at] if random.random() < 0.4 else items.pop(at)
    if not items or random.random() < 0.7:
        items.insert(random.choice([at, random.randint(0, len(items))]), item)
