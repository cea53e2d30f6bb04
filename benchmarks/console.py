"""The console in Chromium: what it costs an order, and how it answers the keyboard in a busy market."""

import re
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import uvloop
from playwright.sync_api import Browser, Page

from benchmarks.driving import round_trips
from benchmarks.lines import SocketLine
from benchmarks.result import Result, percentiles
from benchmarks.venue import MEMBERS, Flow, Venue, open_venue
from stack.chromium import LAPTOP, chromium
from stack.exchange import MANDI, environment
from stack.process import HOST, Process

SYMBOLS = [f"S{number}" for number in range(500)]
ROUNDS, ROUND_TRIPS = 15, 1500
ROUND_TRIP_TARGET = 1.1
SPEEDS = (1, 100)
WATCH_SECONDS = 20
BUSY_TARGET = 0.5

_SETTLE_MS = 1500
_KEY_MS = 200
# From a key going down until the frame that shows it has been drawn.
_TIME_KEYS = """() => {
  globalThis.waits = [];
  addEventListener("keydown", ({ timeStamp }) => {
    requestAnimationFrame(() => setTimeout(() => waits.push((performance.now() - timeStamp) / 1000)));
  }, true);
}"""


def measure_console(scratch: Path) -> Iterator[Result]:
    with chromium() as browser:
        yield from _cost_to_an_order(browser, scratch)
        for speed in SPEEDS:
            with _demo(scratch, speed) as link:
                yield from _responsiveness(browser, link, speed)


def _cost_to_an_order(browser: Browser, scratch: Path) -> Iterator[Result]:
    flow, alone, watched = Flow(SYMBOLS), list[list[float]](), list[list[float]]()
    # Playwright keeps this thread's event loop, so the orders need another.
    with open_venue(scratch, SYMBOLS) as venue, ThreadPoolExecutor(1) as trader:

        def trade() -> list[float]:
            return trader.submit(uvloop.run, round_trips(SocketLine, venue, flow, ROUND_TRIPS)).result()

        trade()
        for _ in range(ROUNDS):
            alone.append(trade())
            with _watching(
                browser, f"http://{HOST}:{venue.port}/console/#keys={venue.keys[MEMBERS[-1]]}"
            ) as page:
                watched.append(trade())
                _wait_until_current(page, venue)
    pairs = zip(watched, alone, strict=True)
    ratio = statistics.median(statistics.median(one) / statistics.median(other) for one, other in pairs)
    yield Result("round trip, with no console", percentiles([each for some in alone for each in some]))
    yield Result("with the watch list open", percentiles([each for some in watched for each in some]))
    target = f"at most {ROUND_TRIP_TARGET}"
    yield Result(
        "the second p50 over the first, by pairs", f"{ratio:.2f}", target, ratio <= ROUND_TRIP_TARGET
    )


def _wait_until_current(page: Page, venue: Venue) -> None:
    """A console that had stopped listening would cost nothing."""
    trades = sum(each["day"]["trades"] for each in venue.get("/v1/instruments").json())
    page.locator(".figure", has_text=re.compile(rf"^Trades{trades:,}$")).wait_for(timeout=5000)


def _responsiveness(browser: Browser, link: str, speed: int) -> Iterator[Result]:
    with _watching(browser, link) as page:
        page.get_by_text("Change %").click()  # Sorted by what changes, so that the rows move too.
        page.locator("[row-index='0'] [col-id='change']").focus()
        page.evaluate(_TIME_KEYS)
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")

        def seconds_worked() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

        began, worked, seen, times_stale = time.monotonic(), seconds_worked(), set[str](), 0
        while time.monotonic() - began < WATCH_SECONDS:
            page.keyboard.press("ArrowDown")
            page.wait_for_timeout(_KEY_MS)
            seen.add(page.locator(".strip").inner_text())
            times_stale += page.locator(".stale").count()
        busy = (seconds_worked() - worked) / (time.monotonic() - began)
        waits = page.evaluate("waits")
    name, is_live = f"demo at speed {speed}", len(seen) >= WATCH_SECONDS / 4 and not times_stale
    yield Result(f"{name}, key to frame", percentiles(waits))
    yield Result(
        f"{name}, the page's thread is busy", f"{busy:.2f}", f"at most {BUSY_TARGET}", busy <= BUSY_TARGET
    )
    yield Result(f"{name}, totals seen", str(len(seen)), "they move, and are never stale", is_live)


@contextmanager
def _watching(browser: Browser, link: str) -> Iterator[Page]:
    with browser.new_context(viewport=LAPTOP) as context:
        page = context.new_page()
        page.goto(link)
        page.locator(".ag-row").first.wait_for()
        page.wait_for_timeout(_SETTLE_MS)
        yield page
    time.sleep(_SETTLE_MS / 1000)  # Its processes take a moment to go, and the next round must not pay.


@contextmanager
def _demo(scratch: Path, speed: int) -> Iterator[str]:
    options = ["--symbols", len(SYMBOLS), "--speed", speed, "--data", scratch / f"demo-{speed}", "--port", 0]
    command, log = [*MANDI, "run", "--demo", *options], scratch / f"demo-{speed}.log"
    process = Process("the demo", command, log, env=environment({}))
    process.start()
    try:
        process.wait_until(lambda: "#keys=" in log.read_text())
        yield re.findall(r"http\S+#keys=\S+", log.read_text())[0]
    finally:
        process.kill()
