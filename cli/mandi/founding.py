"""From a folder of reference data to the operations that an exchange still lacks, and its first keys."""

from collections.abc import Iterable

import structlog
from msgspec.structs import asdict

from mandi.files.reference import Reference
from mandi_common.contracts.base import Message
from mandi_common.contracts.operations import AdmitMember, AdoptRulebook, IssueKey, ListInstrument, Operation
from mandi_common.contracts.reference import Role
from mandi_common.rulebook import Rulebook
from mandi_control.service import ControlState
from mandi_gateway.keys import make_key

log = structlog.get_logger()

Holder = str | None  # A member, or None for the operator.


def new_operations(state: ControlState, rulebook: Rulebook, reference: Reference) -> list[Operation]:
    """What is new in the files. What the exchange already has is its own, since operators change it."""
    operations: list[Operation] = []
    if rulebook != state.rulebook:
        operations.append(AdoptRulebook(rulebook))
        if state.timetable.last_date is not None:
            log.warning("the rulebook has changed; it applies from the next trading day to begin")
    known, wanted = state.registry, reference.registry
    for operation in reference.operations:
        kept: Message | None
        listed: Message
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
        elif _terms(kept) != _terms(listed):
            log.warning(
                "the file differs from the exchange, which keeps what it has; see POST /v1/operations",
                row=name,
            )
    return operations


def without_keys(state: ControlState, holders: Iterable[Holder]) -> list[Holder]:
    served = {key.member for key in state.registry.keys.values()}
    return [holder for holder in holders if holder not in served]


def make_keys(holders: Iterable[Holder]) -> tuple[list[Operation], dict[Holder, str]]:
    """The operations that issue them, and the keys themselves."""
    made = {holder: make_key(Role.OPERATOR if holder is None else Role.MEMBER, holder) for holder in holders}
    return [IssueKey(key) for key, _ in made.values()], {
        holder: secret for holder, (_, secret) in made.items()
    }


def show_keys(keys: dict[Holder, str]) -> list[str]:
    if not keys:
        return []
    labels = {holder: "operator" if holder is None else f"member {holder}" for holder in keys}
    width = max(map(len, labels.values()))
    rows = [f"  {labels[holder]:<{width}}  {key}" for holder, key in keys.items()]
    return ["", "New API keys, shown only this once:", *rows]


def _terms(record: Message) -> dict[str, object]:
    """A file does not say which shard has it."""
    return {name: value for name, value in asdict(record).items() if not name.endswith("_shard")}
