import pytest


@pytest.fixture
async def api(tmp_path):
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.gateway.api import Api

    async with Api(tmp_path).running() as api:
        yield api


@pytest.fixture
async def door(api):
    from tests.services.gateway.sockets import open_door

    async with open_door(api) as door:
        yield door
