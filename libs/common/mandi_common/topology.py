"""Where messages go. Each shard of a service reads one partition, which bears its name."""

from enum import Enum
from typing import NewType

from msgspec import Struct

Partition = NewType("Partition", str)


class Topic(Enum):
    CONTROL = "control"
    RISK = "risk"
    MATCHING = "matching"
    MARKETDATA = "marketdata"
    SURVEILLANCE = "surveillance"
    CLEARING = "clearing"
    GATEWAY = "gateway"

    def partition(self, shard: int = 0) -> Partition:
        return Partition(f"{self.value}.{shard}")


class Topology(Struct, frozen=True):
    """Market data and surveillance are sharded as matching is; the other services have one partition."""

    risk_shards: int = 1
    matching_shards: int = 1
