"""The role of each service. A process imports only its own, and so starts sooner after a crash."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from mandi.serve.exporting import ExportRole
from mandi.serve.role import Role
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.runner import Runner
from mandi_common.topology import Topic

if TYPE_CHECKING:
    from mandi_gateway.fix.listener import FixPort

_OFF_PATH_REST_SECONDS = 0.02


def make_role(
    service: str, shard: int, bus: KafkaBus, data: Path | None, database: str | None, fix: "FixPort | None"
) -> Role:
    match service:
        case "control":
            from mandi.serve.control import ControlRole

            return ControlRole(bus)
        case "risk":
            from mandi_risk.service import Risk

            return Role(Runner(Risk(shard), bus), bus)
        case "matching":
            from mandi_matching.service import Matching

            return Role(Runner(Matching(shard), bus), bus)
        case "marketdata":
            from mandi_marketdata.service import MarketData

            return Role(Runner(MarketData(shard), bus), bus, _OFF_PATH_REST_SECONDS)
        case "surveillance":
            from mandi_surveillance.service import Surveillance

            return Role(Runner(Surveillance(shard), bus), bus, _OFF_PATH_REST_SECONDS)
        case "clearing":
            from mandi_clearing.service import Clearing

            return Role(Runner(Clearing(), bus), bus, _OFF_PATH_REST_SECONDS)
        case "gateway":
            from mandi.serve.gateway import GatewayRole

            assert data is not None
            return GatewayRole(bus, data, fix)
        case "publisher":
            from mandi_publisher.transactions import PublicTopics

            return ExportRole(service, Topic.GATEWAY, PublicTopics(bus.cluster), bus)
        case _:
            return _records(bus, database or "")


def _records(bus: KafkaBus, database: str) -> Role:
    from mandi_records.store import RecordStore

    try:
        return ExportRole("records", Topic.RECORDS, RecordStore.on_server(database), bus)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--database") from None
