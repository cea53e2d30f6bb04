import pytest


@pytest.fixture
async def venue(tmp_path):
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.gateway.fix.peer import Venue

    async with Venue(tmp_path).running() as venue:
        yield venue


@pytest.fixture(params=["FIX.4.2", "FIX.4.4"])
def version(request):
    return request.param


@pytest.fixture
async def peer(venue):
    return await venue.peer().log_on()


@pytest.fixture
async def either(venue, version):
    return await venue.peer(version=version).log_on()
