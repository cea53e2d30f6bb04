import pytest


@pytest.fixture
async def scene(tmp_path):
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.client.scene import open_scene

    async with open_scene(tmp_path) as scene:
        yield scene
