"""Sends members' numbered reports. Nothing queues here: whoever is behind is served from the archive."""

import asyncio
from collections import defaultdict

from mandi_common.contracts.reports import Report
from mandi_gateway.bodies.orders import show_report
from mandi_gateway.slices import Cursor
from mandi_gateway.sockets.messages import Reported
from mandi_gateway.sockets.wire import Wire, frame
from mandi_gateway.view import View

_TURN_REPORTS = 50  # Of history, before other sockets have their turn.


class Followers:
    def __init__(self, view: View) -> None:
        self.view = view
        self.of_member: defaultdict[str, set[Follower]] = defaultdict(set)
        view.watch(Report, self._pass_on)

    def frame(self, report: Report) -> bytes:
        return frame(Reported(report.member, show_report(report, self.view)))

    def _pass_on(self, report: Report) -> None:
        data = b""
        for follower in self.of_member.get(report.member, ()):
            if follower.sent[report.member] == report.sequence - 1 and follower.wire.is_writable:
                data = data or self.frame(report)
                follower.wire.send(data)
                follower.sent[report.member] = report.sequence


class Follower:
    """One socket's place in the reports of each member that it follows."""

    def __init__(self, wire: Wire, followers: Followers) -> None:
        self.wire = wire
        self.sent: dict[str, int] = {}
        self._followers = followers
        self._next_page: asyncio.Handle | None = None

    def follow(self, member: str, after: int) -> None:
        self.sent[member] = after
        self._followers.of_member[member].add(self)
        self.catch_up()

    def unfollow(self, member: str) -> None:
        self.sent.pop(member, None)
        self._followers.of_member[member].discard(self)

    def unfollow_all(self) -> None:
        for member in list(self.sent):
            self.unfollow(member)

    def catch_up(self) -> None:
        if self._next_page is None:
            self._next_page = asyncio.get_running_loop().call_soon(self._send_page)

    def _send_page(self) -> None:
        self._next_page = None
        view = self._followers.view
        for member, sent in self.sent.items():
            behind = view.state.members[member].sequence - sent
            if behind > 0 and self.wire.is_writable:
                cursor = Cursor(sent, min(behind, _TURN_REPORTS), newest_first=False)
                reports = view.archive.reports(member, cursor).items
                self.wire.send(b"".join(map(self._followers.frame, reports)))
                self.sent[member] = reports[-1].sequence
                self.catch_up()
                return
