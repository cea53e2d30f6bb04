"""Thirty like days through every service, on a data folder. What is held must not follow the history."""

from collections import Counter

from mandi.exchange import make_services
from mandi.live import open_exchange
from mandi_common.topology import ONE_OF_EACH, Topic
from mandi_gateway.view import View
from tests.bounds.census import census
from tests.bounds.routine import CALENDAR, Routine
from tests.floor import MONDAY

# Fridays four weeks apart, with an expiry and a month's bills between them.
EARLY, LATE = 10, 30

# They are still filling after thirty days. docs/limits.md has their bounds, under these words.
WINDOWS = {
    "Docket.outcomes": "Operations remembered",
    "ControlState.proposals": "Deals, requests and quotes that have ended",
    "Chains.retired": "Contracts that have ended",
    "Series.days": "Risk's closes of a security",
    "Series.exceeded": "Risk's closes of a security",
    "Days": "Matching's closes of a security",
    "IndexCloses.past": "Matching's closes of an index",
    "Breaker.volumes": "Volumes of index futures",
    "Security.earlier": "Market data's days of a security",
    "Past.bars": "Surveillance's minutes of a security",
    "Baits.orders": "Surveillance's orders of a security",
    "Reference.days": "Clearing's calendar",
    "Reference.closes": "Clearing's closes of a security",
    "Tail": "A gateway's latest reports to a member",
}
# A bit for each alert, an entry for each day, and one for each trade that two operators have cancelled.
FOR_EVER = {"Docket.closed", "ViewState.confirmed", "ViewState.cancelled"}
BY_MEMBER = {"Billing.brought_forward"}  # From its first bill on.


def held_by(services, live):
    return Counter(
        {
            (service.partition, place): number
            for service in services
            for place, number in census(service, WINDOWS, apart=[live]).items()
            if place not in {*WINDOWS, *FOR_EVER, *BY_MEMBER}
        }
    )


def stock_of(live):
    running = [runner.service for runner in live.exchange.runners]
    restored = [*make_services(ONE_OF_EACH), View(live.view.archive)]
    for copy, service in zip(restored, running, strict=True):
        copy.restore(service.snapshot())
    return {
        "memory": held_by(running, live),
        "snapshots": held_by(restored, live),
        "log": Counter(dict(live._bus._execute("SELECT partition, count(*) FROM records GROUP BY 1"))),
    }


async def test_no_service_snapshot_or_partition_grows_but_for_the_named_windows(tmp_path):
    routine, day, stocks = Routine(MONDAY), MONDAY, {}
    async with open_exchange(tmp_path, lambda: routine.now) as live:
        live._bus._execute("PRAGMA synchronous = OFF")
        await routine.found(live)
        for number in range(1, LATE + 1):
            await routine.play(day)
            day = CALENDAR.next_trading_day(day)
            if number in (EARLY, LATE):
                stocks[number] = stock_of(live)

    growth = {kind: stocks[LATE][kind] - before for kind, before in stocks[EARLY].items()}
    assert growth == {"memory": {}, "snapshots": {}, "log": {}}
    services = {topic.partition() for topic in Topic} - {Topic.RECORDS.partition()}
    assert {partition for partition, _ in stocks[LATE]["memory"]} == set(stocks[LATE]["log"]) == services
    assert len(list((tmp_path / "snapshots").iterdir())) == 2 * len(services)


def test_the_census_sees_into_compiled_classes():
    (surveillance,) = (each for each in make_services(ONE_OF_EACH) if each.partition == "surveillance.0")
    surveillance._shard.watch("OGDC")
    before = census(surveillance)
    surveillance._shard.watch("OGDC").state.docket.episodes.update(one=None, two=None)

    assert census(surveillance) - before == {"Docket.episodes": 2}
