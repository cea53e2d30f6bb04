import pytest


@pytest.fixture(scope="module")
def browser():
    from stack.chromium import chromium

    with chromium() as started:
        yield started
