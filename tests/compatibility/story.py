"""Four days of the replay folder `story`, traded through the API, with a restart and then a crash.

Every version's sample is of this story, and one test goes on from all of them. So add to it only what leaves
that test's figures alone.
"""

import csv
import json
import shutil
from pathlib import Path

from tests.compatibility.venue import MEMBERS, Venue

STORY = Path(__file__).with_name("story")
START, RESTART, CRASH = "2026-03-02T09:00:00", "2026-03-05T11:00:00", "2026-03-05T11:30:00"
FIX_SESSION = "M01-OMS"

_REFUSED = "refused"  # The id of the one order that is meant to be.
_HISTORIES = ("orders", "reports", "trades", "settlements", "proposals", "clients")
_FOR_STAFF = "market instruments indices contracts members keys alerts cancellations freeze-parameters audit"
_SYMBOLS = ("OGDC", "HBL", "LUCK", "TFC29", "OGDC-CFS", "OGDC-MAR")
_OF_A_SYMBOL = ("depth", "depth?book=special_terms", "orders", "trades", "candles?interval=1m", "prices")


async def tell(scratch, on_restart):
    """Returns the folder as the crash left it, and what a visitor needs: keys, and what the API showed."""
    venue = Venue(shutil.copytree(STORY, scratch / "running"), START)
    async with venue.running():
        for name in ("desk", "director"):
            issued = await venue["operator"].post("/keys", json={"role": "operator", "name": name})
            venue.keys[name] = issued.raise_for_status().json()["key"]
        await _act(venue, START, RESTART)
        peer = await venue.log_on(FIX_SESSION)
        peer.order("fix-1", 1, 300, "199.00", "55=HBL")
        await peer.expect("35=8|150=0|11=fix-1")
        await peer.log_out()
    on_restart()
    async with venue.running():
        await _act(venue, RESTART, CRASH)
        peer = await venue.log_on(FIX_SESSION, next_out=peer.next_out)
        peer.order("fix-2", 1, 100, "198.00", "55=HBL")
        await peer.expect("35=8|150=0|11=fix-2")
        await peer.expect_nothing()
        shown = await read_all(venue, await _questions(venue))
        await venue.live.record()
        crashed = shutil.copytree(venue.folder, scratch / "crashed", ignore=shutil.ignore_patterns("*-shm"))
    return crashed, {
        "keys": venue.keys,
        "fix": {"next_out": peer.next_out, "next_in": peer.next_in},
        "shown": shown,
    }


async def read_all(venue, questions):
    """A question is the holder of a key, a space and a path."""
    answers = {}
    for question in questions:
        holder, path = question.split()
        answers[question] = (await venue[holder].get(path)).raise_for_status().json()
    return answers


async def _questions(venue):
    reports = await venue["operator"].read("/clearing/reports")
    return [
        *(f"{member} /{path}" for member in MEMBERS for path in _HISTORIES),
        *(f"operator /{path}" for path in _FOR_STAFF.split()),
        *(f"M01 /instruments/{symbol}/{path}" for symbol in _SYMBOLS for path in _OF_A_SYMBOL),
        *(f"desk /clearing/reports/{each['name']}" for each in reports),
    ]


async def _act(venue, since, before):
    operations = map(json.loads, (STORY / "operations.jsonl").read_text().splitlines())
    orders = csv.DictReader((STORY / "orders.csv").read_text().splitlines())
    for step in sorted([*operations, *orders], key=lambda each: each["time"]):
        if since <= (time := step.pop("time")) < before:
            await venue.go_to(time)
            await (_operate if "op" in step else _enter)(venue, step)
    await venue.go_to(before)


async def _operate(venue, terms):
    is_own = terms["op"] in ("initiate_margin_financing", "affirm_transfer", "report_deal")
    await venue[terms.pop("member") if is_own else terms.pop("by", "operator")].do(**terms)


async def _enter(venue, row):
    member, terms = row.pop("member"), {name: text for name, text in row.items() if text}
    terms["all_or_none"] = "all_or_none" in terms
    answer = await venue[member].post("/orders", json=terms)
    assert answer.is_success != (terms["order_id"] == _REFUSED), answer.text
