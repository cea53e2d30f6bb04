import pytest


@pytest.fixture
def open_portal():
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.financing.portal import Portal

    return Portal


@pytest.fixture
def portal(open_portal):
    return open_portal()


@pytest.fixture
def shaken(open_portal):
    """On two shards, with a restart after every step."""
    return open_portal(is_shaken=True)
