"""report.html, opened from disk."""

import re

import pytest

from mandi.replay.page import candles, days, incidents, obligations
from tests.cli.command import BAD_DAY, DERIVATIVES, EXAMPLE, FINANCING
from tests.cli.report_page import Flow, replay_apart

pytestmark = pytest.mark.browser

TABS = ("Prices", "Opens and closes", "Rejections", "Alerts", "Obligations")


@pytest.fixture
def visit(browser):
    """Opens a folder's page. It must have asked for nothing, and have left nothing in the console."""
    from stack.chromium import LAPTOP

    pages, complaints = [], []

    def open_page(out, tab=None, **options):
        address = (out / "report.html").as_uri()
        page = browser.new_page(viewport=LAPTOP, offline=True, **options)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on(
            "request", lambda each: each.url.startswith((address, "blob:")) or complaints.append(each.url)
        )
        pages.append(page)
        page.goto(address)
        go(page, tab or "Prices")
        return page

    open_page.complaints = complaints
    yield open_page
    for page in pages:
        page.close()
    assert complaints == []


def results(source):
    @pytest.fixture(scope="module")
    def out(tmp_path_factory):
        return replay_apart(source, tmp_path_factory.mktemp(source.name))

    return out


example, bad_day, derivatives, financing = map(results, (EXAMPLE, BAD_DAY, DERIVATIVES, FINANCING))


def go(page, tab):
    page.locator("nav a", has_text=tab).click()
    page.locator("nav a[aria-current]", has_text=tab).wait_for()


def cells(page, table, part="tbody"):
    return page.locator(f"#{table} {part} tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(td => td.textContent.replaceAll('\\xa0', ' ').trim()))"
    )


def find(page, table, words):
    page.locator(f"#{table} input").fill(words)
    return cells(page, table)


def drawn(page):
    return page.locator("#chart svg text").all_text_contents()


def test_a_cfs_books_days_are_told_in_rates_and_contracts(visit, financing):
    page = visit(financing, "Opens and closes")

    first, second, *_ = find(page, "all-days", "OGDC-CFS")

    assert first[5:6] + first[-2:] == [
        "14.60%",
        "First contract: 10,000 shares financed at 14.60%, at 11:31:00 (OGDC-CFS-20260302-1).",
        "Last contract: 10,000 shares financed at 14.60%, at 11:31:00.",
    ]
    assert second[-1] == "Previous rate: no contract was made, and 14.60% stays the reference."


def test_it_opens_on_the_busiest_share_with_its_open_close_and_limits(visit, example):
    page = visit(example, timezone_id="America/New_York")

    assert "Shares and units, with deals2,100" in page.locator("#totals").text_content()
    assert cells(page, "symbols") == [
        ["HBL ▲", "151.00", "+0.67", "600"],
        ["OGDC", "100.80", "+0.80", "1,500"],
    ]
    assert {"Open 101.00", "Close 100.80", "5 Mar", "6 Mar"} <= set(drawn(page))
    assert page.locator("#chart svg path[stroke-dasharray='5,3']").count() == 4
    page.get_by_role("button", name="1m").click()
    assert re.match(r"2026-03-05 15:35.*Limits 92.50 – 107.50", page.locator(".readout").text_content())  # noqa: RUF001
    assert cells(page, "days")[0] == [
        *("2026-03-05", "101.00", "101.00", "100.80", "100.80", "+0.80", "1,500"),
        "Opening auction: 1,000 shares in 2 trades at 101.00, at 09:30:00. PSX 8.15.4",
        "Closing auction: 300 shares in 1 trade at 100.80, at 15:35:00. PSX 19.1.1",
    ]


def test_a_rising_candle_is_hollow_and_the_pointer_reads_a_candle(visit, tmp_path):
    flow = Flow(tmp_path)
    for time, price in (("02T10:00", 100), ("02T10:20", 104), ("03T10:00", 103), ("03T10:20", 101)):
        flow.trade(time, 1000, price)
    page = visit(flow.replay())
    page.get_by_role("button", name="1d").click()
    rise, fall = (page.locator(f"#chart svg path[stroke='var(--{name})']") for name in ("up", "down"))

    assert (rise.get_attribute("fill"), fall.get_attribute("fill")) == ("var(--panel)", "var(--down)")
    rise.hover(force=True)
    page.locator(".readout", has_text="2026-03-02O 100.00H 104.00L 100.00C 104.00Volume 2,000").wait_for()


def test_the_scale_follows_the_zoom_and_can_take_in_the_limits(visit, tmp_path):
    flow = Flow(tmp_path)
    for minute in range(60):
        flow.trade(f"02T{10 + minute // 12}:{minute % 12 * 5:02d}", 10, f"100.{minute:02d}")
    page = visit(flow.replay())
    assert "off the scale" in page.locator(".key").inner_text()
    assert {"100.00", "100.60"} <= set(drawn(page))

    page.locator(".canvas").hover(position={"x": 150, "y": 100})
    for _ in range(8):
        page.mouse.wheel(0, -500)
        page.evaluate("new Promise(requestAnimationFrame)")
    page.locator("#chart svg text", has_text="100.60").wait_for(state="detached")
    page.get_by_label("Scale to limits").check()
    assert {"95.00", "105.00"} <= set(drawn(page))
    assert page.locator("#chart svg path[stroke-dasharray='5,3']").count() == 2


