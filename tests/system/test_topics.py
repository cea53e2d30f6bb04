"""`mandi topics` and `mandi load`, against a real broker."""

import asyncio

import pytest
from aiokafka.admin import NewTopic

from mandi_common.topology import Topology
from stack.process import free_port
from tests.system.trading import load_open_market

pytestmark = pytest.mark.system


def with_admin(deployment, act):
    async def run():
        async with deployment.cluster.admin() as admin:
            return await act(admin)

    return asyncio.run(run())


def own_topics(deployment):
    topics = with_admin(deployment, lambda admin: admin.describe_topics())
    prefix = f"{deployment.cluster.prefix}."
    return {
        each["topic"].removeprefix(prefix): len(each["partitions"])
        for each in topics
        if prefix in each["topic"]
    }


def refusal(deployment, *arguments):
    done = deployment.attempt(*arguments)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def test_topics_are_created_once_and_grow_only_when_asked(deployment):
    assert "are missing" in refusal(deployment, "topics", "--replication=1", "--check")
    assert not own_topics(deployment)
    deployment.create_topics(Topology(risk_shards=2))
    checked = deployment.run("topics", "--replication=1", "--risk-shards=2", "--check")
    assert checked.startswith(f"The topics under {deployment.cluster.prefix} match: risk shards 2, ")

    complaint = refusal(deployment, "topics", "--replication=1", "--matching-shards=3", "--retention-days=1")
    assert "internal.risk has 2 partitions, not 1; none can be taken away" in complaint
    assert "internal.marketdata has 1 of 3 partitions; --grow adds the rest" in complaint
    assert "internal.control has retention.ms=604800000, not 86400000" in complaint

    deployment.create_topics(Topology(2, 3), "--grow")
    topics = own_topics(deployment)
    assert [topics[f"internal.{name}"] for name in ("risk", "matching", "snapshots.surveillance")] == [
        2,
        3,
        3,
    ]


def test_a_cluster_that_does_not_match_is_left_as_it_is(deployment):
    assert "--replication is 3, and only 1" in refusal(deployment, "topics")

    stray = NewTopic(
        deployment.cluster.internal("matching"), 1, 1, topic_configs={"cleanup.policy": "compact"}
    )
    with_admin(deployment, lambda admin: admin.create_topics([stray]))
    assert "has cleanup.policy=compact, not delete" in refusal(deployment, "topics", "--replication=1")
    assert list(own_topics(deployment)) == ["internal.matching"]


def test_a_topic_that_was_deleted_is_not_quietly_made_again(deployment):
    deployment.create_topics()
    with_admin(deployment, lambda admin: admin.delete_topics([deployment.cluster.internal("risk")]))

    assert "internal.risk is gone" in refusal(deployment, "topics", "--replication=1")


def test_loading_needs_topics_and_at_first_a_folder_and_adds_only_what_is_new(deployment):
    assert "run mandi topics" in refusal(deployment, "load")
    deployment.create_topics(Topology(2, 2))
    assert "name a FOLDER" in refusal(deployment, "load")

    load_open_market(deployment)
    first_keys = dict(deployment.keys)
    assert set(first_keys) == {"operator", "A", "B"}
    assert "Changes: 2. Instruments: 2. Members: 3." in load_open_market(deployment, members="ABC")
    assert deployment.keys.keys() - first_keys.keys() == {"C"}
    assert deployment.keys.items() > first_keys.items()
    again = deployment.attempt("load", deployment.folder / "reference")
    assert (again.stdout.split(".")[0], again.stderr) == ("Changes: 0", "")


def test_a_shard_that_has_no_partition_is_refused(deployment):
    deployment.create_topics()

    assert "matching's shards run from 0 to 0" in refusal(
        deployment, "serve", "matching", "--shard=1", "--port=0"
    )


def test_tls_to_a_plain_listener_is_explained(deployment):
    assert "match that listener" in refusal(deployment, "topics", "--kafka-tls")


def test_with_no_broker_the_command_gives_up_and_says_where_it_tried(deployment):
    server = f"127.0.0.1:{free_port()}"

    assert f"Kafka at {server} cannot be used" in refusal(deployment, "topics", f"--bus=kafka://{server}")
