"""The private socket: orders, amends and cancels in, and answers and reports out."""

import asyncio
from typing import NamedTuple

import msgspec

from mandi_common.contracts.keys import ApiKey
from mandi_common.contracts.orders import Command
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway import desk as desks
from mandi_gateway.access import check_may_change
from mandi_gateway.bodies.orders import AmendRequest
from mandi_gateway.commands import outcome_of, to_amend, to_cancel, to_order
from mandi_gateway.sockets.errors import INVALID_REQUEST, NOT_FOUND, REFUSALS, RequestError, show_error
from mandi_gateway.sockets.followers import Follower, Followers
from mandi_gateway.sockets.messages import (
    Amend,
    Answer,
    Cancel,
    Enter,
    Follow,
    Following,
    Logon,
    Ping,
    RequestId,
    Unfollow,
    Unfollowed,
)
from mandi_gateway.sockets.session import Gateway, Handshake, Session
from mandi_gateway.sockets.wire import Close, Wire

MAX_UNANSWERED = 500


class _Asked(NamedTuple):
    request_id: RequestId
    command: Command
    deadline: float


class TradingSession(Session):
    name = "trading"
    decoder = msgspec.json.Decoder(Enter | Amend | Cancel | Follow | Unfollow | Ping | Logon)

    def __init__(self, wire: Wire, handshake: Handshake, gateway: Gateway, followers: Followers) -> None:
        super().__init__(wire, handshake, gateway)
        self._loop = asyncio.get_running_loop()
        self._follower = Follower(wire, followers)
        self._unanswered: dict[asyncio.Future[desks.Answer], _Asked] = {}  # Oldest first.
        self._timer: asyncio.Handle | None = None
        self.handlers |= {
            Enter: self._enter,
            Amend: self._amend,
            Cancel: self._cancel,
            Follow: self._follow,
            Unfollow: self._unfollow,
        }

    @property
    def is_busy(self) -> bool:
        return len(self._unanswered) >= MAX_UNANSWERED

    def check_key(self, key: ApiKey) -> None:
        """Every scope may follow reports."""

    def on_writable(self) -> None:
        self._follower.catch_up()

    def on_close(self, code: Close | None) -> None:
        super().on_close(code)
        self._follower.unfollow_all()
        if self._timer is not None:
            self._timer.cancel()
        for answer in self._unanswered:
            answer.cancel()

    def _enter(self, request: Enter) -> None:
        self._post(request.id, to_order(request, self._spend(), self.desk.now()))

    def _amend(self, request: Amend) -> None:
        terms = AmendRequest(*(getattr(request, name) for name in AmendRequest.__struct_fields__))
        member, now = self._spend(), self.desk.now()
        self._post(request.id, to_amend(request.order_id, terms, request.idempotency_key, member, now))

    def _cancel(self, request: Cancel) -> None:
        member, now = self._spend(), self.desk.now()
        self._post(
            request.id, to_cancel(request.order_id, request.quantity, request.idempotency_key, member, now)
        )

    def _spend(self) -> str:
        """Returns the member whom the key may trade for."""
        key = self.key
        if key.member is None:
            raise RefusalError(Reason.FORBIDDEN, "this needs a key with the member role")
        check_may_change(key)
        self.desk.access.spend(key.member)
        return key.member

    def _post(self, request_id: RequestId, command: Command) -> None:
        self.desk.access.check_sender(command.member, self.key)
        answer = self.desk.post(command)
        self._unanswered[answer] = _Asked(request_id, command, self._loop.time() + desks.TIMEOUT_SECONDS)
        answer.add_done_callback(self._answer)
        if self._timer is None:
            self._give_up_on_late()

    def _answer(self, future: asyncio.Future[desks.Answer]) -> None:
        asked = self._unanswered.pop(future)
        if future.cancelled():
            return
        try:
            answer = future.result()
            order, is_queued, is_replayed = outcome_of(asked.command, answer, self.desk.view)
            self.reply(Answer(asked.request_id, answer.sequence, is_queued, is_replayed, order))
        except REFUSALS as refusal:
            self.reply(show_error(asked.request_id, refusal))
        except Exception as error:
            self.fail(error)
        self.wire.read_on()

    def _give_up_on_late(self) -> None:
        """One timer, for the oldest, costs less than one for each."""
        self._timer = None
        for future, asked in self._unanswered.items():
            if (wait := asked.deadline - self._loop.time()) > 0:
                self._timer = self._loop.call_later(wait, self._give_up_on_late)
                return
            if not future.done():
                future.set_exception(self.desk.give_up())

    def _follow(self, request: Follow) -> None:
        self.desk.access.spend_request(self.key)
        member = self._whose(request.member)
        latest = self.desk.view.state.members[member].sequence
        after = latest if request.after is None else request.after
        self.reply(Following(request.id, member, after, latest))
        self._follower.follow(member, after)

    def _unfollow(self, request: Unfollow) -> None:
        member = self._whose(request.member)
        self._follower.unfollow(member)
        self.reply(Unfollowed(request.id, member))

    def _whose(self, asked: str | None) -> str:
        if self.key.member is not None:
            if asked not in (None, self.key.member):
                raise RefusalError(Reason.FORBIDDEN, "a member's key shows only that member's records")
            return self.key.member
        if asked is None:
            raise RequestError(INVALID_REQUEST, "with this key, say whose reports you want in member")
        if asked not in self.desk.view.state.members:
            raise RequestError(NOT_FOUND, f"{asked} is not a member")
        return asked
