"""Fuzzes each target in turn, and fails if there is any input that shows a fault."""

import argparse
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from fuzz.target import time_limit
from fuzz.targets import TARGETS


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)}; or all")
    parser.add_argument("--seconds", type=int, default=60, help="for each target")
    parser.add_argument("--folder", type=Path, default=Path(".fuzz"), help="keeps the corpus and the finds")
    parser.add_argument("--again", type=Path, metavar="FIND", help="only run this find, for its traceback")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}; use {', '.join(TARGETS)}")
    if options.seconds < 1:
        parser.error("--seconds takes 1 or more")
    if options.again:
        _run_again(options.again)
        return 0
    finds = options.folder / "finds"
    finds.mkdir(parents=True, exist_ok=True)
    for find in finds.iterdir():  # Those that have been mended are cleared.
        with suppress(Exception):
            _run_again(find)
            find.unlink()
    ended_well = [_search(name, options.folder, options.seconds) for name in options.targets or TARGETS]
    for find in (found := sorted(finds.iterdir())):
        print(f'Found a fault: make fuzz ARGS="--again {find}"')
    return 0 if all(ended_well) and not found else 1


def _run_again(find: Path) -> None:
    with time_limit():
        TARGETS[find.name.partition("-")[0]].check(find.read_bytes())


def _search(name: str, folder: Path, seconds: int) -> bool:
    log = folder / f"{name}.log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "fuzz.search", name, str(folder), str(seconds)]
        subprocess.run(command, stdout=file, stderr=file, check=False)
    done = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", log.read_text(errors="replace"))
    outcome = (
        f"{int(done[1]):,} inputs reached {int(done[2]):,} branches" if done else f"it stopped; see {log}"
    )
    print(f"{name}: {outcome}", flush=True)
    return done is not None


sys.exit(main())
