"""Bytes to messages and back."""

from itertools import chain, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mandi_common.contracts.fix import Sent
from mandi_gateway.fix.protocol.framing import Framer, GarbledError, TooLargeError, seal
from mandi_gateway.fix.protocol.inbound import Inbound
from mandi_gateway.fix.protocol.message import encode
from mandi_gateway.fix.protocol.outbound import Identity, Resend, resent
from mandi_gateway.fix.protocol.session import Session
from tests.services.gateway.fix.peer import Received, frame

IDENTITY = Identity("FIX.4.4", "MANDI", "M01")
ANY_TEXT = st.text(min_size=1, max_size=12) | st.sampled_from(
    ["\x0110=000\x01", "8=FIX.4.4\x019=5\x01", "کراچی"]
)
FIELD = st.tuples(
    st.sampled_from([1, 11, 55, 58, 9999]), ANY_TEXT.map(lambda text: text.replace("\x01", "="))
)
DATA = ANY_TEXT.map(lambda text: [(95, str(len(text.encode()))), (96, text)])
BODY = st.lists(FIELD.map(lambda field: [field]) | DATA, max_size=5).map(
    lambda parts: [(35, "D"), *chain(*parts)]
)


def to_bytes(pairs):
    body = "".join(f"{tag}={value}\x01" for tag, value in pairs).encode()
    head = b"8=FIX.4.4\x019=%d\x01" % len(body) + body
    return head + b"10=%03d\x01" % (sum(head) % 256)


def read(data, cuts=()):
    """The fields after BodyLength of each message that it finds."""
    framer, found = Framer(), []
    for start, end in pairwise([0, *sorted(cuts), len(data)]):
        framer.feed(data[start:end])
        while True:
            try:
                message = framer.next_message()
            except GarbledError:
                continue
            except TooLargeError:
                return [*found, "too large"]
            if message is None:
                break
            found.append(message.pairs[2:])
    return found


@given(st.lists(BODY, min_size=1, max_size=3))
def test_messages_are_read_whole_when_split_at_any_byte_or_at_every_one(bodies):
    data = b"".join(map(to_bytes, bodies))
    for cut in range(len(data)):
        assert read(data, [cut]) == bodies
    assert read(data, range(len(data))) == bodies


@given(st.lists(BODY.map(to_bytes) | st.binary(max_size=60), max_size=6), st.data())
def test_what_is_found_in_damaged_input_does_not_depend_on_the_reads(pieces, choose):
    data = bytearray(b"".join(pieces) + b" ")
    places = st.integers(0, len(data) - 1)
    for place in choose.draw(st.lists(places, max_size=3)):
        data[place] = choose.draw(st.sampled_from(b"\x01=0189F\xff"))
    whole = read(bytes(data))
    assert read(bytes(data), choose.draw(st.lists(places))) == whole == read(bytes(data), range(len(data)))


@given(st.lists(FIELD, max_size=4), st.data())
def test_a_message_with_one_byte_changed_is_never_taken(fields, choose):
    data = bytearray(to_bytes([(35, "D"), *fields]))
    place = choose.draw(st.integers(0, len(data) - 1))
    data[place] = (data[place] + choose.draw(st.integers(1, 255))) % 256
    assert read(bytes(data)) in ([], ["too large"])


def test_a_character_of_several_bytes_may_be_split_between_reads():
    data = frame("FIX.4.4", "35=D|58=روپیہ")
    assert read(data, [data.index("ر".encode()) + 1]) == [[(35, "D"), (58, "روپیہ")]]


@given(ANY_TEXT)
def test_a_separator_in_a_value_never_becomes_a_field(text):
    (pairs,) = read(seal("FIX.4.4", encode({35: "8", 58: f"{text}\x0139=2", 11: "A"})))
    assert [tag for tag, _ in pairs] == [35, 58, 11]


def test_a_resent_message_that_ends_in_a_group_has_one_trailer_and_three_digits_in_its_checksum():
    checksums = set()
    for filler in range(300):
        body = f"58={'a' * filler}.\x01268=2\x01269=0\x01270=1\x01269=1\x01270=2\x01"
        (data,) = resent(IDENTITY, Resend(7, 7), [Sent(7, "W", 0, body)], lambda: 0)
        message = Received(data)
        assert [tag for tag, _ in message.pairs[-6:]] == [268, 269, 270, 269, 270, 10]
        checksums.add(message[10])
    assert {"000", "007", "099"} <= checksums


TAGS = st.sampled_from(
    [7, 16, 34, 36, 43, 45, 49, 52, 55, 56, 95, 98, 108, 112, 122, 123, 141, 146, 267, 386, 0, -1]
)
VALUES = st.sampled_from(
    ["", "0", "1", "2", "9" * 30, "Y", "-1", "²", "19700101-00:00:00", "00000000-99:00:60"]
)


@given(
    st.lists(
        st.tuples(st.sampled_from("012345ADVq*"), st.lists(st.tuples(TAGS, VALUES), max_size=4)), max_size=6
    )
)
def test_a_session_answers_any_well_framed_nonsense_with_well_formed_messages(messages):
    def message(kind, number, fields):
        header = [(35, kind), (34, number), (49, "M01"), (52, "19700101-00:00:00"), (56, "MANDI")]
        return to_bytes([*header, *fields])

    session = Session(IDENTITY, Framer(), Inbound(), 1, 0)
    session.framer.feed(message("A", 1, [(98, 0), (108, 30)]))
    session.log_on(session.framer.next_message())
    for number, (kind, fields) in enumerate(messages, start=2):
        session.framer.feed(message(kind, number, fields))
        assert session.next_message(10_000) is None  # None of them has all that a business message needs.
    sent = [Received(each) for each in session.outbound.take().wire if isinstance(each, bytes)]
    assert all(value for each in sent for _, value in each.pairs)


@pytest.mark.parametrize("length", [16_385, 10**19])
def test_a_message_that_is_too_large_is_refused_from_its_length_alone(length):
    assert read(b"8=FIX.4.4\x019=%d\x01" % length) == ["too large"]
