"""The real servers that system tests share, and `--uncompiled`.

That flag imports the project's modules from their source, even where a binary stands beside it, so
nothing here may import them before it has been read.
"""

import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

import pytest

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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.get_closest_marker("system"):
        report.outcome, report.longrepr = "failed", f"a system test may not be skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    from stack.kafka import kafka

    with kafka(tmp_path_factory.mktemp("kafka")) as brokers:
        yield brokers


@pytest.fixture(scope="session")
def database_server():
    from stack.postgres import postgres

    with postgres() as server:
        yield server


@pytest.fixture
def deployment(broker, tmp_path):
    """A prefix of its own on the shared broker, with no topics yet."""
    from stack.exchange import Deployment

    with Deployment(broker.url, tmp_path / "deployment") as deployment:
        yield deployment
