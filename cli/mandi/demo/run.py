"""The demo, from two days of made-up history to a market that is open now."""

import asyncio
import socket
from datetime import time, timedelta
from pathlib import Path

from mandi.clock import real_time
from mandi.demo.clock import DemoClock
from mandi.demo.listings import demo_reference
from mandi.demo.traders import CLIENTS, MEMBERS, Traders
from mandi.live import LiveExchange, claim_folder, open_exchange
from mandi.run import adopt, banner, issue_keys, serve
from mandi.server import address_of
from mandi_common.calendar import Calendar
from mandi_common.contracts.operations import Operation
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.schedule import Phase, Stage
from mandi_common.rulebook import Rulebook
from mandi_gateway.fix.listener import FixPort

_ROUNDS_IN_A_PAST_PHASE = 4
_BANKS = ("BANK1", "BANK2", "BANK3")


async def run_demo(
    data: Path, listener: socket.socket, fix: FixPort, speed: float, shares: int | None
) -> None:
    rulebook, reference = Rulebook().with_stand_ins(), demo_reference(shares)
    calendar = Calendar(rulebook)
    clock = DemoClock(calendar, speed)
    claim_folder(data, for_demo=True)
    async with open_exchange(data, clock.now) as live:
        if not live.exchange.next_due:  # So that the founding has a likely time in the audit trail.
            clock.set(_history_start(calendar))
        await adopt(live, rulebook, reference)
        await live.operate(_simulated_members())
        keys = await issue_keys(live, [None, *reference.registry.members])
        traders = Traders(live.desk)
        await _hurry_to_an_open_market(
            live, clock, traders, live.exchange.next_due or _history_start(calendar)
        )
        welcome = banner(live, listener, fix, keys) + _first_steps(address_of(listener), keys["M01"])
        await serve(live, listener, fix, lambda: print(welcome, flush=True), traders.run)


def _simulated_members() -> list[Operation]:
    places = ("Karachi", "Lahore")
    return [
        *(
            AdmitMember(member, places[index % 2], bank=_BANKS[index % 3])
            for index, member in enumerate(MEMBERS)
        ),
        *(
            RegisterClient(member, client, f"{member}-{client}")
            for member in MEMBERS
            for client in CLIENTS.values()
        ),
    ]


def _history_start(calendar: Calendar) -> int:
    """The latest day whose trades settle today, or on the next trading day if today is not one."""
    day = calendar.date_of(real_time())
    first_live_day = calendar.next_trading_day(day - timedelta(days=1))
    while not calendar.is_trading_day(day) or calendar.settlement_date(day) > first_live_day:
        day -= timedelta(days=1)
    return calendar.at(day, time.min)


async def _hurry_to_an_open_market(
    live: LiveExchange, clock: DemoClock, traders: Traders, start: int
) -> None:
    """Trade a little in each phase, until the market is open on a day when something settles."""
    clock.set(start)
    while True:
        await live.turn()
        for _ in range(_ROUNDS_IN_A_PAST_PHASE):
            playing = asyncio.create_task(traders.play_round())
            while not playing.done():
                await asyncio.sleep(0)
                await live.turn()
            playing.result()
        settling = live.exchange.clearing.state.day
        if (
            live.view.state.phase is Phase.OPEN
            and settling.has_trades
            and settling.stage is not Stage.DAY_END
        ):
            return
        clock.set(live.exchange.next_due)


def _first_steps(address: str, key: str) -> str:
    order = '{"order_id":"first-\'$RANDOM\'","client":"C1","symbol":"OGDC",'
    order += '"side":"buy","type":"market","quantity":100}'
    call = f"curl -s -H 'Authorization: Bearer {key}'"
    return f"""
This is a demo: the prices are made up, and the clock runs fast.
The market is open. Buy 100 OGDC as member M01:

  {call} {address}/v1/orders -H 'Content-Type: application/json' -d '{order}'

Then look at the book:

  {call} {address}/v1/instruments/OGDC/depth

And at its futures and options:

  {call} {address}/v1/chains/OGDC

Phases, closing prices and settlements are logged below. Ctrl-C stops the exchange.
"""
