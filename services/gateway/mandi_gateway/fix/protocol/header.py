"""What a message's header must say of its sender and its time."""

from mandi_common.instants import SECOND
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.dictionary import Flaw, MalformedError
from mandi_gateway.fix.protocol.message import Fields, Message, read_time
from mandi_gateway.fix.protocol.outbound import Identity

MAX_CLOCK_ERROR_SECONDS = 120

_ROUTES = (
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
    (tags.ON_BEHALF_OF_LOCATION_ID, tags.DELIVER_TO_LOCATION_ID),
)


def check_header(message: Message, identity: Identity, now: int) -> None:
    """A field that is missing or malformed is left for the dictionary to name."""
    fields = message.fields
    sender, target = fields.get(tags.SENDER_COMP_ID), fields.get(tags.TARGET_COMP_ID)
    if (sender and sender != identity.peer) or (target and target != identity.own):
        detail = f"SenderCompID must be {identity.peer}, and TargetCompID {identity.own}"
        raise MalformedError(Flaw.COMP_ID_PROBLEM, detail=detail)
    sent = read_time(fields.get(tags.SENDING_TIME, ""))
    if sent is not None and abs(sent - now) > MAX_CLOCK_ERROR_SECONDS * SECOND:
        detail = f"SendingTime is over {MAX_CLOCK_ERROR_SECONDS} seconds from the time in UTC"
        raise MalformedError(Flaw.SENDING_TIME_ACCURACY_PROBLEM, detail=detail)


def check_original_time(message: Message) -> None:
    if not message.says(tags.POSS_DUP_FLAG) or message.type == types.SEQUENCE_RESET:
        return
    if tags.ORIG_SENDING_TIME not in message.fields:
        raise MalformedError(Flaw.REQUIRED_TAG_MISSING, tags.ORIG_SENDING_TIME)
    first, again = (
        read_time(message.fields.get(tag, "")) for tag in (tags.ORIG_SENDING_TIME, tags.SENDING_TIME)
    )
    if first is not None and again is not None and first > again:
        raise MalformedError(
            Flaw.SENDING_TIME_ACCURACY_PROBLEM, detail="OrigSendingTime is after SendingTime"
        )


def return_route(message: Message) -> Fields:
    """The header fields that take a rejection back through a hub."""
    get = message.fields.get
    return {**{to: get(origin) for origin, to in _ROUTES}, **{origin: get(to) for origin, to in _ROUTES}}
