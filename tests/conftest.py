"""The real servers that system tests share, the order of the files, and `--uncompiled`.

That flag imports the project's modules from their source, even where a binary stands beside it, so
nothing here may import them before it has been read.
"""

import gc
import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCE_FOLDERS = [ROOT / "cli", ROOT / "libs", ROOT / "services"]
# A worker takes a whole file, so a long one that began last would leave the other workers idle.
LONGEST = (
    "tests/system/test_chaos.py",
    "tests/system/test_replay_over_kafka.py",
    "tests/system/test_serve.py",
    "tests/system/test_install.py",
    "tests/simulation/test_simulation.py",
    "tests/cli/test_run.py",
    "tests/services/matching/test_against_naive.py",
)


def pytest_addoption(parser):
    parser.addoption("--uncompiled", action="store_true", help="run the .py files, not their binaries")


def pytest_configure(config):
    gc.set_threshold(20_000)  # As in `mandi run`. At the default, collecting takes an eighth of the time.
    if config.getoption("--uncompiled"):
        assert not [name for name in sys.modules if name.startswith("mandi")]
        sys.path_hooks.insert(0, find_source_only)
        sys.path_importer_cache.clear()


def find_source_only(path):
    if not any(Path(path).is_relative_to(folder) for folder in SOURCE_FOLDERS):
        raise ImportError(path)
    return FileFinder(path, (SourceFileLoader, SOURCE_SUFFIXES))


def pytest_collection_modifyitems(items):
    places = {ROOT / file: place for place, file in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would search every module and every test.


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
