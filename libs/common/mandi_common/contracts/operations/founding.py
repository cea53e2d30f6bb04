"""Operations that only mandi's own commands and routes send."""

from mandi_common.contracts.keys import ApiKey
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topology


class IssueKey(BaseOperation, frozen=True, tag="issue_key"):
    key: ApiKey


class RevokeKey(BaseOperation, frozen=True, tag="revoke_key"):
    key_id: str


class AdoptRulebook(BaseOperation, frozen=True, tag="adopt_rulebook"):
    """Takes effect when the next trading day opens."""

    rulebook: Rulebook


class UseShards(BaseOperation, frozen=True, tag="use_shards"):
    """Takes effect once no trading day is open."""

    topology: Topology


class WindDown(BaseOperation, frozen=True, tag="wind_down"):
    """A replay's last day is over. Later ones have no prices, so contracts are left as they closed."""


class StartClock(BaseOperation, frozen=True, tag="start_clock"):
    """From now on a control process keeps real time. Until then, whoever sends it ticks does."""
