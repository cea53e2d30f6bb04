"""The machine's own Chromium, driven by Playwright."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, ViewportSize, sync_playwright

LAPTOP = ViewportSize(width=1366, height=768)


@contextmanager
def chromium() -> Iterator[Browser]:
    program = os.environ.get("MANDI_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        raise OSError("this needs Chromium: apt-get install chromium, or name a browser in MANDI_CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            ignore_default_args=["--hide-scrollbars"],
            executable_path=program,
            args=["--disable-gpu", "--disable-quic"],
        )
        try:
            yield browser
        finally:
            browser.close()
