"""The public surfaces that a running exchange shows. Each goes on from the end of the story."""

import re
from functools import reduce
from operator import or_
from pathlib import Path

import msgspec
from prometheus_client.parser import text_string_to_metric_families

from mandi_common.refusal import Reason
from mandi_gateway.fix import markets, terms
from mandi_gateway.fix.protocol import dictionary, tags
from mandi_gateway.rest.problems import MAX_BODY_BYTES
from mandi_gateway.sockets import errors
from mandi_gateway.sockets.channels import Channel
from mandi_gateway.sockets.session import Session
from mandi_gateway.sockets.wire import Close
from tests.compatibility.trees import given, leaves, merge, of_schema, of_value
from tests.services.gateway.fix.peer import order_body, stamp
from tests.services.gateway.sockets import open_door

_ROOT = Path(__file__).parents[2]
_CHANGED = ("quotes", "depth", "orders", "trades", "statistics", "candles")  # By a trade.
_SYMBOLS = {"market": None, "indices": ["TOP2"], "chains": ["OGDC"]}


async def rest(venue):
    document, tree = await venue["operator"].read("/openapi.json"), {}
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            branch = tree[f"{method.upper()} {re.sub('{.*?}', '{}', path)}"] = {}
            for each in route.get("parameters", ()):
                if each["in"] != "path":
                    shape = of_schema(each["schema"], document, is_input=True)
                    branch[f"{each['in']} {each['name']}"] = shape | given(each.get("required"))
            if body := route.get("requestBody"):
                branch["body"] = _content(body, document, is_input=True) | given(body.get("required"))
            for status, answer in route["responses"].items():
                home = (
                    branch.setdefault(status, {}) if status.startswith("2") else tree.setdefault("errors", {})
                )
                merge(home, _content(answer, document, is_input=False))
    for each in await venue["operator"].read("/clearing/reports"):
        tree.setdefault("reports", {})[each["name"]] = {
            column["name"]: leaves([column["type"]]) for column in each["columns"]
        }
    return tree


def _content(body, document, is_input):
    forms = body.get("content", {}).items()
    return {form: of_schema(each["schema"], document, is_input=is_input) for form, each in forms}


async def websockets(venue):
    """What they take is declared. What they send is seen, as orders are entered and one trades."""
    async with open_door(venue) as door:
        market, trading = [await door.connect(path, venue["M02"]) for path in ("market", "trading")]
        heard = [
            await trading.ask("follow"),
            await trading.enter("ws-1", "buy", 1, "96.00"),
            await trading.ask("amend", order_id="ws-1", quantity=2),
            await trading.ask("cancel", order_id="no such order"),
            await trading.ask("ping"),
        ]
        for channel in Channel:
            options = {"interval": "1m"} if channel == "candles" else {}
            symbols = _SYMBOLS.get(channel, ["OGDC"])
            heard.append(await market.ask("subscribe", channel=channel, symbols=symbols, **options))
            while heard[-1].get("channel") != channel:
                heard.append(await market.next())
        heard += [await trading.enter("ws-2", "buy", 1, "101.00"), await trading.ask("unfollow")]
        awaited = set(_CHANGED)
        while awaited:
            heard.append(message := await market.next())
            awaited -= {message.get("channel")} if message["type"] == "update" else set()
        heard = [each for each in heard if each["type"] != "update" or each["channel"] in _CHANGED]
        heard += [await market.ask("unsubscribe", channel="market"), *trading.passed]
    sent = {}
    for each in heard:
        merge(sent, {" ".join(filter(None, [each["type"], each.get("channel")])): of_value(each)})
    taken = {
        each.name: of_schema(msgspec.json.schema(each.decoder.type), is_input=True)
        for each in Session.__subclasses__()
    }
    return {"in": taken, "out": sent, "close codes": leaves(each.value for each in Close)}


