"""`--uncompiled` imports the project's modules from their source, even where a binary stands beside it."""

import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCE_FOLDERS = [ROOT / "cli", ROOT / "libs", ROOT / "services"]


def pytest_addoption(parser):
    parser.addoption("--uncompiled", action="store_true", help="run the .py files, not their binaries")


def pytest_configure(config):
    if config.getoption("--uncompiled"):
        assert not [name for name in sys.modules if name.startswith("mandi")]
        sys.path_hooks.insert(0, find_source_only)
        sys.path_importer_cache.clear()


def find_source_only(path):
    if not any(Path(path).is_relative_to(folder) for folder in SOURCE_FOLDERS):
        raise ImportError(path)
    return FileFinder(path, (SourceFileLoader, SOURCE_SUFFIXES))
