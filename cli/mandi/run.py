"""`mandi run`: the exchange on the real clock, with the user's own reference data."""

import socket
from collections.abc import Iterable
from pathlib import Path

import structlog

from mandi.files.errors import InputError
from mandi.files.folder import check_file_names
from mandi.files.reference import Reference, read_reference
from mandi.files.rulebook import read_rulebook
from mandi.live import LiveExchange, claim_folder, open_exchange, real_time
from mandi.server import address_of, serve
from mandi_common.contracts.operations import AdmitMember, AdoptRulebook, IssueKey, ListInstrument, Operation
from mandi_common.contracts.reference import Role
from mandi_common.contracts.schedule import Phase
from mandi_common.instants import MINUTE, to_datetime
from mandi_common.rulebook import Rulebook
from mandi_gateway.keys import make_key

log = structlog.get_logger()


async def run(folder: Path, data: Path, listener: socket.socket, *, new_keys: bool) -> None:
    check_file_names(folder, log.warning)
    rulebook, reference = read_rulebook(folder, log.warning), read_reference(folder, log.warning)
    claim_folder(data, for_demo=False)
    async with open_exchange(data, real_time) as live:
        control = live.exchange.control.state
        if control.timetable.now > real_time() + MINUTE:
            reached = to_datetime(control.timetable.now, rulebook.zone)
            raise InputError(
                data, None, f"the exchange has reached {reached:%F %T}; is this machine's clock behind?"
            )
        await adopt(live, rulebook, reference)
        if not control.registry.accounts:
            log.warning("nobody can trade yet: write members.csv and clients.csv, or use POST /v1/operations")
        await live.turn()
        holders = {key.member for key in live.view.state.keys.values()}
        everyone = [None, *reference.registry.members]
        keys = await issue_keys(live, [holder for holder in everyone if new_keys or holder not in holders])
        await serve(live, listener, lambda: print(banner(live, listener, keys), flush=True))


async def adopt(live: LiveExchange, rulebook: Rulebook, reference: Reference) -> None:
    """Add what is new in the files. What the exchange already has is its own, since operators change it."""
    state = live.exchange.control.state
    operations: list[Operation] = []
    if rulebook != state.rulebook:
        operations.append(AdoptRulebook(rulebook))
        if state.timetable.last_date is not None:
            log.warning("the rulebook has changed; it applies from the next trading day to begin")
    known, wanted = state.registry, reference.registry
    for operation in reference.operations:
        kept: object
        listed: object
        if isinstance(operation, ListInstrument):
            name, kept, listed = (
                operation.symbol,
                known.instruments.get(operation.symbol),
                wanted.instruments[operation.symbol],
            )
        elif isinstance(operation, AdmitMember):
            name, kept, listed = (
                operation.member,
                known.members.get(operation.member),
                wanted.members[operation.member],
            )
        else:
            name = f"{operation.member}/{operation.client}"
            kept = known.accounts.get(operation.member, {}).get(operation.client)
            listed = wanted.accounts[operation.member][operation.client]
        if kept is None:
            operations.append(operation)
        elif kept != listed:
            log.warning(
                "the file differs from the exchange, which keeps what it has; see POST /v1/operations",
                row=name,
            )
    await live.operate(operations)


async def issue_keys(live: LiveExchange, holders: Iterable[str | None]) -> dict[str | None, str]:
    """A key for each member named, and for the operator if None is among them."""
    made = {holder: make_key(Role.OPERATOR if holder is None else Role.MEMBER, holder) for holder in holders}
    await live.operate([IssueKey(key) for key, _ in made.values()])
    return {holder: secret for holder, (_, secret) in made.items()}


def banner(live: LiveExchange, listener: socket.socket, keys: dict[str | None, str]) -> str:
    address, phase = address_of(listener), live.view.state.phase
    lines = [f"mandi is listening on {address}", f"The API is described at {address}/v1/openapi.json"]
    if phase is Phase.CLOSED:
        opening = to_datetime(live.exchange.next_due, live.exchange.control.state.rulebook.zone)
        lines.append(f"The market is closed until {opening:%a %F %R %Z}.")
    if keys:
        labels = {holder: "operator" if holder is None else f"member {holder}" for holder in keys}
        width = max(map(len, labels.values()))
        lines += ["", "New API keys, shown only this once:"]
        lines += [f"  {labels[holder]:<{width}}  {key}" for holder, key in keys.items()]
    return "\n".join(["", *lines, ""])
