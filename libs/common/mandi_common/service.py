"""What a service is: a fold over the messages of one partition."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from mandi_common.contracts.base import Message
from mandi_common.topology import Partition, Topic


class Outbox:
    """A queue for each destination. A service appends to them, and its runner empties them."""

    def __init__(self) -> None:
        self.queues: dict[Partition, list[Message]] = {}
        self.turns: tuple[Topic, ...] = ()  # If given, each topic has a step's output before the next does.

    def to(self, topic: Topic, shard: int = 0) -> list[Message]:
        return self.queues.setdefault(topic.partition(shard), [])

    def to_each(self, topic: Topic, shards: int) -> list[list[Message]]:
        return [self.to(topic, shard) for shard in range(shards)]


class ShardQueues(dict[int, list[Message]]):
    """A topic's queues by shard, for a service that learns of shards from its messages."""

    def __init__(self, outbox: Outbox, topic: Topic) -> None:
        self._outbox = outbox
        self._topic = topic

    def __missing__(self, shard: int) -> list[Message]:
        queue = self[shard] = self._outbox.to(self._topic, shard)
        return queue


def broadcast(message: Message, queues: list[list[Message]]) -> None:
    for queue in queues:
        queue.append(message)


class Service(ABC):
    """One shard. It has no socket, clock or random number, so the same input gives the same output."""

    handlers: dict[type[Message], Callable[[Any], None]]

    def __init__(self, topic: Topic, shard: int = 0) -> None:
        self.partition = topic.partition(shard)
        self.name: str = self.partition  # In logs and metrics.
        self.outbox = Outbox()

    def pack(self) -> None:  # noqa: B027
        """Make the state smaller in memory, as `snapshot` may. Nothing that it says or stores changes."""

    @abstractmethod
    def snapshot(self) -> list[bytes]:
        """The whole state. A large one comes in many parts, so that it is never copied in one piece."""

    @abstractmethod
    def restore(self, parts: list[bytes]) -> None:
        """Take up a state, on a service that has handled nothing yet."""
