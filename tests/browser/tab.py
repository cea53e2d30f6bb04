"""The console as a person uses it: by what its panels, fields and buttons are called."""

import csv
import os
import re
from pathlib import Path

from playwright.sync_api import expect

from stack.chromium import LAPTOP

expect.set_options(timeout=20_000)

# What Chromium itself says of a request that fails, whatever the page then does.
OUTAGE = (
    r"Failed to load resource: (net::ERR_(CONNECTION_\w+|EMPTY_RESPONSE)|.* status of 503)"
    r"|WebSocket connection to \S+ failed"
)

_READ_ROWS = """(panel, fields) => {
  const rows = new Map();
  for (const cell of panel.querySelectorAll(".ag-row:not(.ag-row-pinned) .ag-cell")) {
    const place = +cell.closest(".ag-row").getAttribute("row-index");
    rows.set(place, { ...rows.get(place), [cell.getAttribute("col-id")]: cell.textContent });
  }
  const inOrder = [...rows].sort(([left], [right]) => left - right);
  return inOrder.map(([, row]) => fields.map((each) => row[each]).join(" | "));
}"""


def refused(status):
    return f"Failed to load resource: the server responded with a status of {status}"


class Tab:
    def __init__(self, browser, downloads, link, theme="dark"):
        # Far from any exchange, so that a time shown in the browser's own zone would be wrong.
        context = browser.new_context(viewport=LAPTOP, color_scheme=theme, timezone_id="Pacific/Marquesas")
        self.page = context.new_page()
        self.allowed = []  # Patterns of what the browser may complain of.
        self._downloads = downloads
        self._complaints = []
        self.page.on("console", lambda message: self._complaints.append(message.text))
        self.page.on("pageerror", lambda error: self._complaints.append(error.stack))
        self.page.goto(link)

    def close(self):
        self.page.context.close()
        return [each for each in self._complaints if not any(re.match(ok, each) for ok in self.allowed)]

    def go(self, place):
        expect(self.page.get_by_role("navigation")).to_be_visible()
        self.page.evaluate("(place) => { location.hash = `#/${place}`; }", place)
        return self

    def pages(self):
        expect(self.page.get_by_role("navigation")).to_be_visible()
        return [
            each.strip() for each in self.page.get_by_role("navigation").get_by_role("link").all_inner_texts()
        ]

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).first.click()

    def choose(self, menu, item):
        self.page.locator("summary", has_text=menu).click()
        self.press(item)

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    def fill(self, within=None, **typed):
        for name, text in typed.items():
            field = (within or self.dialog).get_by_label(
                re.compile(rf"^\s*{name.replace('_', '.')}\s*$", re.IGNORECASE)
            )
            if isinstance(text, bool):
                field.set_checked(text)
            elif field.evaluate("(field) => field.tagName") == "SELECT":
                field.select_option(text)
            else:
                field.fill(text)

    def confirm(self, **typed):
        self.fill(**typed)
        self.dialog.locator("footer button").last.click()
        expect(self.dialog).to_have_count(0)

    def order(self, side, quantity, price):
        """From the keyboard alone."""
        expect(self.panel("Order ticket").get_by_label("Symbol")).to_have_accessible_description(
            re.compile("Bid")
        )
        keys = self.page.keyboard
        keys.press(side[0])
        expect(self.panel("Order ticket").get_by_label("Quantity")).to_be_focused()
        keys.type(quantity)
        keys.press("Tab")
        keys.type(price)
        keys.press("Enter")

    def expect_rows(self, title, fields, expected):
        """The cells of those fields in each row that is in view, with " | " between."""
        for _ in range(200):
            if (rows := self.panel(title).evaluate(_READ_ROWS, fields.split())) == expected:
                return
            self.page.wait_for_timeout(100)
        raise AssertionError(f"{title} has {rows}, not {expected}")

    def download(self, title):
        with self.page.expect_download() as download:
            self.press("Download", self.panel(title))
        path = self._downloads / download.value.suggested_filename
        download.value.save_as(path)
        with path.open(newline="") as file:
            return list(csv.DictReader(file))

    def photograph(self, name):
        """Only if MANDI_SCREENSHOTS names a folder."""
        if folder := os.environ.get("MANDI_SCREENSHOTS"):
            self.page.wait_for_timeout(1200)
            self.page.screenshot(path=Path(folder, re.sub(r"\W+", "-", name) + ".png"))
