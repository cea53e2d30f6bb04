import gc
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from mandi_common.candles import extended
from mandi_common.contracts.charts import Candle
from tests.conftest import ROOT, SOURCE_FOLDERS
from tests.floor import Floor

DECLARED = [pxd for folder in SOURCE_FOLDERS for pxd in folder.rglob("*.pxd")]


def test_the_suite_is_running_the_path_that_it_means_to(pytestconfig):
    """The fallback to source is silent, and so is a binary that is older than its source."""
    files = {}
    for pxd in DECLARED:
        parts = pxd.with_suffix("").parts
        package = max(index for index, part in enumerate(parts) if part.startswith("mandi"))
        files[pxd] = Path(import_module(".".join(parts[package:])).__file__)
    binaries = {pxd: file for pxd, file in files.items() if file.suffix != ".py"}

    if pytestconfig.getoption("--uncompiled"):
        assert files
        assert not binaries
    elif binaries or os.environ.get("MANDI_COMPILE") == "yes":
        assert binaries == files
        assert all(
            file.stat().st_mtime >= pxd.with_suffix(".py").stat().st_mtime for pxd, file in files.items()
        )
    else:
        pytest.skip("mandi was installed without a C compiler")


def test_a_shard_that_is_dropped_frees_its_orders():
    """The collector does not track compiled orders, so nothing else would break their cycles."""
    floor, order_id = Floor(), "".join(["an", "order"])
    before = sys.getrefcount(order_id)
    floor.buy("A1", 100, at="99")
    floor.buy("A1", 100, at="99", order_id=order_id)
    assert sys.getrefcount(order_id) > before

    del floor
    gc.collect()
    assert sys.getrefcount(order_id) == before


def test_a_struct_that_compiled_code_has_made_lets_go_of_its_fields_as_does_its_subclass():
    class Tracked(Candle, frozen=True, gc=True):
        more: object = None

    symbol = "".join(["a", "symbol"])
    before = sys.getrefcount(symbol)
    for _ in range(3):
        made = [extended(None, symbol, 0, price, 1, price) for price in range(1000, 6000)]
        assert [each.close for each in made] == list(range(1000, 6000))
        made.append(Tracked(symbol, 0, more=symbol))
        made.clear()
        assert sys.getrefcount(symbol) == before


def test_a_shard_that_outlives_its_modules_goes_quietly():
    keep = "import sys, tests.floor; sys.floor = tests.floor.Floor(); sys.floor.buy('A1', 100, at='99')"
    keep += "; import mandi_common.money; mandi_common.money.floor = sys.floor"
    done = subprocess.run([sys.executable, "-c", keep], cwd=ROOT, capture_output=True, text=True, check=True)

    assert done.stderr == ""