def test_each_way_of_closing_a_share_is_told_with_its_figures(visit, tmp_path):
    flow = Flow(tmp_path)
    flow.trade("02T15:00", 300, 101)
    flow.trade("02T15:20", 400, 102)
    flow.trade("03T10:00", 100, 100)
    flow.order("03T10:30", "buy", 400, 103)
    flow.trade("04T10:00", 100, 102)
    flow.trade("05T10:00", 900, 102, seller="A")
    page = visit(flow.replay(), "Opens and closes")

    assert [row[-1] for row in cells(page, "all-days")] == [
        "VWAP of the last minutes: 700 shares in 2 trades from 15:00:00 to 15:20:00, averaging 101.5714,"
        " or 101.57 to the tick. Trades count from 15:00. PSX 19.1.2",
        "Quotes: 100 shares in 1 trade counted, short of 500 shares or Rs 25,000. With the bids that had"
        " stood since before 13:30, the average is 102.40. Their quantity is not published. PSX 19.1.2",
        "Previous close: 100 shares in 1 trade counted, short of 500 shares or Rs 25,000;"
        " standing orders did not move it. PSX 19.1.2",
        "Previous close: its only trades were crosses or within one UIN, which do not count;"
        " standing orders did not move it. PSX 19.1.2",
    ]
    assert cells(page, "all-days")[-1][-2] == "No open: every trade was a cross within one member. PSX 8.15.4"


def test_debt_an_index_and_a_cancelled_trade_are_told(visit, bad_day):
    page = visit(bad_day, "Opens and closes")

    assert [row[-1] for row in find(page, "all-days", "TFC29")] == [
        "Recent trades: 600 units in 1 trade at 99.6250, at 13:03:00:"
        " the latest that reach 500 units or Rs 15,000,000. PSX 19.1.4",
        "Mean of closes: it did not trade, so it is the mean of up to 7 earlier closes. PSX 19.1.4",
    ]
    assert "Rs 96,700,000,000.00" in find(page, "all-days", "top2 03-02")[0][-1]
    assert [row[1] for row in find(page, "all-days", "cancelled")] == ["OGDC"]


def test_every_contract_can_be_charted_and_every_day_is_told(visit, derivatives):
    page = visit(derivatives)
    for row in page.locator("#symbols tbody tr").all():
        row.click()
        assert page.locator("#chart h2").text_content().startswith(row.locator("td").first.text_content())
        assert not re.search("NaN|undefined|null", page.locator("#chart").inner_html())
    go(page, "Opens and closes")

    for hole in ("undefined", "null", "NaN", "[object"):
        assert find(page, "all-days", hole) == [["Nothing matches the filter."]]
    assert [row[-1] for row in find(page, "all-days", "2026-03-25 OGDC-MAR carried")] == [
        "Theoretical price: it did not trade. OGDC at 107.17, carried at KIBOR of 11.00% plus 4.00%,"
        " for expiry on 2026-03-26. PSX 19.1.3"
    ]


def test_an_alert_leads_to_its_chart_and_its_mark_leads_back(visit, bad_day):
    page = visit(bad_day, "Alerts")
    assert cells(page, "alerts-list")[1][-1].endswith("Orders M03/6, M01/5Trades FUND-20260302-1")

    page.get_by_role("button", name="FUND-A1").click()
    assert page.locator("#chart h2").text_content() == "FUNDETF"
    assert page.locator("#chart select").input_value() == "2026-03-02"
    page.locator("#chart svg path[fill='var(--warn)']").click(force=True)
    assert "FUND-A1" in page.locator("#alerts-list tr[aria-current]").inner_text()


def test_rejections_are_narrowed_by_reason_and_by_words(visit, example):
    page = visit(example, "Rejections")

    assert [row[4] for row in find(page, "rejections-list", "m01")] == [
        "outside_price_limits",
        "market_closed",
    ]
    page.locator("#rejections-counts tr", has_text="market_closed").press("Enter")
    assert [row[:3] for row in cells(page, "rejections-list")] == [["2026-03-06 13:00:00.000", "M01", "0005"]]


def test_obligations_narrow_by_date_and_member_and_totals_follow(visit, example):
    page = visit(example, "Obligations")
    page.locator("#obligation-dates tr", has_text="2026-03-09").click()

    assert cells(page, "obligation-members", "tfoot")[0][3:] == [
        "1,700",
        "1,700",
        *["196,660.00"] * 2,
        "0.00",
    ]
    page.locator("#obligation-members tr", has_text="M03").click()
    assert [row[2] for row in cells(page, "obligation-lines")] == ["HBL", "OGDC"]
    assert cells(page, "obligation-lines", "tfoot")[0][3:] == ["\N{MINUS SIGN}1,400", "+166,300.00"]


