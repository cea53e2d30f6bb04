from functools import partial

import pytest


@pytest.fixture(params=["steady", "shaken"])
def open_ring(request):
    """Every story is told twice: the second time on two shards, with a restart after every step."""
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.derivatives.ring import Ring

    return partial(Ring, is_shaken=request.param == "shaken")


@pytest.fixture
def ring(open_ring):
    return open_ring()
