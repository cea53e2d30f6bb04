"""An optional file under a slightly wrong name would be taken as absent, and its limits with it."""

from pathlib import Path

from mandi.files.errors import InputError, Warn

_OPTIONAL = (
    "members.csv",
    "clients.csv",
    "rulebook.toml",
    "operations.jsonl",
    "history.csv",
    "indices.csv",
    "locked_in.csv",
)


def check_file_names(folder: Path, warn: Warn) -> None:
    if not folder.is_dir():
        raise InputError(folder, None, "there is no such folder")
    absent = [name for name in _OPTIONAL if not (folder / name).exists()]
    for path in sorted(folder.iterdir()):
        for name in absent:
            if path.name.lower() in (name, f"{name}.txt"):
                raise InputError(path, None, f"rename it to {name}, or move it out of the folder")
            if path.name.lower().partition(".")[0].rstrip("s") == name.partition(".")[0].rstrip("s"):
                warn(f"{path.name}: nothing reads it; did you mean {name}?")