def test_money_beyond_a_floats_digits_is_added_exactly(visit, tmp_path):
    flow = Flow(tmp_path, "symbol,previous_close\nOGDC,9000000\n")
    flow.trade("02T10:00", 999_999_999, "9000000.01")
    flow.trade("03T10:00", 1, "9000000.02")
    page = visit(flow.replay(), "Obligations")

    assert cells(page, "obligation-dates", "tfoot") == [
        ["Total", "1,000,000,000", "9,000,000,010,000,000.01"]
    ]


def test_a_long_table_turns_its_pages_and_sorts_by_value(visit, tmp_path):
    flow = Flow(
        tmp_path, "symbol,previous_close\n" + "".join(f"S{each:03d},{each}\n" for each in range(1, 121))
    )
    flow.order("02T10:00", "buy", 1, 1, symbol="S001")
    page = visit(flow.replay())

    page.locator("#symbols").get_by_label("Next page").click()
    assert [row[0] for row in cells(page, "symbols")] == [f"S{each}" for each in range(101, 121)]
    page.locator("#symbols th button", has_text="Close").click()
    assert [row[1] for row in cells(page, "symbols")[:2]] == ["120.00", "119.00"]


def test_what_is_cut_short_says_so_and_names_the_file(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(incidents, "MAX_OF_A_KIND", 1)
    monkeypatch.setattr(obligations, "MAX_ROWS", 1)
    monkeypatch.setattr(days, "MAX_ROWS", 1)
    monkeypatch.setattr(candles, "MAX_CANDLES", 1)
    flow = Flow(tmp_path)
    for time in ("02T10:00", "03T10:00", "03T10:03"):
        flow.trade(time, 10, 100)
        flow.order(time, "buy", 1, 200)
    page = visit(flow.replay())
    notes = " ".join(page.locator(".note").all_text_contents())

    assert "1 of 3 are listed: the earliest of each reason. rejections.csv has all." in notes
    assert "Only the earliest 1 of 4 are here. obligations.csv has all." in notes
    assert "Prices are here for the last 1 day of 2. prices.csv has all." in notes
    assert page.locator(".choices button:disabled").all_text_contents() == ["1m"]


def test_users_text_is_shown_as_text(visit, tmp_path):
    member, symbol = "<b>{a|A}", "<img src=x onerror=alert(1)>"
    order_id = "</script><img src=x onerror=alert(1)><!--"
    flow = Flow(
        tmp_path,
        f"symbol,previous_close\n{symbol},100\n__proto__,5\n",
        clients_csv=f"member,client,uin\n{member},1,<i>\nB,2,<i>\n",
    )
    flow.trade("02T10:00", 10, 100, symbol=symbol, buyer=member)
    flow.order("02T10:01", "buy", 1, 200, symbol=symbol, member=member, order_id=order_id)
    page = visit(flow.replay())

    assert [row[0] for row in cells(page, "symbols")] == [f"{symbol} ▲", "__proto__"]
    assert page.locator("#chart h2").text_content() == f"{symbol}Share"
    assert cells(page, "rejections-list")[0][1:3] == [member, order_id]
    assert "UINs <i>" in cells(page, "alerts-list")[0][-1]
    assert cells(page, "obligation-lines")[0][1:3] == [member, symbol]
    assert page.locator("img, i").count() == 0


def test_its_policy_refuses_a_fetch_and_a_script_that_is_not_its_own(visit, example):
    page = visit(example)
    outcome = page.evaluate(
        """async () => {
            document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = 1" }));
            return [await fetch("data:,x").then(() => "fetched", () => "refused"), "ran" in window];
        }"""
    )

    assert outcome == ["refused", False]
    assert any("Content Security Policy" in each for each in visit.complaints)
    page.close()
    visit.complaints.clear()


@pytest.mark.parametrize("has_a_row", [True, False])
def test_a_replay_with_no_trades_says_so_on_every_tab(visit, tmp_path, has_a_row):
    flow = Flow(tmp_path)
    if has_a_row:
        flow.order("02T10:00", "buy", 1, 99)
    page = visit(flow.replay())
    first = ("No trades", "it did not trade") if has_a_row else ("no prices to chart", "No day was traded")

    for tab, words in zip(TABS, (*first, "Nothing was rejected", "no alert", "Nothing was due"), strict=True):
        go(page, tab)
        assert words in page.locator("main").inner_text()


def test_it_fits_a_laptop_follows_the_theme_and_prints_whole_in_light(visit, bad_day):
    page = visit(bad_day, color_scheme="dark")
    overflowing = """[document.documentElement, ...document.querySelectorAll(".scroller, .bar")]
        .filter(each => each.scrollWidth > each.clientWidth).length"""
    accent = "getComputedStyle(document.querySelector('svg path[fill=\"var(--accent)\"]')).fill"
    for tab in TABS:
        go(page, tab)
        assert page.evaluate(overflowing) == 0
    assert page.evaluate(accent) == "rgb(106, 165, 248)"

    page.emulate_media(media="print")
    assert page.evaluate(accent) == "rgb(31, 95, 196)"
    assert page.locator(".panel:visible").count() == page.locator(".panel").count()
