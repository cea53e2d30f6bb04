"""Topics that an earlier version wrote, put back on a real broker."""

import pytest

from mandi_common.export import Exporter
from mandi_common.topology import Topic
from mandi_publisher.transactions import PublicTopics
from tests.compatibility.kafka import read_to, restore, shards
from tests.compatibility.samples import SAMPLES, VERSIONS, read_json

pytestmark = pytest.mark.system


@pytest.mark.parametrize("version", VERSIONS)
async def test_each_shard_and_the_publisher_go_on_from_where_they_were(deployment, version):
    sample = read_json(SAMPLES / version / "kafka.json.xz")
    deployment.create_topics()
    await restore(deployment.cluster, sample)

    sink = PublicTopics(deployment.cluster)
    async with deployment.writing() as bus:
        for runner in [*shards(bus), Exporter("publisher", Topic.GATEWAY, sink, bus).runner]:
            (log,) = sample["topics"][f"internal.{runner.partition.removesuffix('.0')}"]
            await runner.recover()
            assert 0 < runner.offset == sample["offsets"][runner.partition] < len(log)
            await read_to(runner, len(log))
            assert (runner.set_aside, runner.gaps, runner.repeats, bus.set_aside) == (0, 0, 0, 0)
            assert runner.handled > 0
        await sink.close()
