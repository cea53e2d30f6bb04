"""Sessions live in the log, so they outlive a gateway, and the log's order says which gateway holds each."""

import asyncio
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.fix import FixSaved, FixSession, GatewayAlive, Sent
from mandi_common.instants import to_datetime
from mandi_common.topology import Topic
from mandi_gateway.desk import Desk

BEAT_SECONDS = 1.0
BEATS_MISSED = 5

Names = tuple[str, str]  # A member, and a session of its.

_GATEWAYS = Topic.GATEWAY.partition()


class DisplacedError(Exception):
    """Another gateway has changed the session first."""


class Journal:
    def __init__(self, desk: Desk, *, is_alone: bool) -> None:
        """A gateway that is alone knows that any other is its own former self."""
        self.gateway = secrets.token_hex(8)
        self._desk = desk
        self._is_alone = is_alone
        self._saving: dict[Names, tuple[FixSession, asyncio.Future[bool]]] = {}
        self._silence: Counter[str] = Counter()  # Of each other gateway, in this one's beats.
        self._is_beating = False
        desk.view.watch(FixSaved, self._hear_save)
        desk.view.watch(GatewayAlive, self._hear_beat)

    def today(self) -> date:
        return to_datetime(self._desk.now(), self._desk.view.zone).date()

    def find(self, member: str, name: str) -> FixSession | None:
        return self._desk.view.state.fix_sessions.get(member, {}).get(name)

    async def save(self, session: FixSession, first: int = 0, sent: Sequence[Sent] = ()) -> FixSession:
        """Returns its next revision once that is durable, or raises DisplacedError."""
        names, stored = (session.member, session.name), self.find(session.member, session.name)
        if session.revision != (stored.revision if stored else 0):
            raise DisplacedError
        session = replace(session, revision=session.revision + 1)
        has_won: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._saving[names] = session, has_won
        self._desk.write(_GATEWAYS, FixSaved(session, first or session.next_out, list(sent)))
        try:
            if not await has_won:
                raise DisplacedError
        finally:
            del self._saving[names]
        return session

    def beat(self) -> None:
        """One at a time, so that a gateway which is cut off from the log does not think the others dead."""
        if not self._is_alone and not self._is_beating and any(self._held()):
            self._is_beating = True
            self._desk.write(_GATEWAYS, GatewayAlive(self.gateway))

    def silence_of(self, gateway: str) -> int:
        return BEATS_MISSED if self._is_alone else self._silence[gateway]

    def unvouched(self) -> list[FixSession]:
        """Sessions that no other living gateway holds, and that are not free."""
        return [each for each in self._held() if not self.is_alive_elsewhere(each.gateway)]

    def is_alive_elsewhere(self, gateway: str) -> bool:
        return gateway not in ("", self.gateway) and self.silence_of(gateway) < BEATS_MISSED

    def _held(self) -> Iterator[FixSession]:
        members = self._desk.view.state.fix_sessions.values()
        return (each for sessions in members for each in sessions.values() if each.gateway)

    def _hear_save(self, saved: FixSaved) -> None:
        names = (saved.session.member, saved.session.name)
        self._silence.pop(saved.session.gateway, None)
        if names in self._saving:
            (proposed, has_won), stored = self._saving[names], self.find(*names)
            if stored and stored.revision >= proposed.revision and not has_won.done():
                has_won.set_result(stored == proposed)

    def _hear_beat(self, beat: GatewayAlive) -> None:
        if beat.gateway == self.gateway:
            self._is_beating = False
            holders = {each.gateway for each in self._held()}
            self._silence = Counter({gateway: self._silence[gateway] + 1 for gateway in holders})
        self._silence.pop(beat.gateway, None)
