"""`mandi load`: reference data and keys for an exchange on Kafka.

It folds control's log for itself to learn what the exchange has, so no service need be running.
"""

import asyncio
import uuid
from pathlib import Path

import structlog

from mandi.clock import real_time
from mandi.files.folder import check_file_names
from mandi.files.reference import Reference, read_reference
from mandi.files.rulebook import read_rulebook
from mandi.first_keys import Holder, make_keys, make_outsiders_keys, show_keys, without_keys
from mandi.founding import new_operations
from mandi.provision import reach
from mandi_common.bus import BusError
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.bus.kafka.cluster import Cluster
from mandi_common.codec import pages
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.operations import FOUNDER, Operate, Operation
from mandi_common.contracts.operations.founding import StartClock, UseShards
from mandi_common.rulebook import Rulebook
from mandi_common.runner import Runner
from mandi_common.topology import Topology
from mandi_control.service import Control
from mandi_control.state import ControlState

log = structlog.get_logger()

_STALL_SECONDS = 60


async def load(cluster: Cluster, folder: Path | None, *, new_keys: bool) -> str:
    files = None
    if folder is not None:
        check_file_names(folder, log.warning)
        files = read_rulebook(folder), read_reference(folder, log.warning)
    site = await reach(cluster)
    bus = KafkaBus(cluster, site.identity)
    try:
        follower = _Follower(bus)
        state = await follower.start()
        operations = _plan(state, files, site.topology)
        await follower.operate(operations)
        everyone: list[Holder] = [None, *(files[1].registry.members if files else ())]
        issues, keys = make_keys(everyone if new_keys else without_keys(state, everyone))
        outsiders, shown = make_outsiders_keys(state.registry, afresh=new_keys)
        await follower.operate([*issues, *outsiders])
    except TimeoutError:
        raise BusError(
            f"Kafka has not answered for {_STALL_SECONDS} s. Run this again to finish;"
            " if a key is then missing, it was issued unseen, and --new-keys replaces all"
        ) from None
    finally:
        await bus.close()
    return "\n".join([_summarise(state, len(operations)), *show_keys(keys), *shown])


def _plan(state: ControlState, files: tuple[Rulebook, Reference] | None, shards: Topology) -> list[Operation]:
    """The clock starts last, so that the first day opens under the folder's rulebook."""
    operations: list[Operation] = [] if state.next_topology == shards else [UseShards(shards)]
    if not state.keeps_real_time and state.timetable.now:
        raise BusError("these topics hold a replay; choose another prefix")
    if files is not None:
        operations += new_operations(state, *files)
    elif not state.keeps_real_time:
        raise BusError("this exchange has no reference data yet: name a FOLDER, as mandi init writes it")
    return operations if state.keeps_real_time else [*operations, StartClock()]


def _summarise(state: ControlState, changes: int) -> str:
    shards, registry = state.next_topology, state.registry
    return (
        f"Changes: {changes}. Instruments: {len(registry.instruments)}. Members: {len(registry.members)}."
        f" Risk shards: {shards.risk_shards}. Matching shards: {shards.matching_shards}."
        + ("" if shards == state.topology else " New shards come into use once this trading day has ended.")
    )


class _Follower:
    def __init__(self, bus: KafkaBus) -> None:
        self._bus = bus
        self._control = Control()
        self._runner = Runner(self._control, bus, is_silent=True)

    async def start(self) -> ControlState:
        async with asyncio.timeout(_STALL_SECONDS):
            await self._runner.recover()
            await self._catch_up()
        return self._control.state

    async def operate(self, operations: list[Operation]) -> None:
        for requests in pages(
            Operate(uuid.uuid4().hex, operation, real_time(), FOUNDER) for operation in operations
        ):
            async with asyncio.timeout(_STALL_SECONDS):
                await self._bus.write(self._runner.partition, Batch(list(requests)))
                await self._bus.flush()
                await self._catch_up()
            for request in requests:
                outcome = self._control.state.docket.outcomes[request.operation_id]
                if outcome.reason is not None:
                    raise BusError(f"the exchange has refused a change: {outcome.detail}")

    async def _catch_up(self) -> None:
        await self._runner.step()
        while self._runner.lag() or self._bus.readers[self._runner.partition].heard_at is None:
            if not await self._runner.step():
                await self._bus.wait(0.05)
