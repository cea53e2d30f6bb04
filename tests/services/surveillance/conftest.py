import pytest

from tests.services.surveillance.scene import Scene


@pytest.fixture
def floor():
    return Scene()
