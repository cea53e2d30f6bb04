"""Every route and every operation, with a key of each role."""

from typing import get_args

from msgspec import inspect

from mandi_common.contracts import operations
from mandi_common.contracts.operations import PublicOperation, name_of
from tests.services.gateway.api import pick, problem
from tests.services.gateway.test_access import routes

STAFF = {"operator", "analyst"}
INSIDERS = {"member", *STAFF}
EVERYONE = {*INSIDERS, "bank", "depository"}
# Any route that is not here must be for insiders alone.
ROLES_OF_ROUTE = {
    **{name: {"member"} for name in ("enter_order", "amend_order", "cancel_order")},
    **{name: {"operator"} for name in ("list_keys", "issue_key", "revoke_key", "send_locked_in_trades")},
    **dict.fromkeys(("list_audit", "list_alerts", "get_alert", "list_cancellations"), STAFF),
    **dict.fromkeys(("list_freezes", "list_freeze_parameters"), STAFF),
    **dict.fromkeys(("get_market", "operate", "list_clearing_reports", "get_clearing_report"), EVERYONE),
    **dict.fromkeys(("get_own_key", "get_timetable"), EVERYONE),
    "send_bank_statement": {"bank", "operator"},
    "send_depository_statement": {"depository", "operator"},
}
ROLES_OF_OPERATION = {
    operations.ByOperator: {"operator"},
    operations.ByEither: {"operator", "member"},
    operations.ByAnalyst: STAFF,
    operations.ByMember: {"member"},
    operations.ByBank: {"bank", "operator"},
    operations.ByDepository: {"depository", "operator"},
}
PAYMENT = {"reference": "r", "instruction": "i", "amount": "1"}


def sample(shape):
    """The least that has the shape."""
    if isinstance(shape, inspect.StructType):
        return {each.encode_name: sample(each.type) for each in shape.fields if each.required}
    if isinstance(shape, inspect.UnionType):
        return sample(shape.types[0])
    if isinstance(shape, inspect.VarTupleType):
        return [sample(shape.item_type)]
    if isinstance(shape, inspect.EnumType):
        return next(iter(shape.cls))
    plain = {inspect.IntType: 1, inspect.BoolType: True, inspect.DateType: "2026-03-02"}
    return plain.get(type(shape), "1")


async def test_each_route_admits_only_its_roles(api):
    callers, described = await api.one_of_each_role(), await routes(api)
    assert {operation["operationId"] for *_, operation in described} > ROLES_OF_ROUTE.keys()

    for method, path, operation in described:
        statuses = {role: (await each.request(method, path)).status_code for role, each in callers.items()}
        admitted = {role for role, status in statuses.items() if status != 403}
        assert admitted == ROLES_OF_ROUTE.get(operation["operationId"], INSIDERS), (method, path)
        assert max(statuses.values()) < 500


async def test_each_operation_is_taken_only_from_its_roles(api):
    callers = await api.one_of_each_role()
    for kind in get_args(PublicOperation):
        (roles,) = [roles for group, roles in ROLES_OF_OPERATION.items() if issubclass(kind, group)]
        for role, caller in callers.items():
            before = await api.operator.items("/audit", order="newest", limit=1)
            response = await caller.operate(name_of(kind), **sample(inspect.type_info(kind)))
            was_heard = before != await api.operator.items("/audit", order="newest", limit=1)
            assert was_heard == (role in roles), (kind, role, response.text)
            assert was_heard or problem(response) == (403, "forbidden")


async def test_a_banks_key_acts_only_for_its_bank(api):
    bank = (await api.one_of_each_role())["bank"]

    assert problem(await bank.operate("confirm_payment", **PAYMENT, bank="UBL")) == (403, "forbidden")
    assert problem(await bank.operate("confirm_payments", items=[PAYMENT], bank="UBL")) == (403, "forbidden")
    assert problem(await bank.upload("bank-statement", "reference", bank="UBL")) == (403, "forbidden")
    await bank.operate("confirm_payment", **PAYMENT)
    (entry,) = await api.operator.items("/audit", op="confirm_payment")
    assert (entry["by"], entry["terms"]["bank"]) == ("HBL/teller", "HBL")


async def test_a_banks_key_names_a_settling_bank_and_no_other_key_does(api):
    async def refusal(**terms):
        return problem(await api.operator.post("/keys", json=terms))

    await api.one_of_each_role()

    assert await refusal(role="bank") == (422, "invalid_terms")
    assert await refusal(role="depository", bank="HBL") == (422, "invalid_terms")
    assert await refusal(role="bank", bank="HBL", member="M01") == (422, "invalid_terms")
    assert await refusal(role="bank", bank="NONE") == (422, "unknown_bank")
    keys = [pick(each, "role", "bank") for each in await api.operator.read("/keys")]
    assert keys[-2:] == [("bank", "HBL"), ("depository", None)]


async def test_a_key_of_any_role_or_scope_reads_its_own_record(api):
    callers = [*(await api.one_of_each_role()).values()]
    callers += [
        await api.new_caller(role="member", member="M02", scope=each) for each in ("view", "drop_copy")
    ]

    own = [await caller.read("/key") for caller in callers]

    assert [pick(each, "role", "member", "bank", "scope") for each in own] == [
        ("member", "M01", None, "trade"),
        ("operator", None, None, "trade"),
        ("analyst", None, None, "trade"),
        ("bank", None, "HBL", "trade"),
        ("depository", None, None, "trade"),
        ("member", "M02", None, "view"),
        ("member", "M02", None, "drop_copy"),
    ]
    listed = {each["key_id"]: each for each in await api.operator.read("/keys")}
    assert own == [listed[caller.headers["Authorization"].split("_")[1]] for caller in callers]
