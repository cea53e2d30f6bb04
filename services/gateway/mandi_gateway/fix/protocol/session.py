"""The acceptor's side of one connection, from its Logon to its end."""

from collections.abc import Callable
from enum import Enum, auto

from mandi_common.instants import SECOND
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.dictionary import Flaw, MalformedError, check
from mandi_gateway.fix.protocol.framing import Framer, GarbledError, TooLargeError
from mandi_gateway.fix.protocol.header import check_header, check_original_time, return_route
from mandi_gateway.fix.protocol.inbound import Inbound
from mandi_gateway.fix.protocol.message import FIX_42, Fields, Message, encode
from mandi_gateway.fix.protocol.outbound import Identity, Outbound

MAX_HEARTBEAT_SECONDS = 300
LOGOUT_SECONDS = 2

_TEST_AFTER, _GIVE_UP_AFTER = 1.2, 2.4  # Heartbeat intervals of silence.


class State(Enum):
    OPEN = auto()
    LEAVING = auto()  # The peer has sent a Logout, and its last messages are still being answered.
    DISMISSING = auto()  # It has been sent one.
    CLOSED = auto()


_OPEN, _DISMISSING = _READING = State.OPEN, State.DISMISSING  # Looking a member up on its enum is slow.


class Session:
    """Feed its `framer`, tell it the time, and take its `outbound` messages.

    It answers session messages itself, and hands on the rest in order, each of which must be `finish`ed.
    """

    def __init__(self, identity: Identity, framer: Framer, inbound: Inbound, next_out: int, now: int) -> None:
        self.identity = identity
        self.framer = framer
        self.inbound = inbound
        self.outbound = Outbound(identity, next_out)
        self.state = State.OPEN
        self.ending = ""  # Why it is no longer open.
        self.was_left = False  # Whether that was the peer's own Logout.
        self.garbled = 0
        self.was_reset = False  # Until whoever stores the session has noted it.
        self.now = self.heard_at = self._sent_at = self._asked_at = self._deadline = now
        self._interval = 0
        self._is_testing = False
        self._asked_through = 0
        self._actions: dict[str, Callable[[Message], None]] = {
            types.HEARTBEAT: lambda _: None,
            types.REJECT: lambda _: None,
            types.TEST_REQUEST: self._answer_test,
            types.RESEND_REQUEST: self._resend,
            types.SEQUENCE_RESET: self._reset_sequence,
            types.LOGOUT: self._leave,
            types.LOGON: self._log_on_again,
        }

    def log_on(self, logon: Message) -> None:
        """It is well formed, and its sender is who it claims to be."""
        number, is_reset = logon.number or 0, logon.says(tags.RESET_SEQ_NUM_FLAG)
        if (fault := fault_of(logon)) is not None:
            return self._break_off(fault)
        seconds = int(logon.fields[tags.HEART_BT_INT])
        if is_reset:
            self._start_afresh()
        if number < self.inbound.first_unheard:
            return self._break_off(_too_low(self.inbound.first_unheard, number))
        self._interval = seconds * SECOND
        reply = {tags.ENCRYPT_METHOD: 0, tags.HEART_BT_INT: seconds, tags.RESET_SEQ_NUM_FLAG: "Y" * is_reset}
        self._say(types.LOGON, reply)
        self.inbound.put_off(number, None)
        return None

    def _start_afresh(self) -> None:
        self.inbound, self._asked_through = Inbound(), 0
        self.outbound.reset()
        self.was_reset = True

    def next_message(self, room: int) -> Message | None:
        """The next business message. None if it needs more bytes, or has `room` bytes waiting to go out."""
        while self.state in _READING and self.outbound.size < room:
            if self.state is _OPEN and (message := self.inbound.next_early()) is not None:
                is_business = self._take_in_turn(message)
            else:
                self._ask_for_missing()
                if (message := self._read()) is None:
                    return None
                is_business = self._take(message)
            if is_business:
                return message
        return None

    def finish(self, message: Message) -> None:
        """Its answer has been sent, so it need not be asked for after a crash."""
        self.inbound.close(message)

    def send(self, kind: str, body: str, is_kept: bool = True) -> None:
        """What is not kept would be stale by the time of a resend, and is then skipped."""
        self.outbound.add(kind, body, self.now, is_kept)
        self._sent_at = self.now

    def log_out(self, cause: str) -> None:
        if self.state is State.OPEN:
            self._say(types.LOGOUT, {tags.TEXT: cause})
            self._wind_down(State.DISMISSING, cause)

    def close(self, cause: str) -> None:
        self.state, self.ending = State.CLOSED, self.ending or cause

    def tick(self) -> None:
        """Do what is due by `now`."""
        if self.state is State.OPEN:
            self._keep_alive()
        elif self.state is State.LEAVING and (self.now >= self._deadline or not self.inbound.open_count):
            self._say(types.LOGOUT, {})
            self.state = State.CLOSED
        elif self.now >= self._deadline:
            self.state = State.CLOSED

    def _keep_alive(self) -> None:
        silence = (self.now - self.heard_at) / self._interval
        self._is_testing &= silence >= _TEST_AFTER
        if silence >= _GIVE_UP_AFTER:
            self.close("it did not answer a TestRequest")
        elif silence >= _TEST_AFTER and not self._is_testing:
            self._is_testing = True
            self._say(types.TEST_REQUEST, {tags.TEST_REQ_ID: "TEST"})
        elif self.now - self._sent_at >= self._interval and not self._is_testing:
            self._say(types.HEARTBEAT, {})

    def _read(self) -> Message | None:
        while True:
            try:
                return self.framer.next_message()
            except GarbledError:  # FIX has it ignored; the next message's number shows the gap.
                self.garbled += 1
            except TooLargeError as error:
                self._break_off(str(error))
                return None

    def _ask_for_missing(self) -> None:
        """Once for a gap, and again if nothing has come of it for a heartbeat interval."""
        end, expected = self.inbound.gap_end(), self.inbound.expected
        is_awaited = expected <= self._asked_through and self.now - self._asked_at < self._interval
        if end is not None and not is_awaited and self.state is State.OPEN:
            self._asked_through, self._asked_at = end, self.now
            self._say(types.RESEND_REQUEST, {tags.BEGIN_SEQ_NO: expected, tags.END_SEQ_NO: 0})

    def _take(self, message: Message) -> bool:
        """Returns whether it is for the business."""
        self.heard_at, number, expected = self.now, message.number, self.inbound.expected
        if self.state is _DISMISSING:
            self._take_after_logout(message)
        elif message.version != self.identity.version:
            self.log_out(f"BeginString must be {self.identity.version}")
        elif number is None:
            self._break_off("MsgSeqNum is missing, or is not a number")
        elif not self._passes(message, self._check_header):
            self.inbound.expected += number == expected
        elif _stands_outside_sequence(message):
            self._act(message)
        elif number == expected:
            return self._take_in_turn(message)
        elif number > expected:
            self._take_early(message, number)
        else:
            self._take_late(message, number)
        return False

    def _take_in_turn(self, message: Message) -> bool:
        number, self._asked_at = self.inbound.expected, self.now
        self.inbound.expected += 1
        if message.type in self._actions:
            self._act(message)
            return False
        return self._passes(message, _check_whole) and self.inbound.open(number, message)

    def _take_early(self, message: Message, number: int) -> None:
        """A ResendRequest is served at once, or two sides with a gap would wait for each other."""
        is_urgent = message.type in (types.RESEND_REQUEST, types.LOGOUT)
        if is_urgent:
            self._act(message)
        self.inbound.put_off(number, None if is_urgent else message)

    def _take_late(self, message: Message, number: int) -> None:
        if message.says(tags.POSS_DUP_FLAG):
            self._passes(message, check_original_time)
        elif message.type == types.RESEND_REQUEST:
            self._act(message)
        else:
            self._break_off(_too_low(self.inbound.expected, number))

    def _take_after_logout(self, message: Message) -> None:
        """Anything else goes uncounted, and so is asked for after the next Logon."""
        if message.type == types.LOGOUT:
            self.inbound.expected += message.number == self.inbound.expected
            self.state = State.CLOSED
        elif message.type == types.RESEND_REQUEST and message.version == self.identity.version:
            self._act(message)

    def _act(self, message: Message) -> None:
        if self._passes(message, _check_whole):
            self._passes(message, self._actions[message.type])

    def _passes(self, message: Message, step: Callable[[Message], None]) -> bool:
        try:
            step(message)
        except MalformedError as error:
            self._reject(message, error)
            return False
        return True

    def _check_header(self, message: Message) -> None:
        check_header(message, self.identity, self.now)

    def _reject(self, message: Message, error: MalformedError) -> None:
        has_code = self.identity.version != FIX_42 or error.flaw <= Flaw.INVALID_MSG_TYPE
        fields: Fields = {
            **return_route(message),
            tags.REF_SEQ_NUM: message.number or 0,
            tags.REF_TAG_ID: error.tag,
            tags.REF_MSG_TYPE: message.type,
            tags.SESSION_REJECT_REASON: error.flaw.value if has_code else None,
            tags.TEXT: error,
        }
        self.send(types.REJECT, encode(fields))
        if error.flaw in (Flaw.COMP_ID_PROBLEM, Flaw.SENDING_TIME_ACCURACY_PROBLEM):
            self.log_out(str(error))

    def _answer_test(self, request: Message) -> None:
        self._say(types.HEARTBEAT, {tags.TEST_REQ_ID: request.fields[tags.TEST_REQ_ID]})

    def _resend(self, request: Message) -> None:
        first, last = int(request.fields[tags.BEGIN_SEQ_NO]), int(request.fields[tags.END_SEQ_NO])
        if 0 < last < first:
            raise MalformedError(Flaw.VALUE_OUT_OF_RANGE, tags.END_SEQ_NO)
        self.outbound.add_resend(first, last)

    def _reset_sequence(self, reset: Message) -> None:
        number, expected = int(reset.fields[tags.NEW_SEQ_NO]), self.inbound.expected
        if number < expected:
            raise MalformedError(Flaw.VALUE_OUT_OF_RANGE, detail=f"NewSeqNo may not be under {expected}")
        self.inbound.skip_to(number)

    def _leave(self, _: Message) -> None:
        self.was_left = True
        self._wind_down(State.LEAVING, "it logged out")

    def _log_on_again(self, logon: Message) -> None:
        if logon.says(tags.RESET_SEQ_NUM_FLAG):
            self.log_on(logon)
        elif not logon.says(tags.POSS_DUP_FLAG):
            self.log_out("it is already logged on")

    def _wind_down(self, state: State, cause: str) -> None:
        self.state, self.ending, self._deadline = state, cause, self.now + LOGOUT_SECONDS * SECOND

    def _break_off(self, cause: str) -> None:
        self.log_out(cause)
        self.close(cause)

    def _say(self, kind: str, fields: Fields) -> None:
        self.send(kind, encode(fields), is_kept=False)


def fault_of(logon: Message) -> str | None:
    """What is wrong with a well-formed Logon, whatever its session."""
    if not 0 < (seconds := int(logon.fields[tags.HEART_BT_INT])) <= MAX_HEARTBEAT_SECONDS:
        return f"HeartBtInt is {seconds}; use 1 to {MAX_HEARTBEAT_SECONDS}"
    if logon.fields[tags.ENCRYPT_METHOD] != "0":
        return "EncryptMethod must be 0; use TLS"
    if logon.says(tags.RESET_SEQ_NUM_FLAG) and logon.number != 1:
        return "a Logon with ResetSeqNumFlag must have MsgSeqNum 1"
    return None


def _check_whole(message: Message) -> None:
    check(message)
    check_original_time(message)


def _stands_outside_sequence(message: Message) -> bool:
    if message.type == types.SEQUENCE_RESET:
        return not message.says(tags.GAP_FILL_FLAG)
    return message.type == types.LOGON and message.says(tags.RESET_SEQ_NUM_FLAG)


def _too_low(expected: int, number: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {number}"
