"""Where each version's samples are, and how they are packed."""

import json
import lzma
import shutil
from functools import cache
from pathlib import Path

SAMPLES = Path(__file__).with_name("samples")
VERSIONS = sorted(each.name for each in SAMPLES.glob("[0-9]*"))


def write_json(path, value):
    path.write_bytes(lzma.compress(json.dumps(value, indent=0).encode()))


@cache
def read_json(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def pack(folder, sample):
    shutil.make_archive(sample / "exchange", "xztar", folder, owner="root", group="root")


def unpack(sample, folder):
    """An exchange's folder, with its data folder in it."""
    shutil.unpack_archive(sample / "exchange.tar.xz", folder, filter="data")
    return folder


def differences(old, new, path=""):
    """What of an old JSON value is not in a new one, whose objects may have gained fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from differences(old[name], new[name], f"{path}.{name}")
            else:
                yield f"{path}.{name} has gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif old != new:
        yield f"{path} was {old!r:.200}, and is {new!r:.200}"
