"""The API keys that `mandi run` and `mandi load` make, and print once."""

from collections.abc import Iterable

from mandi_common.contracts.keys import Role
from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.founding import IssueKey
from mandi_control.registry import Registry
from mandi_control.state import ControlState
from mandi_gateway.keys import make_key

Holder = str | None  # A member, or None for the operator.


def without_keys(state: ControlState, holders: Iterable[Holder]) -> list[Holder]:
    served = {key.member for key in state.registry.keys.values()}
    return [holder for holder in holders if holder not in served]


def make_keys(holders: Iterable[Holder]) -> tuple[list[Operation], dict[Holder, str]]:
    """The operations that issue them, and the keys themselves."""
    made = {holder: make_key(Role.OPERATOR if holder is None else Role.MEMBER, holder) for holder in holders}
    secrets = {holder: secret for holder, (_, secret) in made.items()}
    return [IssueKey(key) for key, _ in made.values()], secrets


def show_keys(keys: dict[Holder, str]) -> list[str]:
    labelled = {"operator" if holder is None else f"member {holder}": key for holder, key in keys.items()}
    return _lines("New API keys", labelled)


def make_outsiders_keys(registry: Registry, *, afresh: bool) -> tuple[list[Operation], list[str]]:
    """The operations that issue those that the banks and the depository lack, and the lines that show them.

    Until a member has a settling bank, nothing is settled through outsiders.
    """
    banks = dict.fromkeys(each.bank for each in registry.members.values() if each.bank)
    holders = [*((Role.BANK, bank) for bank in banks), (Role.DEPOSITORY, None)] if banks else []
    served = set() if afresh else {(key.role, key.bank) for key in registry.keys.values()}
    made = [make_key(role, None, bank) for role, bank in holders if (role, bank) not in served]
    labelled = {f"{key.role} {key.bank or ''}": secret for key, secret in made}
    return [IssueKey(key) for key, _ in made], _lines("New API keys for settlement", labelled)


def _lines(title: str, keys: dict[str, str]) -> list[str]:
    if not keys:
        return []
    width = max(map(len, keys))
    return [
        "",
        f"{title}, shown only this once:",
        *(f"  {label:<{width}}  {key}" for label, key in keys.items()),
    ]
