"""Two brokers, one for each version, each with a session that trades and one for its drop copy."""

import asyncio
from collections import Counter
from typing import Any, NamedTuple

import httpx

from interop.engine import EXAMPLE, Engine

SELLER = "M3"
BURST = 300


class Broker(NamedTuple):
    member: str
    version: str
    symbol: str

    @property
    def copy(self) -> str:
        return f"{self.member}-COPY"


BROKERS = (Broker("M1", "FIX.4.2", "S1"), Broker("M2", "FIX.4.4", "S2"))


class Scenario:
    """The seller and the operator go by REST, to a gateway that stays up."""

    def __init__(self, rest: httpx.AsyncClient, keys: dict[str, str]) -> None:
        self.orders: Counter[Broker] = Counter()
        self._rest = rest
        self._keys = keys
        self._sales = 0

    async def call(self, who: str, path: str, body: object = None) -> Any:
        headers = {"Authorization": f"Bearer {self._keys[who]}"}
        response = await self._rest.request("POST" if body else "GET", path, json=body, headers=headers)
        assert response.is_success, response.text
        return response.json()

    async def settings(self, port: int) -> str:
        """The example's defaults, with sessions that keep their numbers."""
        text = EXAMPLE.read_text().partition("[SESSION]")[0].replace("9878", str(port))
        for broker in BROKERS:
            terms = {"role": "member", "member": broker.member, "scope": "drop_copy"}
            copy_key = (await self.call("operator", "/keys", terms))["key"]
            for name, key in ((broker.member, self._keys[broker.member]), (broker.copy, copy_key)):
                text += f"[SESSION]\nBeginString={broker.version}\nSenderCompID={name}\nLogonTag=554={key}\n"
                text += f"DataDictionary={broker.version.replace('.', '')}.xml\nFileStorePath=store\n"
        return text

    def order(self, engine: Engine, broker: Broker, cl_ord_id: str, terms: str) -> None:
        self.orders[broker] += 1
        engine.send(broker.member, f"35=D|143=REG|11={cl_ord_id}|1=C|21=1|55={broker.symbol}|54=1|{terms}")

    async def sell(self, broker: Broker, quantity: int, price: str) -> None:
        self._sales += 1
        terms = {"client": "C", "symbol": broker.symbol, "side": "sell", "quantity": quantity, "price": price}
        await self.call(SELLER, "/orders", {"order_id": str(self._sales), **terms})

    async def trade(self, engine: Engine, broker: Broker) -> None:
        """It draws every kind of message that mandi sends, so that the dictionary sees each."""
        name, security = broker.member, f"55={broker.symbol}"

        async def ask(fields: str, wanted: str) -> None:
            engine.send(name, fields)
            await engine.expect(name, wanted)

        await ask("35=g|335=market|263=1", "35=h|340=2")
        await ask(f"35=e|324=security|{security}|263=1", "35=f|326=17")
        entries = "267=6|269=0|269=1|269=2|269=4|269=7|269=9|146=1"
        await ask(f"35=V|262=levels|263=1|264=0|265=1|{entries}|{security}", "35=W|262=levels")
        await ask(f"35=V|262=orders|263=1|264=5|265=0|266=N|{entries}|{security}", "35=W|262=orders")
        await ask(f"35=V|262=unknown|263=0|264=1|{entries}|55=NONE", "35=Y|281=0")

        self.order(engine, broker, "A", "38=500|40=2|44=99|111=100")
        await engine.expect(name, "11=A|39=0")
        await self.sell(broker, 100, "99")
        await engine.expect(name, "11=A|39=1|32=100|31=99.00")
        await engine.expect(name, "35=X|262=levels")
        await ask(f"35=G|11=B|41=A|21=1|{security}|54=1|38=400|40=2|44=98", "11=B|41=A|150=5|151=300")
        await ask(f"35=H|11=B|{security}|54=1", "11=B|17=0|14=100")
        await ask(f"35=F|11=C|41=B|{security}|54=1", "11=C|41=B|39=4")
        await ask(f"35=F|11=D|41=C|{security}|54=1", "35=9|11=D|102=0")
        await ask(f"35=F|11=E|41=none|{security}|54=1", "35=9|11=E|102=1")
        await ask(f"35=H|11=none|{security}|54=1", "11=none|103=5")
        await ask(f"35=D|11=F|21=1|{security}|54=1|38=1|40=1", "11=F|39=8")
        await ask("35=B|148=A headline", "35=j|380=3")
        await self._try_other_terms(engine, broker)

    async def _try_other_terms(self, engine: Engine, broker: Broker) -> None:
        name = broker.member
        await self.sell(broker, 10, "101")
        for cl_ord_id, terms, wanted in (
            ("off-tick", "38=1|40=2|44=99.001", "39=8"),
            ("to-limit", "38=5|40=K", "39=2"),
            ("ioc", "38=5|40=2|44=95|59=3", "39=4"),
            ("stop", "38=5|40=4|44=106|99=105|59=1", "39=0"),
            ("touched", "38=5|40=J|99=94", "39=0"),
            ("week", "38=5|40=2|44=95|59=W|18=G", "39=0|59=6"),
        ):
            self.order(engine, broker, cl_ord_id, terms)
            await engine.expect(name, f"11={cl_ord_id}|{wanted}")
        trade_id = engine.sessions[name].having("11=to-limit|39=2")[0][17].removesuffix("-B")
        await self.call(
            "operator", "/operations", {"op": "cancel_trade", "trade_id": trade_id, "reason": "a trial"}
        )
        self._keys[name + "-approver"] = (
            await self.call("operator", "/keys", {"role": "operator", "name": name})
        )["key"]
        await self.call(
            name + "-approver",
            "/operations",
            {"op": "decide_cancellation", "trade_id": trade_id, "approve": True},
        )
        await engine.expect(name, f"19={trade_id}-B")
        for op, status in (("halt", "326=2"), ("resume", "326=17|325=Y")):
            await self.call(
                "operator", "/operations", {"op": op, "symbol": broker.symbol, "reason": "a trial"}
            )
            await engine.expect(name, status)
        engine.send(name, "35=q|11=all|530=7")
        await engine.expect(name, "35=r|533=3" if broker.version == "FIX.4.4" else "11=week|39=4")

    async def expected(self, broker: Broker) -> Counter[str]:
        """The ExecID of each of the exchange's own reports, but for the refusals of cancels."""
        reports: list[Any] = []
        while page := (await self.call(broker.member, f"/reports?limit=1000&after={len(reports)}"))["items"]:
            reports += page
        actions = [each["rejection"]["action"] if each["rejection"] else each["kind"] for each in reports]
        entered = sum(action in ("accepted", "new") for action in actions)
        assert entered == self.orders[broker], f"{entered} orders went in, of {self.orders[broker]}"
        return Counter(
            f"{each['fill']['trade_id']}-B" if action == "trade" else str(each["sequence"])
            for each, action in zip(reports, actions, strict=True)
            if action not in ("cancel", "amend")
        )

    async def burst(self, engine: Engine, label: str) -> None:
        for number in range(BURST):
            for broker in BROKERS:
                self.order(engine, broker, f"{label}{number}", "38=1|40=2|44=96")
            await asyncio.sleep(0.002)
