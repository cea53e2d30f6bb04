import os
from importlib import import_module
from pathlib import Path

import pytest

from tests.conftest import SOURCE_FOLDERS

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
