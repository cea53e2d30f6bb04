"""The first keys of the settling banks and the depository."""

from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.founding import IssueKey
from mandi_common.contracts.reference import Role
from mandi_control.registry import Registry
from mandi_gateway.keys import make_key


def make_outsiders_keys(registry: Registry, *, afresh: bool) -> tuple[list[Operation], list[str]]:
    """The operations that issue those that are lacking, and the lines that show them.

    Until a member has a settling bank, nothing is settled through outsiders.
    """
    banks = dict.fromkeys(each.bank for each in registry.members.values() if each.bank)
    holders = [*((Role.BANK, bank) for bank in banks), (Role.DEPOSITORY, None)] if banks else []
    served = set() if afresh else {(key.role, key.bank) for key in registry.keys.values()}
    made = {
        f"{role} {bank or ''}": make_key(role, None, bank)
        for role, bank in holders
        if (role, bank) not in served
    }
    width = max(map(len, made), default=0)
    rows = [f"  {label:<{width}}  {secret}" for label, (_, secret) in made.items()]
    title = ["", "New API keys for settlement, shown only this once:"] if made else []
    return [IssueKey(key) for key, _ in made.values()], [*title, *rows]
