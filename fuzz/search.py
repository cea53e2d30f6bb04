"""One target under libFuzzer, which ends its process: `python -m fuzz.search TARGET FOLDER SECONDS`."""

import sys
import traceback
import zlib
from collections.abc import Callable
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path
from random import Random

import atheris

from fuzz.target import time_limit

MAX_BYTES = 70_000

_ROOT = Path(__file__).parents[1]
# Coverage is of Python, so these run from their source. The services stay compiled, and can overflow.
_PARSERS = (_ROOT / "cli/mandi/files", _ROOT / "services/gateway/mandi_gateway/fix")
_WATCHED = ["mandi", "mandi_common", "mandi_control", "mandi_gateway", "mandi_clearing", "mandi_risk"]
_WATCHED_FOR_FIX = ["mandi_gateway"]  # Founding an exchange for each input must stay quick.


def search(name: str, folder: Path, seconds: str) -> None:
    """It goes on after a fault, and keeps one short input for each place where it has found one."""
    sys.path_hooks.insert(0, _find_source)
    with atheris.instrument_imports(
        include=_WATCHED_FOR_FIX if name in ("protocol", "sessions") else _WATCHED
    ):
        from fuzz.targets import TARGETS
    target, corpus = TARGETS[name], folder / "corpus" / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)

    def attempt(data: bytes) -> None:
        if (place := _fault(target.check, data)) and not (
            find := folder / "finds" / f"{name}-{place}"
        ).exists():
            find.write_bytes(data)
            if not place.startswith("HangError"):
                find.write_bytes(_shorten(data, lambda less: _fault(target.check, less) == place))

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        random = Random(seed)
        if random.random() < 0.2:
            return bytes(atheris.Mutate(data, most))
        return target.mutate(data, random)[:most]

    flags = [f"-max_total_time={seconds}", f"-max_len={MAX_BYTES}", "-timeout=300"]
    flags += [f"-artifact_prefix={folder}/finds/{name}-", "-report_slow_units=300"]
    atheris.Setup([name, str(corpus), *flags], attempt, custom_mutator=mutate)
    atheris.Fuzz()


def _find_source(path: str) -> FileFinder:
    if not any(map(Path(path).is_relative_to, _PARSERS)):
        raise ImportError(path)
    return FileFinder(path, (SourceFileLoader, SOURCE_SUFFIXES))


def _fault(check: Callable[[bytes], None], data: bytes) -> str | None:
    try:
        with time_limit():
            check(data)
    except Exception as error:
        frames = [(each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)]
        return f"{type(error).__name__}-{zlib.crc32(repr(frames[-3:]).encode()):08x}"
    return None


def _shorten(data: bytes, fails: Callable[[bytes], bool]) -> bytes:
    """Without the runs of lines that the fault does not need, as far as a few tries find them."""
    lines = data.split(b"\n")
    for parts in (4, 16, 32):
        size = max(len(lines) // parts, 1)
        for start in reversed(range(0, len(lines), size)):
            if fails(b"\n".join(fewer := lines[:start] + lines[start + size :])):
                lines = fewer
    return b"\n".join(lines)


if __name__ == "__main__":
    search(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
