import pytest


@pytest.fixture
async def api(tmp_path):
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.gateway.api import Api

    async with Api(tmp_path).running() as api:
        yield api
