"""Every route, found from the application, with the key of a member that has no business with another."""

import re
from itertools import product
from typing import get_args

import pytest
from litestar.routes import HTTPRoute
from msgspec import inspect

from mandi_common.contracts.operations import ByEither, ByMember, PublicOperation, name_of
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.access import AccessRules
from mandi_gateway.catalogue import CATALOGUE
from mandi_gateway.rest.app import create_app
from tests.conftest import ROOT
from tests.floor import WEDNESDAY
from tests.services.gateway.api import Api, problem
from tests.services.gateway.sockets import open_door, order_of, reason
from tests.services.gateway.test_access import routes
from tests.services.gateway.test_control import BOND
from tests.services.gateway.test_roles import sample

# All that belongs to the owner and its partner has this in its name, but for one undisclosed quantity.
THEIRS = re.compile(r"hush|98[67]65", re.IGNORECASE)
OWNER, PARTNER = "HUSH1", "HUSH2"
TRADE = "OGDC-20260304-1"
TERMS = {
    "order_id": "hush-open",
    "client": "hush-client",
    "symbol": "OGDC",
    "price": "225.00",
    "counterparty": PARTNER,
    "trade_id": TRADE,
    "transfer": "T1",
    "deal": f"{PARTNER}/hush-deal",
    "rfq": f"{OWNER}/hush-rfq",
    "quote": f"{PARTNER}/hush-quote",
}
CONTRACTS = {"OGDC-MAR": "228", "OGDC-MAR-C225": "8"}
PROPOSALS = (TERMS["deal"], TERMS["rfq"], TERMS["quote"])
CSV = {"content": "reference,instruction,amount\n", "headers": {"Content-Type": "text/csv"}}


class World:
    """Two members have settled Monday's trade, and have one of everything open. M01 trades only with M02."""

    async def build(self, api):
        self.api, operator = api, api.operator
        await operator.do("list_instrument", **BOND)
        await operator.do("approve_btb", symbol="OGDC")
        self.owner, self.partner = [await self._admit(member) for member in (OWNER, PARTNER)]
        await self._trade("monday")
        await api.go_to(WEDNESDAY, "15:00")
        await self._trade("wednesday")
        client = {"client": TERMS["client"]}
        await self.owner.order("hush-open", "sell", 98765, "230", disclosed=1000, **client)
        await self.owner.do("initiate_transfer", trade_id=TRADE, counterparty=PARTNER)
        terms = {"symbol": "OGDC", "side": "buy", "price": "225", "quantity": 7, **client}
        await self.partner.do("report_deal", order_id="hush-deal", counterparty=OWNER, **terms)
        terms = {"symbol": "PIB", "side": "buy", "quantity": 10, **client}
        await self.owner.do("request_quotes", order_id="hush-rfq", recipients=[PARTNER], **terms)
        await self.partner.do("quote", rfq=TERMS["rfq"], order_id="hush-quote", price="99.5", **client)
        self.spare_key = (await operator.post("/keys", json={"role": "member", "member": OWNER})).json()[
            "key_id"
        ]
        self.routes = await routes(api)
        return self

    async def _admit(self, member):
        account, operator = {"member": member, "client": TERMS["client"]}, self.api.operator
        await operator.do("admit_member", member=member, collateral="100000000")
        await operator.do("register_client", **account, uin=f"{member}-uin")
        await operator.do("set_buying_capacity", **account, amount="2000")
        await operator.do("set_custody", **account, symbol="PIB", quantity=10)
        return await self.api.new_caller(role="member", member=member)

    async def _trade(self, day):
        for caller, side in ((self.owner, "sell"), (self.partner, "buy")):
            await caller.order(f"hush-{day}", side, 100, "225", client=TERMS["client"])
            for symbol, price in CONTRACTS.items():
                terms = {"symbol": symbol, "client": TERMS["client"]}
                (await caller.order(f"hush-{day}-{symbol}", side, 1, price, **terms)).raise_for_status()
        for caller, side in ((self.api.m01, "sell"), (self.api.m02, "buy")):
            await caller.order(day, side, 100, "168", symbol="HBL")

    def requests(self, is_read):
        """Each route with each name that its path can take. One with a new kind of name fails here."""
        names = {
            "order_id": ["hush-open", "hush-monday"],
            "symbol": ["OGDC", "PIB", "ALLSHR", "OGDC-MAR"],
            "underlying": ["OGDC", "ALLSHR"],
            "name": CATALOGUE,
            "key_id": [self.spare_key],
            "alert_id": ["OGDC-20260302-1"],
        }
        for method, _, operation in self.routes:
            if (method == "get") == is_read:
                path = operation["path"]
                for values in product(*(names[name] for name in re.findall(r"{(\w+)}", path))):
                    yield method, re.sub(r"{\w+}", "{}", path).format(*values), operation

    def changes(self):
        """Each way to ask for a change to what is the owner's. A new route that changes things fails here."""
        contents = {
            "enter_order": [{"json": order_of("hush-open", "buy", 1, "225", client=TERMS["client"])}],
            "amend_order": [{"json": {"price": "231"}}],
            "cancel_order": [{}, {"params": {"quantity": 1}}],
            "operate": [{"json": each} for each in members_operations()],
            "issue_key": [{"json": {"role": "member", "member": OWNER}}],
            "revoke_key": [{}],
            **{
                f"send_{kind}": [CSV]
                for kind in ("bank_statement", "depository_statement", "locked_in_trades")
            },
        }
        for method, path, operation in self.requests(is_read=False):
            for content in contents[operation["operationId"]]:
                yield method, path, content

    async def owners_view(self):
        """All that it reads of itself, and its keys."""
        paths = [path for _, path, operation in self.requests(is_read=True) if takes_member(operation)]
        return [(await self.owner.get(path)).text for path in paths], await self.api.operator.read("/keys")


