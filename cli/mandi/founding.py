"""From a folder of reference data to the operations that an exchange still lacks."""

import structlog
from msgspec.structs import asdict, replace

from mandi.files.reference import Reference
from mandi_common.contracts.base import Value
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Member
from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.derivatives import SetDerivatives, SetDerivativeTerms
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    DefineIndex,
    ListInstrument,
    RecordHistory,
    RegisterClient,
    SetBank,
)
from mandi_common.rulebook import Rulebook
from mandi_control.instruments import digest_of
from mandi_control.registry import Registry
from mandi_control.state import ControlState

log = structlog.get_logger()

_DIFFERS = "the file differs from the exchange, which keeps what it has; see mandi ops"
_NOT_IN_FILES = (
    "matching_shard",
    "risk_shard",
    "book_closure",
    "actions",
    "eligibility",
    "rating",
    "issuer",
    "resets",
    "standing",
    "in_disaster",
    "commitments",
    "cfs_capital",
    "status",
    "changed",
)


def new_operations(state: ControlState, rulebook: Rulebook, reference: Reference) -> list[Operation]:
    """What is new in the files. What the exchange already has is its own, since operators change it."""
    operations: list[Operation] = []
    if rulebook != state.rulebook:
        operations.append(AdoptRulebook(rulebook))
        if state.timetable.last_date is not None:
            log.warning("the rulebook has changed; it applies from the next trading day to begin")
    known, wanted = state.registry, reference.registry
    for operation in reference.operations:
        if isinstance(operation, RecordHistory):
            if known.history_digests.get(operation.symbol) != digest_of(operation):
                operations.append(operation)
        elif isinstance(operation, SetDerivatives | SetDerivativeTerms):
            operations.extend(_new_offering(operation, known, wanted))
        elif (kept := _record(operation, known)) is None:
            operations.append(operation)
        else:
            operations.extend(_reconcile(operation, kept, _record(operation, wanted) or kept))
    return operations


def _new_offering(
    operation: SetDerivatives | SetDerivativeTerms, known: Registry, wanted: Registry
) -> list[Operation]:
    kept, given = known.offerings.get(operation.symbol), wanted.offerings[operation.symbol]
    if kept is None:
        return [operation]
    if isinstance(operation, SetDerivatives):
        differs = kept.products.keys() != given.products.keys()
    else:
        differs = (kept.volatility, kept.margin_percent) != (given.volatility, given.margin_percent)
    if differs:
        log.warning(_DIFFERS, row=operation.symbol)
    return []


def _reconcile(operation: Operation, kept: Value, wanted: Value) -> list[Operation]:
    """Of a row that the exchange already has, only a bank that the file names is taken."""
    changes: list[Operation] = []
    if isinstance(kept, Member) and isinstance(wanted, Member):
        if wanted.bank and (wanted.bank, wanted.branch) != (kept.bank, kept.branch):
            changes.append(SetBank(wanted.member, wanted.bank, wanted.branch))
        kept = replace(kept, bank=wanted.bank, branch=wanted.branch)
    elif isinstance(kept, Instrument) and isinstance(wanted, Instrument) and kept.actions:
        kept = replace(kept, free_float=wanted.free_float)  # An action changes that by itself.
    if _terms(kept) != _terms(wanted):
        names = (getattr(operation, name, None) for name in ("symbol", "member", "client"))
        log.warning(_DIFFERS, row="/".join(filter(None, names)))
    return changes


def _record(
    operation: ListInstrument | DefineIndex | AdmitMember | RegisterClient, registry: Registry
) -> Value | None:
    if isinstance(operation, ListInstrument):
        return registry.instruments.get(operation.symbol)
    if isinstance(operation, DefineIndex):
        return registry.indices.get(operation.symbol)
    if isinstance(operation, AdmitMember):
        return registry.members.get(operation.member)
    return registry.clients.by_member.get(operation.member, {}).get(operation.client)


def _terms(record: Value) -> dict[str, object]:
    """What a file can say of it."""
    return {
        name: _terms(value) if isinstance(value, Value) else value
        for name, value in asdict(record).items()
        if name not in _NOT_IN_FILES
    }
