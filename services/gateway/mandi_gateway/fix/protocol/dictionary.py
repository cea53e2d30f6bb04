"""What makes a message well formed.

An order management system fills in many standard fields that only describe an order. So a business message
may hold any field of its version, while a session message may hold only its own.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from enum import IntEnum
from functools import lru_cache
from itertools import dropwhile
from typing import NamedTuple

from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import FIX_42, FIX_44, Message, read_count, read_time


class Flaw(IntEnum):
    """SessionRejectReason. FIX 4.2 has none past INVALID_MSG_TYPE."""

    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE = 2
    TAG_WITHOUT_A_VALUE = 4
    VALUE_OUT_OF_RANGE = 5
    INCORRECT_DATA_FORMAT = 6
    COMP_ID_PROBLEM = 9
    SENDING_TIME_ACCURACY_PROBLEM = 10
    INVALID_MSG_TYPE = 11
    TAG_APPEARS_MORE_THAN_ONCE = 13
    TAG_OUT_OF_ORDER = 14
    INCORRECT_GROUP_COUNT = 16


class MalformedError(Exception):
    """Its text never quotes a value, which could be a key."""

    def __init__(self, flaw: Flaw, tag: int | None = None, detail: str = "") -> None:
        cause = detail or flaw.name.replace("_", " ").capitalize()
        super().__init__(cause if tag is None else f"{cause}: tag {tag}")
        self.flaw = flaw
        self.tag = tag


class Layout(NamedTuple):
    required: tuple[int, ...] = ()
    optional: tuple[int, ...] | None = None  # None admits any.
    groups: Mapping[int, tuple[int, ...]] = {}  # By its count, each group's fields that are checked.


_Rule = tuple[int, Callable[[str], object], Flaw]  # Of the value at a place in the message.

_TEXT = (tags.TEXT, 354, 355)
_ORDER = (tags.CL_ORD_ID, tags.SYMBOL, tags.SIDE, tags.TRANSACT_TIME)
_CONTRACT_NUMBERS = (tags.STRIKE_PRICE, tags.MATURITY_DAY, tags.CONTRACT_MULTIPLIER)
_CONTRACT = (tags.MATURITY_MONTH_YEAR, tags.MATURITY_DATE, tags.PUT_OR_CALL, tags.CFI_CODE)
_SESSIONS = {tags.NO_TRADING_SESSIONS: (tags.TRADING_SESSION_ID,)}
_LAYOUTS = {
    types.HEARTBEAT: Layout((), (tags.TEST_REQ_ID,)),
    types.TEST_REQUEST: Layout((tags.TEST_REQ_ID,), ()),
    types.RESEND_REQUEST: Layout((tags.BEGIN_SEQ_NO, tags.END_SEQ_NO), ()),
    types.REJECT: Layout(
        (tags.REF_SEQ_NUM,), (tags.REF_TAG_ID, tags.REF_MSG_TYPE, tags.SESSION_REJECT_REASON, *_TEXT)
    ),
    types.SEQUENCE_RESET: Layout((tags.NEW_SEQ_NO,), (tags.GAP_FILL_FLAG,)),
    types.LOGOUT: Layout((), _TEXT),
    types.LOGON: Layout((tags.ENCRYPT_METHOD, tags.HEART_BT_INT)),
    types.NEW_ORDER: Layout((*_ORDER, tags.ORD_TYPE), groups=_SESSIONS),
    types.REPLACE: Layout((tags.ORIG_CL_ORD_ID, *_ORDER, tags.ORD_TYPE), groups=_SESSIONS),
    types.CANCEL: Layout((tags.ORIG_CL_ORD_ID, *_ORDER)),
    types.ORDER_STATUS_REQUEST: Layout((tags.CL_ORD_ID, tags.SYMBOL, tags.SIDE)),
    types.MASS_CANCEL: Layout((tags.CL_ORD_ID, tags.MASS_CANCEL_REQUEST_TYPE, tags.TRANSACT_TIME)),
    types.MARKET_DATA_REQUEST: Layout(
        (tags.MD_REQ_ID, tags.SUBSCRIPTION_REQUEST_TYPE),
        groups={
            tags.NO_MD_ENTRY_TYPES: (tags.MD_ENTRY_TYPE,),
            tags.NO_RELATED_SYM: (tags.SYMBOL, tags.SECURITY_TYPE, *_CONTRACT_NUMBERS, *_CONTRACT),
        },
    ),
    types.SECURITY_STATUS_REQUEST: Layout(
        (tags.SECURITY_STATUS_REQ_ID, tags.SYMBOL, tags.SUBSCRIPTION_REQUEST_TYPE)
    ),
    types.SESSION_STATUS_REQUEST: Layout((tags.TRAD_SES_REQ_ID, tags.SUBSCRIPTION_REQUEST_TYPE)),
}
_ANY_LAYOUT = Layout()

_TYPES_42 = {*"0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm", types.MASS_CANCEL}
_TYPES_44 = {*_TYPES_42, *"noprstuvwxyz", *(f"A{each}" for each in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")}
_TYPES = {FIX_42: _TYPES_42, FIX_44: {*_TYPES_44, *(f"B{each}" for each in "ABCDEFGH")}}

_EXTENSIONS = (tags.SELF_MATCH_PREVENTION, tags.CANCEL_ON_DISCONNECT)
_TAGS = {
    FIX_42: {*range(1, 447), tags.MASS_CANCEL_REQUEST_TYPE, tags.USERNAME, tags.PASSWORD, *_EXTENSIONS},
    FIX_44: {*range(1, 957), *_EXTENSIONS},
}
_REQUIRED_IN_HEADER = (tags.SENDER_COMP_ID, tags.TARGET_COMP_ID, tags.SENDING_TIME)
_HEADER = {8, 9, 34, 35, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145}
_HEADER |= {212, 213, 347, 369, 370, 627, 628, 629, 630}
_SIGNATURE = (89, 93)


def _is_date(text: str) -> bool:
    try:
        return len(text) == 8 and text.isdigit() and bool(date.fromisoformat(text))
    except ValueError:
        return False


_COUNTS = (tags.BEGIN_SEQ_NO, tags.END_SEQ_NO, tags.NEW_SEQ_NO, tags.REF_SEQ_NUM, tags.HEART_BT_INT)
_GROUP_COUNTS = (tags.NO_TRADING_SESSIONS, tags.NO_MD_ENTRY_TYPES, tags.NO_RELATED_SYM)
_DECIMALS = (tags.ORDER_QTY, tags.PRICE, tags.STOP_PX, tags.MAX_FLOOR, *_CONTRACT_NUMBERS)
_TIMES = (tags.SENDING_TIME, tags.ORIG_SENDING_TIME, tags.TRANSACT_TIME, tags.EXPIRE_TIME)
_FLAGS = (tags.POSS_DUP_FLAG, tags.POSS_RESEND, tags.GAP_FILL_FLAG, tags.RESET_SEQ_NUM_FLAG)
_FORMATS: dict[int, Callable[[str], object]] = {
    **dict.fromkeys((*_COUNTS, *_GROUP_COUNTS, tags.MARKET_DEPTH), lambda text: read_count(text) is not None),
    **dict.fromkeys(_DECIMALS, re.compile(r"-?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})", re.ASCII).fullmatch),
    **dict.fromkeys(_TIMES, lambda text: read_time(text) is not None),
    **dict.fromkeys((*_FLAGS, tags.AGGREGATED_BOOK, tags.CANCEL_ON_DISCONNECT), {"Y", "N"}.__contains__),
    tags.EXPIRE_DATE: _is_date,
}

_SECURITY_TYPES = """? ABS AMENDED AN BA BN BOX BRADY BRIDGE BUYSELL CB CD CL CMBS CMO COFO COFP CORP CP CPP
CS DEFLTED DINP DN DUAL EUCD EUCORP EUCP EUSOV EUSUPRA FAC FADN FHA FHL FN FOR FORWARD FUT GN GO GOVT IET
LOFC LQN MATURED MBS MF MIO MLEG MPO MPP MPT MT MTN MUNI NONE ONITE OPT PEF PFAND PN PS PZFJ RAN REPLACD
REPO RETIRED REV RP RVLV RVLVTRM RVRP SECLOAN SECPLEDGE SL SPCLA SPCLO SPCLT STN STRUCT SUPRA SWING TAN TAXA
TBA TBILL TBOND TCAL TD TECP TERM TINT TIPS TNOTE TPRN TRAN USTB VRDN WAR WITHDRN XCN XLINKD YANK YCD ZOO"""
# What either version defines, and mandi's extensions. Which of them it trades on is for the business to say.
_VALUES = {
    tags.HANDL_INST: set("123"),
    tags.ORD_TYPE: set("123456789ABCDEFGHIJKLMP"),
    tags.SIDE: set("123456789ABCDEFG"),
    tags.TIME_IN_FORCE: set("01234567WM"),
    tags.ENCRYPT_METHOD: set("0123456"),
    tags.SECURITY_TYPE: set(_SECURITY_TYPES.split()),
    tags.SUBSCRIPTION_REQUEST_TYPE: set("012"),
    tags.MD_UPDATE_TYPE: set("01"),
    tags.MD_ENTRY_TYPE: set("0123456789ABC"),
    tags.MASS_CANCEL_REQUEST_TYPE: set("1234567"),
    tags.SELF_MATCH_PREVENTION: set("012"),
}
_NAMES = (tags.ACCOUNT, tags.ORDER_ID, tags.EXEC_INST, tags.SETTL_TYPE, tags.RAW_DATA, tags.PASSWORD)
_READ = {*_HEADER, *_FORMATS, *_VALUES, *_NAMES, *_CONTRACT} - {628, 629, 630}  # The header's own group.


def check(message: Message) -> None:
    """Raises MalformedError."""
    values = message.values
    rules = _check_shape(message.version, message.type, message.tags)
    if "" in values:
        raise MalformedError(Flaw.TAG_WITHOUT_A_VALUE, message.tags[values.index("")])
    for place, is_right, flaw in rules:
        if not is_right(values[place]):
            raise MalformedError(flaw, message.tags[place])


@lru_cache(maxsize=256)
def _check_shape(version: str, kind: str, shape: tuple[int, ...]) -> list[_Rule]:
    """All that the tags alone can show. Returns what is left to check of the values."""
    if kind not in _TYPES[version]:
        raise MalformedError(Flaw.INVALID_MSG_TYPE)
    layout, counts = _LAYOUTS.get(kind, _ANY_LAYOUT), Counter(shape)
    _check_order(shape)
    for tag in _REQUIRED_IN_HEADER + layout.required:
        if tag not in counts:
            raise MalformedError(Flaw.REQUIRED_TAG_MISSING, tag)
    if unknown := counts.keys() - _TAGS[version]:
        raise MalformedError(Flaw.INVALID_TAG_NUMBER, min(unknown))
    others = counts.keys() - _HEADER - {*layout.required, *(layout.optional or ()), *_SIGNATURE}
    if others and layout.optional is not None:
        raise MalformedError(Flaw.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE, min(others))
    if layout is not _ANY_LAYOUT:
        _check_repeats(counts, layout)
    return [*_value_rules(shape), *_group_rules(shape, layout)]


def _check_order(shape: tuple[int, ...]) -> None:
    """The market may stand in the body, where systems that know it only as a custom field put it."""
    for tag in dropwhile(_HEADER.__contains__, shape):
        if tag in _HEADER and tag != tags.TARGET_LOCATION_ID:
            raise MalformedError(Flaw.TAG_OUT_OF_ORDER, tag)


def _check_repeats(counts: Counter[int], layout: Layout) -> None:
    """A field that mandi does not read may be in a group that it does not know."""
    grouped = {tag for members in layout.groups.values() for tag in members}
    for tag, count in counts.items():
        if count > 1 and tag not in grouped and (tag in _READ or tag in layout.required):
            raise MalformedError(Flaw.TAG_APPEARS_MORE_THAN_ONCE, tag)


def _value_rules(shape: tuple[int, ...]) -> Iterator[_Rule]:
    for place, tag in enumerate(shape):
        if tag in _FORMATS:
            yield place, _FORMATS[tag], Flaw.INCORRECT_DATA_FORMAT
        elif tag in _VALUES:
            yield place, _VALUES[tag].__contains__, Flaw.VALUE_OUT_OF_RANGE


def _group_rules(shape: tuple[int, ...], layout: Layout) -> Iterator[_Rule]:
    for count, (first, *_) in layout.groups.items():
        if count in shape:
            yield (
                shape.index(count),
                re.compile(f"0*{shape.count(first)}").fullmatch,
                Flaw.INCORRECT_GROUP_COUNT,
            )
        elif first in shape:
            raise MalformedError(Flaw.REQUIRED_TAG_MISSING, count)