def members_operations():
    for kind in get_args(PublicOperation):
        if issubclass(kind, ByMember | ByEither):
            fields = kind.__struct_fields__
            terms = sample(inspect.type_info(kind)) | {name: TERMS[name] for name in TERMS if name in fields}
            for named, proposal in product(
                ({}, {"member": OWNER}), PROPOSALS if "proposal" in fields else [None]
            ):
                yield {"op": name_of(kind), "reason": "why", **terms, **named} | (
                    {"proposal": proposal} if proposal else {}
                )


def takes_member(operation):
    return any(each["name"] == "member" for each in operation.get("parameters", []))


@pytest.fixture
async def world(tmp_path):
    rulebook = Rulebook(access=AccessRules(requests_per_second=100_000)).with_stand_ins()
    async with Api(tmp_path, rulebook).running() as api:
        yield await World().build(api)


async def test_the_document_and_the_manual_have_every_route_of_the_application(api):
    served = {
        (method.lower(), route.path_format)
        for route in create_app(api.live.desk, None).routes
        if isinstance(route, HTTPRoute) and route.path.startswith("/v1/") and route.path != "/v1/openapi.json"
        for method in route.methods - {"OPTIONS"}
    }
    manual = (ROOT / "docs" / "api.md").read_text()

    assert served == {(method, f"/v1{operation['path']}") for method, _, operation in await routes(api)}
    ends = {re.findall(r"/[a-z-]+", path)[-1] for _, path in served}
    assert [end for end in ends if not re.search(rf"^\| `[^|]*{end}\b", manual, re.MULTILINE)] == []


async def test_a_member_reads_nothing_of_another(world):
    snoop, operator, telling = world.api.m01, world.api.operator, set()
    for _, path, operation in world.requests(is_read=True):
        response = await snoop.get(path)
        echo = path.removeprefix("/orders/").removesuffix("/history")
        assert not THEIRS.search(response.text if response.is_success else response.text.replace(echo, "")), (
            path
        )
        if takes_member(operation):
            assert problem(await snoop.get(path, params={"member": OWNER})) == (403, "forbidden"), path
            if THEIRS.search((await world.owner.get(path)).text):
                telling.add(operation["operationId"])
        elif THEIRS.search((await operator.get(path)).text):
            assert problem(response) == (403, "forbidden"), path

    # Each route that is about members had something to give away.
    assert telling == {operation["operationId"] for *_, operation in world.routes if takes_member(operation)}


async def test_a_member_changes_nothing_of_another(world):
    before = await world.owners_view()

    for method, path, content in world.changes():
        response = await world.api.m01.request(method, path, **content)
        is_its_own = content.get("json", {}).get("op") in ("declare_disaster", "end_disaster")
        assert response.status_code in (403, 404, 409, 422) or is_its_own, (content, response.text)

    assert await world.owners_view() == before
    await world.owner.do("decline", proposal=TERMS["deal"])
    assert await world.owners_view() != before


async def test_a_members_own_view_and_drop_copy_keys_change_nothing(world):
    api = world.api
    readers = [
        await api.new_caller(role="member", member=OWNER, scope=scope) for scope in ("view", "drop_copy")
    ]
    readers.append(await api.new_caller(role="operator", scope="view"))
    before = await world.owners_view(), await api.operator.items("/audit")

    for reader, (method, path, content) in product(readers, world.changes()):
        assert problem(await reader.request(method, path, **content)) == (403, "forbidden"), (path, content)

    assert (await world.owners_view(), await api.operator.items("/audit")) == before


async def test_nor_does_a_socket_reach_another_members_orders(world):
    before = await world.owners_view()
    async with open_door(world.api) as door:
        line = await door.open("trading", world.api.m01)
        assert reason(await line.ask("follow", member=OWNER, after=0)) == "forbidden"
        await line.ask("follow", after=0)
        reports = await line.rest()
        for op, terms in (("amend", {"price": "231"}), ("cancel", {})):
            assert reason(await line.ask(op, order_id="hush-open", **terms)) == "unknown_order"

    assert (bool(reports), THEIRS.search(str(reports))) == (True, None)
    assert await world.owners_view() == before
