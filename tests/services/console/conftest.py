import socket

import pytest


@pytest.fixture
async def api(tmp_path):
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.gateway.api import Api

    async with Api(tmp_path / "data").running() as api:
        yield api


@pytest.fixture
async def gateway(api):
    """What `mandi run` serves."""
    from tests.services.console.servers import serving

    async with serving(api.app) as gateway:
        yield gateway


@pytest.fixture
async def console(gateway):
    from tests.services.console.servers import console_of

    async with console_of(gateway.url) as console:
        yield console


@pytest.fixture
def nowhere():
    """The URL of a port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
