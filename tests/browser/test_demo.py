"""The demo, which has a past: statements, positions, contracts and an index."""

import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.browser.exchanges import demo, open_market
from tests.browser.tab import refused

pytestmark = pytest.mark.browser

MARKET = ["Market", "Symbol", "Indices", "Derivatives"]
CLEARING = ["Settlement", "Reports"]
WITH_BILLS = ["Settlement", "Bills", "Reports"]
STAFF = [*MARKET, "Financing", "Control", "Alerts", "Members", "Instruments", "Audit", *WITH_BILLS]
TRADER = [*MARKET, "Orders", "Deals", "Financing", *WITH_BILLS]
KEYS = {
    "M01": (None, TRADER),
    "operator": (None, STAFF),
    "viewer": ({"role": "member", "member": "M02", "scope": "view"}, TRADER),
    "drop copy": ({"role": "member", "member": "M02", "scope": "drop_copy"}, ["Orders"]),
    "analyst": ({"role": "analyst"}, STAFF),
    "bank": ({"role": "bank", "bank": "BANK1"}, CLEARING),
    "depository": ({"role": "depository"}, CLEARING),
}


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with demo(tmp_path_factory.mktemp("demo")) as exchange:
        for holder, (terms, _) in KEYS.items():
            if terms:
                exchange.issue_key(holder, **terms)
        yield exchange


def visit_every_page(tab, name):
    """Each must come to show something, with no fault and nothing cut off at a laptop's width."""

    def check(view):
        tab.page.wait_for_function(
            """() => document.querySelector("main :is(.ag-row, .empty, .bare .note:not(:empty))")
              && [...document.querySelectorAll("main .grid")]
                .every((grid) => grid.querySelector(".ag-row, .empty"))"""
        )
        expect(tab.page.get_by_role("main").get_by_role("alert")).to_have_count(0)
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        tab.photograph(f"{name} {view}")

    for title in tab.pages():
        tab.page.get_by_role("navigation").get_by_role("link", name=title).click()
        expect(tab.page).to_have_title(re.compile(title))
        check(title)
        for topic in tab.page.get_by_role("group", name="Topic").get_by_role("button").all_inner_texts()[1:]:
            tab.press(topic)
            check(f"{title} {topic}")


def test_the_printed_link_opens_signed_in_on_a_market_that_moves(exchange, open_tab):
    (link,) = re.findall(r"http\S+#\S+", exchange.process.log.read_text())
    tab = open_tab(link)

    expect(tab.page.get_by_label("Account")).to_have_text("M01")
    assert "mandi_" not in tab.page.url
    row = tab.panel("Watch list").locator(".ag-row[row-id=OGDC]", has_text="OGDC")
    expect(row).to_contain_text(re.compile(r"Open[\d.]+.*%[\d,]+"))
    expect(row).not_to_have_text(row.text_content())
    row.get_by_text("OGDC").click()
    expect(tab.page.get_by_role("img", name="Candles of OGDC")).to_be_visible()
    tab.choose("M01", "Switch to Operator")
    expect(tab.page.get_by_role("link", name="Control")).to_be_visible()
    expect(tab.panel("Order ticket")).to_have_count(0)


@pytest.mark.parametrize("holder", KEYS)
def test_each_role_has_its_own_pages_and_every_one_works(exchange, open_tab, holder):
    tab = open_tab(exchange.link(holder), theme="light" if holder == "operator" else "dark")

    assert tab.pages() == KEYS[holder][1]
    visit_every_page(tab, holder)
    if holder == "viewer":
        expect(tab.go("orders").panel("Positions")).to_be_visible()
        expect(tab.panel("Order ticket")).to_have_count(0)
    tab.go("orders" if "Audit" in KEYS[holder][1] else "audit")
    expect(tab.page.get_by_role("main")).to_have_text("This key has no such page.")


def test_every_page_works_before_anything_has_happened(open_tab, tmp_path):
    with open_market(tmp_path, "symbol,previous_close\nOGDC,200\n") as exchange:
        for holder in ("M01", "operator"):
            tab = open_tab(exchange.link(holder))
            visit_every_page(tab, f"empty {holder}")
            tab.page.goto("about:blank")


def test_a_member_downloads_its_statement_and_cannot_open_anothers(exchange, open_tab):
    today = exchange.get("M01", "market")["trading_date"]
    owed = {}  # From its own trades: the member receives what is positive.
    for trade in exchange.get("M01", "trades")["items"]:
        if trade["settlement_date"] == today:
            shares = trade["quantity"] if trade["side"] == "buy" else -trade["quantity"]
            quantity, amount = owed.get(trade["symbol"], (0, 0))
            owed[trade["symbol"]] = (quantity + shares, amount - shares * Decimal(trade["price"]))
    tab = open_tab(exchange.link("M01")).go("settlement")

    lines = tab.download("Statement")

    assert owed
    assert {line["symbol"]: (int(line["quantity"]), Decimal(line["amount"])) for line in lines} == owed
    assert {line["member"] for line in lines} == {"M01"}
    for place in ("settlement?member=M02", "reports/settlement?member=M02"):
        expect(tab.go(place).page.get_by_role("alert")).to_contain_text("not those of M02")
        expect(tab.page.get_by_role("button", name="Download")).to_have_count(0)
    assert exchange.ask("M01", "GET", "clearing/reports/settlement?member=M02").status_code == 403
    operator = open_tab(exchange.link("operator")).go("settlement?member=M02")
    assert {line["member"] for line in operator.download("Statement")} == {"M02"}


