"""The commented folder that `mandi init` writes. The demo lists the same instruments and members."""

import shutil
from pathlib import Path

from mandi.files.errors import InputError

STARTER = Path(__file__).parent
FILES = ("rulebook.toml", "instruments.csv", "indices.csv", "members.csv", "clients.csv")


def write_starter(folder: Path) -> None:
    for name in FILES:
        if (folder / name).exists():
            raise InputError(folder / name, None, "it is already there, so nothing was written")
    folder.mkdir(parents=True, exist_ok=True)
    for name in FILES:
        shutil.copyfile(STARTER / name, folder / name)
