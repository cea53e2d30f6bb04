from functools import partial

import pytest


@pytest.fixture(params=["steady", "shaken"])
def open_pit(request):
    """Every story is told twice: the second time on two shards, with a restart after every step."""
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.market.pit import Pit

    return partial(Pit, is_shaken=request.param == "shaken")


@pytest.fixture
def pit(open_pit):
    return open_pit()
