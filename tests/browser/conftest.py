from importlib.util import find_spec

import pytest

collect_ignore_glob = [] if find_spec("playwright") else ["test_*.py"]  # `make test-browser` installs it.


@pytest.fixture(scope="module")
def browser():
    from stack.chromium import chromium

    with chromium() as started:
        yield started


@pytest.fixture
def open_tab(browser, tmp_path):
    """Each tab is a browser of its own. Anything in its console fails the test."""
    from tests.browser.tab import Tab

    tabs = []

    def open_tab(*place, **options):
        tabs.append(Tab(browser, tmp_path, *place, **options))
        return tabs[-1]

    yield open_tab
    complaints = [each for tab in tabs for each in tab.close()]
    assert not complaints
