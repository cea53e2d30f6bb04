"""The demo, from two days of made-up history to a market that is open now."""

import random
import socket
from pathlib import Path

import structlog

from mandi.clock import real_time
from mandi.demo.clock import DemoClock
from mandi.demo.history import History, first_live_day, history_start
from mandi.demo.listings import BONDS, RULEBOOK, debt_market, demo_reference
from mandi.demo.members import MEMBERS, Members, admissions, commitments
from mandi.demo.mischief import SPOOFER
from mandi.demo.traders import Traders
from mandi.first_keys import Holder
from mandi.live import LiveExchange, claim_folder, open_exchange
from mandi.run import adopt, banner, issue_keys, serve
from mandi.server import address_of
from mandi_common.calendar import Calendar
from mandi_common.contracts.operations.supervision import CancelOrders
from mandi_gateway.fix.listener import FixPort

log = structlog.get_logger()


async def run_demo(
    data: Path, listener: socket.socket, fix: FixPort, speed: float, shares: int | None
) -> None:
    calendar = Calendar(RULEBOOK)
    clock = DemoClock(calendar, speed)
    claim_folder(data, for_demo=True)
    if shares is not None:
        log.info("making up the past days' trading", shares=shares)
    async with open_exchange(data, clock.now) as live:
        traders, keys = await prepare(live, clock, calendar, shares, real_time(), random.Random())

        def announce() -> None:
            clock.release()
            print(banner(live, listener, fix, keys) + _first_steps(address_of(listener), keys), flush=True)

        await serve(live, listener, fix, announce, traders.run)


async def prepare(
    live: LiveExchange,
    clock: DemoClock,
    calendar: Calendar,
    shares: int | None,
    now: int,
    dice: random.Random,
) -> tuple[Traders, dict[Holder, str]]:
    """Found the exchange, or take up the one in the folder, and bring it to an open market."""
    reference, live_day, resumes_at = (
        demo_reference(shares),
        first_live_day(calendar, now),
        live.exchange.next_due,
    )
    clock.hold(resumes_at or history_start(calendar, live_day))
    await adopt(live, calendar.rulebook, reference)
    if MEMBERS[0] in live.view.state.members:  # The simulation knows nothing of an earlier run's orders.
        await live.operate([CancelOrders(member=member) for member in MEMBERS])
    else:
        await live.operate([*admissions(), *commitments(), SPOOFER])
    if BONDS[0] not in live.view.state.instruments:
        await live.operate(debt_market(reference, live_day.year))
    keys = await issue_keys(live, [None, *reference.registry.members])
    members = Members(live.view, dice)
    traders = Traders(live.desk, members)
    history = History(live, clock, traders, members)
    if not resumes_at:
        history.plan(calendar, live_day)
    await history.trade_until(resumes_at or calendar.start_of(live_day))
    await live.exchange.snapshot(only_due=True)  # Or these would hold up the first requests.
    await live.record()
    return traders, keys


def _first_steps(address: str, keys: dict[Holder, str]) -> str:
    order = '{"order_id":"first-\'$RANDOM\'","client":"C1","symbol":"OGDC",'
    order += '"side":"buy","type":"market","quantity":100}'
    call = f"curl -s -H 'Authorization: Bearer {keys['M01']}'"
    return f"""
This is a demo: the prices are made up, and the clock runs fast. Ctrl-C stops it.
To buy 100 OGDC as member M01 from a shell:

  {call} {address}/v1/orders -H 'Content-Type: application/json' -d '{order}'

{"=" * 80}
The market is open. Open the console, signed in as M01, M02 and the operator:

  {address}/console/#keys={keys["M01"]},{keys["M02"]},{keys[None]}
"""
