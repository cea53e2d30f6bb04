"""A bus in memory that behaves as Kafka does on a bad day."""

from collections import defaultdict
from functools import cache

from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.export import DisplacedError, SinkError


class Network:
    """What outlives a crash."""

    def __init__(self, rng):
        self.rng = rng
        self.logs = defaultdict(list)
        self.snapshots = {}
        self.strays = []  # Requests that were given up on, and may land at any time.

    def land_a_stray(self):
        if self.strays:
            partition, record = self.strays.pop(self.rng.randrange(len(self.strays)))
            self.logs[partition].append(record)

    def batches(self, partition):
        """Most records are there more than once, and are decoded only the first time."""
        return map(cache(BATCH_CODEC.decode), self.logs[partition])


class Link:
    """One process's bus. What it writes is delayed, each partition's apart from the others'."""

    identity = "simulation"

    def __init__(self, network):
        self.network, self.rng = network, network.rng
        self.unsent = {}

    async def write(self, partition, batch):
        self.unsent.setdefault(partition, []).append(BATCH_CODEC.encode(batch))

    async def flush(self):
        while self.unsent:
            self.deliver()

    fence = flush

    async def read(self, partition, offset, limit):
        records = self.network.logs[partition][offset : offset + self.rng.randint(1, limit)]
        return [BATCH_CODEC.decode(record) for record in records], offset + len(records)

    def mark(self, partition):
        pass

    async def resume(self, partition, offset, mark):
        pass

    def end(self, partition):
        return len(self.network.logs[partition])

    async def save_snapshot(self, partition, parts, offset):
        self.network.snapshots[partition] = parts

    async def load_snapshot(self, partition):
        return self.network.snapshots.get(partition, [])

    def deliver(self):
        if self.unsent:
            partition = self.rng.choice(list(self.unsent))
            self.network.logs[partition] += self.unsent.pop(partition)

    def fail_a_round(self):
        """Some records land, some are lost and some stray, and the writer cannot tell which."""
        for partition, records in self.unsent.items():
            for record in records:
                fate = self.rng.random()
                if fate < 0.5:
                    self.network.logs[partition].append(record)
                elif fate < 0.7:
                    self.network.strays.append((partition, record))


class ForgetfulLink(Link):
    """Without their numbers, its reader cannot tell that it has had messages before."""

    async def read(self, partition, offset, limit):
        batches, following = await super().read(partition, offset, limit)
        return [Batch(each.messages) for each in batches], following


class Shelf:
    """Stands for the public topics: what has been committed, and who may commit next."""

    def __init__(self):
        self.messages, self.checkpoint, self.holder = [], None, None


class ShelfSink:
    def __init__(self, shelf, kinds):
        self.shelf, self.kinds = shelf, kinds

    async def claim(self):
        self.shelf.holder = self
        return self.shelf.checkpoint

    async def commit(self, messages, checkpoint, offset):
        if self.shelf.holder is not self:
            raise DisplacedError
        self.shelf.messages += messages
        self.shelf.checkpoint = checkpoint

    async def close(self):
        pass


class Unreliable:
    """A sink whose commits can fail, before or after they have taken effect."""

    def __init__(self, sink, rng):
        self.sink, self.rng, self.kinds, self.claim = sink, rng, sink.kinds, sink.claim

    async def commit(self, *what):
        fate = self.rng.random()
        if fate > 0.1:
            await self.sink.commit(*what)
        if fate < 0.2:
            raise SinkError("the connection broke")
