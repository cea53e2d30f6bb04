"""`mandi run`: the exchange on the real clock, with the user's own reference data."""

import socket
from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path

import structlog

from mandi.clock import real_time
from mandi.files.errors import InputError
from mandi.files.folder import check_file_names
from mandi.files.reference import Reference, read_reference
from mandi.files.rulebook import read_rulebook
from mandi.first_keys import Holder, make_keys, make_outsiders_keys, show_keys, without_keys
from mandi.founding import new_operations
from mandi.live import LiveExchange, claim_folder, open_exchange
from mandi.server import address_of, serve_http
from mandi_common.contracts.schedule import Phase
from mandi_common.instants import MINUTE, to_datetime
from mandi_common.rulebook import Rulebook
from mandi_gateway.fix.listener import FixPort

log = structlog.get_logger()


async def run(folder: Path, data: Path, listener: socket.socket, fix: FixPort, *, new_keys: bool) -> None:
    check_file_names(folder, log.warning)
    rulebook, reference = read_rulebook(folder), read_reference(folder, log.warning)
    claim_folder(data, for_demo=False)
    async with open_exchange(data, real_time) as live:
        control = live.exchange.control.state
        if control.timetable.now > real_time() + MINUTE:
            reached = to_datetime(control.timetable.now, rulebook.zone)
            raise InputError(
                data, None, f"the exchange has reached {reached:%F %T}; is this machine's clock behind?"
            )
        await adopt(live, rulebook, reference)
        if not control.registry.clients.by_member:
            log.warning("nobody can trade yet: write members.csv and clients.csv, or use POST /v1/operations")
        await live.turn()
        everyone = [None, *reference.registry.members]
        keys = await issue_keys(live, everyone if new_keys else without_keys(control, everyone))
        issues, shown = make_outsiders_keys(control.registry, afresh=new_keys)
        await live.operate(issues)
        await serve(live, listener, fix, lambda: print(banner(live, listener, fix, keys, *shown), flush=True))


async def adopt(live: LiveExchange, rulebook: Rulebook, reference: Reference) -> None:
    await live.operate(new_operations(live.exchange.control.state, rulebook, reference))


async def issue_keys(live: LiveExchange, holders: Iterable[Holder]) -> dict[Holder, str]:
    operations, keys = make_keys(holders)
    await live.operate(operations)
    return keys


async def serve(
    live: LiveExchange,
    listener: socket.socket,
    fix: FixPort,
    announce: Callable[[], None],
    *beside: Callable[[], Awaitable[None]],
) -> None:
    doors, acceptor = live.open_doors(), live.open_fix(fix)
    await serve_http(
        doors, listener, [live.run, acceptor.run, *beside], announce, live.desk.close, [acceptor.stop]
    )


def banner(
    live: LiveExchange, listener: socket.socket, fix: FixPort, keys: dict[Holder, str], *more: str
) -> str:
    address, phase = address_of(listener), live.view.state.phase
    lines = [f"mandi is listening on {address}", f"The API is described at {address}/v1/openapi.json"]
    lines += [f"The console is at {address}/console/", f"FIX is on {fix}"]
    if phase is Phase.CLOSED:
        opening = to_datetime(live.exchange.control.next_phase(), live.exchange.control.state.rulebook.zone)
        lines.append(f"The market is closed until {opening:%a %F %R %Z}.")
    return "\n".join(["", *lines, *show_keys(keys), *more, ""])
