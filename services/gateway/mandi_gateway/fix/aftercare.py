"""What follows a connection: cancel on disconnect, and freeing the session, even if its gateway has died."""

from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

import structlog
from msgspec.structs import replace

from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.reports import Report, ReportKind
from mandi_gateway.desk import Desk
from mandi_gateway.fix.cancelling import cancel_for_disconnect
from mandi_gateway.fix.journal import DisplacedError, Journal, Names

log = structlog.get_logger()

_ACCEPTED = ReportKind.ACCEPTED  # Looking a member up on its enum is slow.


class Aftercare:
    def __init__(
        self,
        desk: Desk,
        journal: Journal,
        taken: set[Names],
        start: Callable[[Coroutine[Any, Any, None]], None],
    ) -> None:
        """`taken` is the sessions that this gateway is at work on."""
        self._desk = desk
        self._journal = journal
        self._taken = taken
        self._start = start
        self._ending: set[Names] = set()
        desk.view.watch(Report, self._hear_report)

    async def free(self, session: FixSession) -> None:
        """It is this gateway's, and has no connection."""
        names = (session.member, session.name)
        self._ending.add(names)
        try:
            if session.cancels_on_disconnect:
                await cancel_for_disconnect(self._desk, session)
            await self._journal.save(replace(session, gateway=""))
        finally:
            self._ending.remove(names)

    def adopt_orphans(self) -> None:
        for orphan in self._journal.unvouched():
            if (orphan.member, orphan.name) not in self._taken:
                self._taken.add((orphan.member, orphan.name))
                self._start(self._adopt(orphan))

    async def _adopt(self, orphan: FixSession) -> None:
        """It takes the session before it cancels, in case the gateway was only paused."""
        try:
            with suppress(DisplacedError):
                await self.free(await self._journal.save(replace(orphan, gateway=self._journal.gateway)))
                log.info("FIX logout", session=orphan.name, cause="its gateway has failed")
        finally:
            self._taken.remove((orphan.member, orphan.name))

    def _hear_report(self, report: Report) -> None:
        """An order can be accepted after its session has gone. Every gateway then cancels it."""
        if report.kind is not _ACCEPTED or report.order is None or not report.order.session:
            return
        session = self._journal.find(report.member, report.order.session)
        if session is not None and session.cancels_on_disconnect and self._desk.why_closed() is None:
            is_gone = not session.gateway or (session.member, session.name) in self._ending
            if is_gone:
                self._start(cancel_for_disconnect(self._desk, session, report))
