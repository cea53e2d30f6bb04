"""The requests that a member has made, so that none is acted on twice.

There can be tens of millions, and a dictionary takes 130 bytes for each. So all but the latest are packed
into text, where one takes about ten more than its key. The text is in buckets that split one at a time
(linear hashing), so no order ever waits for all of them to be sorted again.
"""

from collections.abc import Container
from zlib import crc32

from mandi_risk.state import Answers

UNPACKED = 4096  # So many more of a member's requests are taken before the answered ones are packed.

_MOST_IN_A_BUCKET = 24  # On average.
_KEY, _SEQUENCE = "\0", "\1"  # Each goes before what it is named for. A key that holds one is never packed.


def key_of(order_id: str, request_id: str) -> str:
    return f"{order_id}\n{request_id}" if request_id else order_id


def answer_to(answers: Answers, key: str) -> int | None:
    """None if there has been no such request, or it is forgotten."""
    recent, buckets = answers.recent, answers.buckets
    sequence = recent.get(key)
    if sequence is not None or not buckets:
        return sequence
    bucket, mark = buckets[_place(key, len(buckets))], f"{_KEY}{key}{_SEQUENCE}"
    start = bucket.find(mark)
    if start < 0 or not _can_be_packed(key):
        return None
    return int(bucket[start + len(mark) :].partition(_KEY)[0])


def note_request(answers: Answers, key: str) -> None:
    recent = answers.recent
    recent[key] = 0
    if len(recent) >= answers.unpackable + UNPACKED:
        _pack(answers)


def note_answer(answers: Answers, key: str, sequence: int) -> None:
    """Only its first answer, and only if the request was noted."""
    recent = answers.recent
    if recent.get(key) == 0:
        recent[key] = sequence


def forget(answers: Answers, through: int, working: Container[str]) -> None:
    """All that were answered by that report, but for the ids of working orders."""
    answers.recent = {
        key: sequence
        for key, sequence in answers.recent.items()
        if not 0 < sequence <= through or key in working
    }
    answers.unpackable = min(answers.unpackable, len(answers.recent))
    buckets, packed = answers.buckets, 0
    for place, bucket in enumerate(buckets):
        kept = [""]
        for entry in bucket.split(_KEY)[1:]:
            key, _, digits = entry.partition(_SEQUENCE)
            if int(digits) > through or key in working:
                kept.append(entry)
        buckets[place], packed = _KEY.join(kept), packed + len(kept) - 1
    answers.packed = packed
    while len(buckets) > 1 and packed < len(buckets) * _MOST_IN_A_BUCKET // 2:
        last = buckets.pop()
        buckets[_split_next(len(buckets))] += last


def _pack(answers: Answers) -> None:
    buckets, unpacked = answers.buckets, {}
    answers.packed += len(answers.recent)
    if not buckets:
        buckets.append("")
    while answers.packed > len(buckets) * _MOST_IN_A_BUCKET:
        _split(buckets)
    for key, sequence in answers.recent.items():
        if sequence and _can_be_packed(key):
            place = _place(key, len(buckets))
            buckets[place] = f"{buckets[place]}{_KEY}{key}{_SEQUENCE}{sequence}"
        else:
            unpacked[key] = sequence
    answers.packed -= len(unpacked)
    answers.recent, answers.unpackable = unpacked, len(unpacked)


def _split(buckets: list[str]) -> None:
    place, staying, moving = _split_next(len(buckets)), [""], [""]
    for entry in buckets[place].split(_KEY)[1:]:
        is_staying = _place(entry[: entry.find(_SEQUENCE)], len(buckets) + 1) == place
        (staying if is_staying else moving).append(entry)
    buckets[place] = _KEY.join(staying)
    buckets.append(_KEY.join(moving))


def _place(key: str, count: int) -> int:
    """Python's own hash of a text differs from one process to the next."""
    code, whole = crc32(key.encode()), _power_within(count)
    place = code & (2 * whole - 1)
    return place if place < count else place - whole


def _split_next(count: int) -> int:
    return count - _power_within(count)


def _power_within(count: int) -> int:
    """The highest power of two that is no more than it."""
    power = 1
    while 2 * power <= count:
        power *= 2
    return power


def _can_be_packed(key: str) -> bool:
    return _KEY not in key and _SEQUENCE not in key
