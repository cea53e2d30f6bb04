"""`make samples`: writes this version's samples, unless it has them."""

import asyncio
import shutil
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from mandi_common.bus.sqlite import SqliteBus
from mandi_common.telemetry import configure_logging
from stack.exchange import Deployment
from stack.kafka import kafka
from tests.compatibility import stored, story
from tests.compatibility.kafka import run_story
from tests.compatibility.samples import SAMPLES, pack, write_json
from tests.compatibility.surfaces import survey
from tests.compatibility.trees import to_text


def main():
    folder = new_folder()
    configure_logging("error", as_json=False)
    with TemporaryDirectory() as scratch:
        (sample := Path(scratch, "sample")).mkdir()
        asyncio.run(_write(sample, Path(scratch)))
        shutil.copytree(sample, folder)
    print(f"Wrote {folder}")


def new_folder():
    version = tomllib.loads((stored.ROOT / "pyproject.toml").read_text())["project"]["version"]
    if (folder := SAMPLES / version).exists():
        sys.exit(
            f"{folder} exists. If that version is released, raise the version; if not, delete the folder"
        )
    return folder


async def _write(sample, scratch):
    batches, restarts, write = [], [], SqliteBus.write

    async def keep(bus, partition, batch):
        batches.append((partition, batch))
        await write(bus, partition, batch)

    with patch.object(SqliteBus, "write", keep):
        crashed, notes = await story.tell(scratch, lambda: restarts.append(len(batches)))
    pack(crashed, sample)
    write_json(sample / "exchange.json.xz", notes)
    write_json(sample / "messages.json.xz", {"records": stored.make_records(), "layouts": stored.layouts()})
    for name, tree in (await survey(scratch / "survey")).items():
        (sample / f"{name}.txt").write_text(to_text(tree))
    with kafka(scratch / "kafka") as broker, Deployment(broker.url, scratch / "deployment") as deployment:
        deployment.create_topics()
        topics = await run_story(deployment, batches[: restarts[0]], batches[restarts[0] :])
    write_json(sample / "kafka.json.xz", topics)


if __name__ == "__main__":
    main()
