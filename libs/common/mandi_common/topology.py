"""Where messages go. Each shard of a service reads one partition, which bears its name."""

from enum import Enum
from typing import NewType

from mandi_common.contracts.base import Value

Partition = NewType("Partition", str)


class Topic(Enum):
    CONTROL = "control"
    RISK = "risk"
    MATCHING = "matching"
    MARKETDATA = "marketdata"
    SURVEILLANCE = "surveillance"
    CLEARING = "clearing"
    RECORDS = "records"
    GATEWAY = "gateway"

    def partition(self, shard: int = 0) -> Partition:
        return Partition(f"{self.value}.{shard}")


class Topology(Value, frozen=True):
    """Market data and surveillance are sharded as matching is; the other services have one partition."""

    risk_shards: int = 1
    matching_shards: int = 1

    def shards_of(self, topic: Topic) -> int:
        if topic in (Topic.MATCHING, Topic.MARKETDATA, Topic.SURVEILLANCE):
            return self.matching_shards
        return self.risk_shards if topic is Topic.RISK else 1


ONE_OF_EACH = Topology()
