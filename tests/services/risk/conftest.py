from functools import partial

import pytest


@pytest.fixture(params=["steady", "shaken"])
def open_house(request):
    """Every story is told twice: the second time on two shards, with a restart after every step."""
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.risk.house import House

    return partial(House, is_shaken=request.param == "shaken")


@pytest.fixture
def house(open_house):
    return open_house(collateral=10_000)