def test_a_download_has_every_page_of_a_long_report_under_one_header(exchange, open_tab):
    day = exchange.get("operator", "trades", limit=1)["items"][0]["time"][:10]
    tab = open_tab(exchange.link("operator")).go(f"reports/purchase_and_sale_detail?since={day}&until={day}")
    expect(tab.panel("Purchase and sale detail")).to_contain_text("The first 1,000 lines")

    lines = tab.download("Purchase and sale detail")

    summary = exchange.get("operator", "clearing/reports/purchase_and_sale_summary", date=day, symbol="OGDC")
    bought = [int(each["quantity"]) for each in lines if (each["symbol"], each["side"]) == ("OGDC", "buy")]
    assert len(lines) > 1000
    assert sum(bought) == sum(each["bought"] for each in summary["items"])


def test_a_bank_confirms_a_collection_from_its_line(exchange, open_tab):
    today = exchange.get("operator", "market")["trading_date"]
    due = exchange.get("operator", "clearing/reports/provisional_collect", date=today)["items"]
    line = next(each for each in due if each["bank"])
    exchange.issue_key("its bank", role="bank", bank=line["bank"])
    tab = open_tab(exchange.link("its bank")).go("settlement")

    tab.press("Confirm", tab.panel("Provisional collect"))
    tab.confirm(reference="TT-1")

    now = exchange.get("its bank", "clearing/reports/provisional_collect", date=today)["items"][0]
    assert (now["instruction"], now["confirmed"]) == (line["instruction"], line["amount"])


def test_the_demos_spoofer_is_caught_and_its_orders_are_shown(exchange, open_tab):
    (alert,) = exchange.get("operator", "alerts", kind="layering")["items"]
    tab = open_tab(exchange.link("operator")).go(f"alerts/{alert['alert_id']}")

    expect(tab.panel("Its orders").get_by_text("Cancelled")).to_have_count(4)
    expect(tab.panel("Evidence").locator("canvas")).to_be_visible()
    tab.photograph("layering")


def test_a_contract_that_is_suspended_can_be_reinstated_from_control(exchange, open_tab):
    symbol = exchange.get("operator", "chains/OGDC")["futures"][-1]["symbol"]
    exchange.operate("suspend", symbol=symbol, reason="odd prices")
    tab = open_tab(exchange.link("operator")).go("control")

    tab.expect_rows("Halts and suspensions", "name status_reason", [f"{symbol} | odd prices"])
    tab.press("Reinstate")
    tab.confirm(reason="explained")

    expect(tab.panel("Halts and suspensions")).to_contain_text("Nothing is halted or suspended.")


def test_menus_act_on_a_member_that_is_in_sight_and_a_bad_address_on_none(exchange, open_tab):
    tab = open_tab(exchange.link("operator")).go("members")

    tab.fill(tab.page, filter_members="sim3")
    expect(tab.panel("Members")).to_contain_text("Control SIM3")
    tab.go("instruments/NOPE")
    expect(tab.panel("Instruments")).to_contain_text("OGDC")
    expect(tab.panel("Instruments")).not_to_contain_text("Terms of")
    expect(tab.go("settlement?date=2026-02-31").page.get_by_role("alert")).to_contain_text("is not a date")


def test_a_bank_sends_a_statement_and_is_told_of_each_row_that_is_refused(exchange, open_tab, tmp_path):
    (tmp_path / "paid.csv").write_text("reference,instruction,amount\nTT-9,PC-19990101-NOBODY,5\n")
    tab = open_tab(exchange.link("bank")).go("settlement")

    tab.press("Send a file")
    tab.dialog.get_by_label("File").set_input_files(tmp_path / "paid.csv")
    tab.press("Send")

    expect(tab.dialog.get_by_role("status")).to_contain_text(re.compile(r"1 refused\s+Line 2: .*NOBODY"))


def test_an_option_is_opened_from_the_chain_and_by_its_symbol(exchange, open_tab):
    strike = exchange.get("M01", "chains/OGDC")["options"][0]["strikes"][0]
    tab = open_tab(exchange.link("M01")).go("derivatives/OGDC")

    tab.panel("Options").locator("[row-index='0'] [col-id='put.last']").click()
    expect(tab.page.get_by_role("heading", level=1)).to_have_text(strike["put"]["symbol"])
    expect(tab.panel("Order ticket")).to_contain_text(f"Contracts of {strike['size']}")
    tab.page.keyboard.press("/")
    tab.page.keyboard.type(strike["call"]["symbol"].lower())
    tab.page.keyboard.press("Enter")

    expect(tab.page.get_by_role("heading", level=1)).to_have_text(strike["call"]["symbol"])
    tab.photograph("option")


def test_the_page_of_a_contract_says_when_it_has_ended_and_offers_no_ticket(open_tab, tmp_path):
    with demo(tmp_path, speed=20) as exchange:
        symbol = exchange.get("M01", "chains/OGDC")["futures"][-1]["symbol"]
        tab = open_tab(exchange.link("M01")).go(f"symbol/{symbol}")
        tab.allowed.append(refused(404))
        expect(tab.page.get_by_role("heading", level=1)).to_have_text(symbol)

        exchange.operate("force_settlement", symbol="OGDC", reason="merger")

        expect(tab.page.get_by_role("alert")).to_contain_text(
            f"{symbol} was settled by force", timeout=60_000
        )
        expect(tab.panel("Order ticket")).to_have_count(0)
        tab.page.goto("about:blank")
