import pytest


@pytest.fixture
def market():
    """OGDC at ten on a Monday morning, in continuous trading, after a close of 100.00."""
    # Pytest can load this file before `--uncompiled` has chosen between sources and binaries.
    from tests.services.matching.harness import Market

    return Market()
