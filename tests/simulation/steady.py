"""What the shards would have come to with the same input and no faults."""

import hashlib
from collections import defaultdict

from mandi.exchange import make_services
from tests.simulation.world import TOPOLOGY


def each_once(world, partition):
    """A partition's messages with their sources, by the plainest reading of the rule."""
    taken = defaultdict(list)
    for batch in world.network.batches(partition):
        own = taken[batch.source]
        for number, message in enumerate(batch.messages, batch.first):
            if batch.source is None or number == len(own):
                own.append(message)
                yield batch.source, message
            elif number < len(own):
                assert message == own[number], f"two copies of {batch.source} disagree"


def state_hash(service):
    return hashlib.sha256(b"".join(service.snapshot())).hexdigest()


def check_against_shards_that_never_failed(world):
    heard = {partition: list(each_once(world, partition)) for partition in list(world.network.logs)}
    for steady in make_services(TOPOLOGY):
        for _, message in heard[steady.partition]:
            steady.handlers[type(message)](message)
        copies = [each.runner for each in world.shards if each.runner.partition == steady.partition]
        assert [state_hash(copy.service) for copy in copies] == [state_hash(steady)] * 2
        assert not any(copy.open_gaps() for copy in copies)
        for destination, said in steady.outbox.queues.items():
            assert [each for source, each in heard.get(destination, ()) if source == steady.partition] == said
