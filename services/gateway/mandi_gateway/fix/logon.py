"""Who may log on, and to which session."""

import re
from bisect import bisect_left
from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.keys import ApiKey, Role, Scope
from mandi_common.refusal import RefusalError
from mandi_gateway.desk import Desk
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.dictionary import MalformedError, check
from mandi_gateway.fix.protocol.header import check_header
from mandi_gateway.fix.protocol.message import FIX_42, FIX_44, Message
from mandi_gateway.fix.protocol.outbound import Identity
from mandi_gateway.fix.protocol.session import fault_of
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

MAX_SESSIONS = 100  # For each member.

_SUFFIX = re.compile(r"([-_.][A-Za-z0-9_.-]{1,32})?")


class TurnedAwayError(Exception):
    """FIX has a stranger disconnected without a word. One that has only the wrong key is told so."""

    def __init__(self, cause: str, *, is_told: bool = False) -> None:
        super().__init__(cause)
        self.is_told = is_told


def identify(logon: Message, comp_id: str, now: int) -> Identity:
    if logon.version not in (FIX_42, FIX_44):
        raise TurnedAwayError(f"BeginString must be {FIX_42} or {FIX_44}")
    if logon.type != types.LOGON or not logon.number:
        raise TurnedAwayError("the first message must be a Logon, with a MsgSeqNum")
    if logon.fields.get(tags.TARGET_COMP_ID) != comp_id:
        raise TurnedAwayError(f"TargetCompID must be {comp_id}")
    identity = Identity(logon.version, comp_id, logon.fields.get(tags.SENDER_COMP_ID, ""))
    try:
        check(logon)
        check_header(logon, identity, now)
    except MalformedError as error:
        raise TurnedAwayError(str(error)) from error
    return identity


def authenticate(logon: Message, desk: Desk, address: str) -> tuple[ApiKey, str]:
    """Its key, and its member."""
    secret = logon.fields.get(tags.PASSWORD) or logon.fields.get(tags.RAW_DATA)
    if secret is None:
        raise TurnedAwayError("give an API key in Password (554) or RawData (96)", is_told=True)
    try:
        key = desk.access.admit(secret, address)
    except RefusalError as refusal:
        raise TurnedAwayError(refusal.detail, is_told=True) from None
    if key.role is not Role.MEMBER or key.member is None:
        raise TurnedAwayError(f"FIX takes a member's key, not one with the {key.role} role", is_told=True)
    name = logon.fields[tags.SENDER_COMP_ID]
    if not (name.startswith(key.member) and _SUFFIX.fullmatch(name, len(key.member))):
        raise TurnedAwayError(f"SenderCompID must be {key.member}, or a name such as {key.member}-OMS")
    return key, key.member


def session_for(logon: Message, key: ApiKey, member: str, view: View, today: date) -> FixSession:
    """As it is before the Logon. Numbers run on from day to day, unless a day's first Logon is 1."""
    name, sessions = logon.fields[tags.SENDER_COMP_ID], view.state.fix_sessions.get(member, {})
    if (fault := fault_of(logon)) is not None:
        raise TurnedAwayError(fault, is_told=True)
    session = sessions.get(name)
    if session is None:
        if len(sessions) >= MAX_SESSIONS:
            raise TurnedAwayError(f"{member} has {MAX_SESSIONS} sessions; use one of those", is_told=True)
        return FixSession(member, name, key.scope, logon.version, today, _first_news(member, key.scope, view))
    if key.scope is not session.scope:
        detail = f"{name} is for {session.scope} keys; give a {key.scope} key a SenderCompID of its own"
        raise TurnedAwayError(detail, is_told=True)
    if logon.number == 1 and (logon.says(tags.RESET_SEQ_NUM_FLAG) or session.began < today):
        return _afresh(session, logon.version, today)
    if logon.version != session.version:
        detail = f"{name} speaks {session.version}; log on with ResetSeqNumFlag to change that"
        raise TurnedAwayError(detail, is_told=True)
    return session


def _afresh(session: FixSession, version: str, today: date) -> FixSession:
    """Reports that it has yet to be told of are still its due."""
    return replace(session, version=version, began=today, next_in=1, unanswered=(), next_out=1)


def _first_news(member: str, scope: Scope, view: View) -> int:
    """The report after which a new session begins: for a drop copy, the last before the trading day."""
    latest, day = view.state.members[member].sequence, view.state.day
    if scope is not Scope.DROP_COPY or day is None:
        return latest

    def time_after(sequence: int) -> int:
        return view.archive.reports(member, Cursor(sequence, 1, newest_first=False)).items[0].time

    return bisect_left(range(latest), day.time, key=time_after)