async def fix(venue):
    taken = {
        f"35={kind}": {str(tag): given(True) for tag in layout.required}
        for kind, layout in dictionary._LAYOUTS.items()
    }
    codes = {
        54: terms._SIDES,
        40: terms._TYPES,
        59: terms._TIMES,
        2964: terms._SELF_TRADES,
        143: markets.BOARDS,
    }
    return {
        "in": taken,
        "tags": leaves(value for name, value in vars(tags).items() if name.isupper()),
        "codes": {
            str(tag): leaves(f"{code}={term}" for code, term in table.items()) for tag, table in codes.items()
        },
        **{f"out in {each}": await _converse(venue, each) for each in ("FIX.4.2", "FIX.4.4")},
    }


async def _converse(venue, version):
    """The tags of each kind of answer."""
    peer, sent = await venue.log_on(f"M02-{version}", version), {}
    new, now = f"{version}-new", f"60={stamp()}"
    for kind, body, last in [
        ("V", "262=t|263=0|264=0|267=1|269=2|146=1|55=OGDC", "W"),
        ("V", "262=m|263=1|264=0|267=1|269=1|146=1|55=OGDC", "W"),
        ("D", order_body(f"{version}-fill", 1, 1, "101.00"), "X"),
        ("V", "262=m|263=2", None),
        ("V", "262=n|263=0|264=0|267=1|269=0|146=1|55=NONE", "Y"),
        ("D", order_body(new, 1, 500, "96.00", "111=100|59=6|432=20260310"), "8"),
        ("G", f"41={new}|{order_body(f'{new}-2', 1, 400, '96.00')}", "8"),
        ("H", f"11={new}|55=OGDC|54=1", "8"),
        ("F", f"11={new}-3|41={new}|55=OGDC|54=1|{now}", "8"),
        ("F", f"11={new}-4|41=none|55=OGDC|54=1|{now}", "9"),
        ("D", order_body(f"{version}-bad", 1, 1, "1.00"), "8"),
        ("q", f"11={version}-all|530=7|{now}", peer.pick(None, "r")),
        ("e", "324=s|55=OGDC|263=0", "f"),
        ("g", "335=t|263=0", "h"),
        ("E", "66=list", "j"),
        ("D", "11=lacking", "3"),
        ("5", "", "5"),
    ]:
        peer.send(kind, body)
        while last is not None:
            message = await peer.receive()
            merge(sent, {message.show(35, *[150] * (150 in message)): leaves(message)})
            last = None if message[35] == last else last
    return sent


async def metrics(venue):
    """Those of Kafka's processes and the console's are not served here, so their source must name them."""
    text, served = (await venue["operator"].get("http://mandi/metrics")).text, {}
    for family in text_string_to_metric_families(text):
        name = f"{family.name}_total" if family.type == "counter" else family.name
        served[name] = reduce(or_, (leaves(each.labels.keys() - {"le"}) for each in family.samples), {})
    sources = [*_ROOT.glob("cli/**/*.py"), *_ROOT.glob("services/console/*/*.py")]
    source, tree = "".join(path.read_text() for path in sources), {}
    rows = re.findall(r"^\| `mandi_(\w+)` \|(.*?)\|", (_ROOT / "docs/metrics.md").read_text(), re.MULTILINE)
    for name, labels in rows:
        if f"mandi_{name}" in served or re.search(
            f'"(mandi_)?{name.removesuffix("_total")}(_total)?"', source
        ):
            tree[f"mandi_{name}"] = served.get(f"mandi_{name}") or leaves(re.findall(r"\w+", labels))
    return tree | {
        name: served[name]
        for name in served.keys() - tree.keys()
        if name.startswith("mandi_") and not name.endswith("_created")
    }


async def refusals(venue):
    caller = venue["M01"]
    mistakes = [
        await caller.get("/nothing"),
        await caller.put("/orders"),
        await caller.post("/orders", json={}),
        await caller.post("/orders", json={"client": "x" * MAX_BODY_BYTES}),
        await venue["operator"].post("/clearing/files/locked-in", json={}),
    ]
    of_sockets = [value for name, value in vars(errors).items() if name.isupper() and isinstance(value, str)]
    return leaves([*Reason, *of_sockets, *(each.json()["reason"] for each in mistakes)])
