"""It ends with a line of counts, and exits with 1 unless every report has come exactly once."""

import asyncio
import re
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from interop.engine import EXAMPLE, Engine, open_engine
from interop.line import Line
from interop.scenario import BROKERS, BURST, Scenario
from stack.exchange import MANDI, Deployment, Service, core_services, environment, write_open_market
from stack.kafka import kafka
from stack.process import HOST, Process, free_port

NAMES = [name for broker in BROKERS for name in (broker.member, broker.copy)]


def main() -> int:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        asyncio.run(try_the_example(folder))
        (folder / "kafka").mkdir()
        with kafka(folder / "kafka") as brokers, Deployment(brokers.url, folder / "mandi") as deployment:
            deployment.create_topics()
            for name in core_services():
                deployment.start(name)
            ports = {name: free_port() for name in ("gateway.0", "gateway.0.other")}
            gateways = [deployment.start(name, "--fix-port", port) for name, port in ports.items()]
            deployment.run("load", write_open_market(folder / "reference", ["S1", "S2"], ["M1", "M2", "M3"]))
            deployment.wait_until_ready()
            counts = asyncio.run(run(folder, gateways, list(ports.values()), deployment.keys))
    print(", ".join(f"{count} {name}" for name, count in counts.items()))
    return 1 if counts["missing"] or counts["doubled or unknown"] or not counts["resent"] else 0


async def try_the_example(folder: Path) -> None:
    say("The example's configuration trades on the demo")
    port = free_port()
    command = [*MANDI, "run", "--demo", "--speed", 0.01, "--port", 0, "--fix-port", port]
    demo = Process("the demo", command, folder / "demo.log", env=environment({}))
    demo.start()
    try:
        demo.wait_until(lambda: "Ctrl-C" in demo.log.read_text())
        key = re.findall(r"M01 +(mandi_\w+)", demo.log.read_text())[0]
        settings = EXAMPLE.read_text().replace("9878", str(port))
        async with open_engine(folder / "example", settings, f"-Dmandi.key={key}") as engine:
            await engine.until(lambda: engine.sessions["M01"].is_on, "it logged on")
            engine.send("M01", "35=D|11=first|1=C1|21=1|55=OGDC|54=1|38=100|40=1")
            await engine.expect("M01", "35=8|11=first|150=0")
    finally:
        demo.stop()


async def run(
    folder: Path, gateways: list[Service], ports: list[int], keys: dict[str, str]
) -> dict[str, int]:
    line = Line(ports[0])
    async with (
        await asyncio.start_server(line.connect, HOST, 0) as server,
        httpx.AsyncClient(base_url=f"{gateways[1].address}/v1", trust_env=False, timeout=30) as rest,
    ):
        scenario = Scenario(rest, keys)
        async with open_engine(
            folder / "brokers", await scenario.settings(server.sockets[0].getsockname()[1])
        ) as engine:
            say("FIX 4.2 and 4.4 log on, trade, amend and cancel")
            await until_all(engine, are_on=True)
            await asyncio.gather(*(scenario.trade(engine, broker) for broker in BROKERS))
            await cut_off(engine, scenario, line)
            say("The gateway is killed among their orders, and restarted")
            await kill(engine, scenario, gateways[0], "G")
            gateways[0].start()
            await until_answered(engine, "G")
            say("It is killed again, and they resume on another")
            await kill(engine, scenario, gateways[0], "H")
            line.gateway_port = ports[1]
            await until_answered(engine, "H")
            expected = {broker: await scenario.expected(broker) for broker in BROKERS}
        line.cut()
    counts = Counter({"orders": scenario.orders.total(), "reports": 0})
    for broker, due in expected.items():
        for name in (broker.member, broker.copy):
            reports = [
                each
                for each in engine.sessions[name].having("35=8")
                if each[37] != "NONE" and each[17] != "0"
            ]
            got = Counter(each[17] for each in reports)
            counts.update({"reports": len(reports), "resent": sum(43 in each for each in reports)})
            counts.update({"missing": (due - got).total(), "doubled or unknown": (got - due).total()})
            counts.update({"logons": len(engine.sessions[name].having("35=A"))})
    return counts


async def cut_off(engine: Engine, scenario: Scenario, line: Line) -> None:
    say("A fill is lost on the line, which is then cut, and they are filled again while away")
    for broker in BROKERS:
        scenario.order(engine, broker, "resting", "38=1000|40=2|44=97")
        await engine.expect(broker.member, "11=resting|39=0")
    port, line.loses_replies = line.gateway_port, True
    for broker in BROKERS:
        await scenario.sell(broker, 11, "97")
    await engine.until(lambda: line.lost.count(b"\x0132=11\x01") == len(NAMES), "the fills were sent")
    line.cut()
    await until_all(engine, are_on=False)
    for broker in BROKERS:
        await scenario.sell(broker, 22, "97")
    line.gateway_port = port
    for name in NAMES:
        await engine.expect(name, "11=resting|32=11|43=Y")
        await engine.expect(name, "11=resting|32=22|14=33")


async def kill(engine: Engine, scenario: Scenario, gateway: Service, label: str) -> None:
    burst = asyncio.create_task(scenario.burst(engine, label))
    await engine.expect(BROKERS[0].member, f"11={label}{BURST // 10}")
    gateway.kill()
    await burst
    await until_all(engine, are_on=False)
    for broker in BROKERS:
        await scenario.sell(broker, 100, "97")


async def until_answered(engine: Engine, label: str) -> None:
    for name in NAMES:
        await engine.expect(name, f"11={label}{BURST - 1}|39=0")


async def until_all(engine: Engine, *, are_on: bool) -> None:
    what = f"all logged {'on' if are_on else 'off'}"
    await engine.until(lambda: all(engine.sessions[name].is_on == are_on for name in NAMES), what)


def say(step: str) -> None:
    print(step, flush=True)


if __name__ == "__main__":
    raise SystemExit(main())
