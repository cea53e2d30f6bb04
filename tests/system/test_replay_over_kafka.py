"""The same files from services in processes of their own as from one process."""

import asyncio
import csv
import re
import subprocess
import sys
from itertools import filterfalse

import pytest

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.topology import Topology
from mandi_publisher.records import KINDS_BY_TOPIC
from stack.consumer import read_topic
from stack.exchange import core_services
from stack.postgres import query
from tests.cli.command import (
    BAD_DAY,
    DERIVATIVES,
    EXAMPLE,
    FINANCING,
    REAL_DAYS,
    TWO_DEFAULTS,
    contents,
    replayed,
)
from tests.cli.flows import write_flow
from tests.conftest import ROOT
from tests.services.publisher.test_records import check_schema
from tests.system.trading import eventually

pytestmark = pytest.mark.system

FOLDERS = [EXAMPLE, TWO_DEFAULTS, *sorted(orders.parent for orders in REAL_DAYS.glob("*/orders.csv"))]


def replay_over_kafka(deployment, folder, out, topology):
    deployment.create_topics(topology)
    for name in core_services(topology):
        deployment.start(name)
    deployment.run("replay", folder, "--bus", deployment.url, "--out", out)
    return contents(out)


def lines_of(files):
    return {name: sorted(text.splitlines()) for name, text in files.items()}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_file_has_the_same_bytes_and_every_trade_is_published_and_recorded(
    deployment, database_server, tmp_path, folder
):
    assert replay_over_kafka(deployment, folder, tmp_path / "kafka", Topology()) == replayed(
        folder, tmp_path / "one"
    )

    database = database_server.new_database()
    deployment.start("publisher.0")
    deployment.start("records.0", "--database", database)
    deployment.wait_until_ready()
    with (tmp_path / "one/trades.csv").open() as file:
        trades = [(row["trade_id"], row["price"], int(row["quantity"])) for row in csv.DictReader(file)]
    topics = {topic: asyncio.run(read_topic(deployment.cluster, topic)) for topic in PublicTopic}
    published = [(each["trade_id"], each["price"], each["quantity"]) for each in topics[PublicTopic.TRADES]]
    assert sorted(published) == sorted(trades)
    del topics[PublicTopic.INDICES], topics[PublicTopic.CONTRACTS]  # These folders have none.
    for topic, records in topics.items():
        check_schema(topic, records[:200] + records[-200:])
    rows = query(database, "SELECT trade_id, price::numeric(20, 2)::text, quantity FROM trades")
    assert sorted(rows) == sorted(trades)


def test_a_bad_day_gives_the_same_files_and_its_cancellation_reaches_the_topics_and_the_database(
    deployment, database_server, tmp_path
):
    files = replay_over_kafka(deployment, BAD_DAY, tmp_path / "kafka", Topology(2, 2))
    expected = replayed(BAD_DAY, tmp_path / "one")
    assert lines_of(files) == lines_of(expected)

    database = database_server.new_database()
    deployment.start("publisher.0")
    deployment.start("records.0", "--database", database)
    deployment.wait_until_ready()
    for topic in set(PublicTopic) - {PublicTopic.CONTRACTS}:
        records = asyncio.run(read_topic(deployment.cluster, topic))
        check_schema(topic, records)
        assert len({record["type"] for record in records}) == len(KINDS_BY_TOPIC[topic])
    assert query(database, "SELECT trade_id FROM trades WHERE cancelled_at IS NOT NULL") == [
        ("OGDC-20260302-2",)
    ]
    assert query(database, "SELECT sum(accrued_interest)::text FROM trades") == [("67710.5000",)]
    assert query(database, "SELECT DISTINCT settlement_date::text FROM obligations ORDER BY 1") == [
        ("2026-03-03",),
        ("2026-03-05",),
    ]


def test_on_several_shards_the_same_lines_come_and_the_example_prints_the_trades(
    deployment, broker, tmp_path
):
    folder = write_flow(tmp_path / "in", seed=3, rows=300)
    files = replay_over_kafka(deployment, folder, tmp_path / "kafka", Topology(2, 2))

    expected = replayed(folder, tmp_path / "one")
    assert lines_of(files) == lines_of(expected)
    assert (
        "a replay needs new ones"
        in deployment.attempt("replay", folder, "--bus", deployment.url, "--out", tmp_path / "again").stderr
    )
    assert "these topics hold a replay" in deployment.attempt("load", EXAMPLE).stderr

    deployment.start("publisher.0")
    example = [sys.executable, ROOT / "examples/trade_tape.py", *broker.servers]
    tape, trades = tmp_path / "tape", expected["trades.csv"].decode().splitlines()[1:]
    with tape.open("w") as file:
        printing = subprocess.Popen(
            [*example, "--topic", deployment.cluster.public("trades.v1")], stdout=file
        )
    try:
        eventually(lambda: tape.read_text().count("\n") >= len(trades))
    finally:
        printing.kill()
        printing.wait()
    assert sorted(line.split()[1] for line in tape.read_text().splitlines()) == sorted(
        row.split(",")[0] for row in trades
    )


def test_futures_and_options_give_the_same_lines_on_two_matching_shards(deployment, tmp_path):
    """But for an index's untraded strikes, which follow the order in which its shares' shards are heard."""

    def lines(files):
        is_quiet = re.compile(rb",KSE30-\w+-[CP]\d+,.*,0(,\w+)?$").search
        return {name: sorted(filterfalse(is_quiet, data.splitlines())) for name, data in files.items()}

    over_kafka = replay_over_kafka(deployment, DERIVATIVES, tmp_path / "kafka", Topology(1, 2))

    assert lines(over_kafka) == lines(replayed(DERIVATIVES, tmp_path / "one"))
    deployment.start("publisher.0")
    deployment.wait_until_ready()
    records = asyncio.run(read_topic(deployment.cluster, PublicTopic.CONTRACTS))
    check_schema(PublicTopic.CONTRACTS, records[:100] + records[-100:])
    assert {each["fate"] for each in records if "fate" in each} == {"expired", "adjusted", "replaced"}


def test_a_financed_month_gives_the_same_lines_and_its_tickets_reach_the_database(
    deployment, database_server, tmp_path
):
    files = replay_over_kafka(deployment, FINANCING, tmp_path / "kafka", Topology(1, 2))
    assert lines_of(files) == lines_of(replayed(FINANCING, tmp_path / "one"))

    database = database_server.new_database()
    deployment.start("publisher.0")
    deployment.start("records.0", "--database", database)
    deployment.wait_until_ready()
    published = asyncio.run(read_topic(deployment.cluster, PublicTopic.TRADES))
    check_schema(PublicTopic.TRADES, published)
    assert sorted(each["price"] for each in published if each["symbol"] == "OGDC-CFS") == ["10.95", "14.60"]
    tickets = "SELECT venue, sum(quantity)::int FROM trades WHERE venue ~ '^cfs' GROUP BY 1 ORDER BY 1"
    assert query(database, tickets) == [("cfs", 21_000), ("cfs_release", 21_000)]
