"""Members at their screens. Each test has a security of its own."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.exchanges import open_market

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("exchange"), members=("M01", "M02", "M03", "M04")) as exchange:
        yield exchange


def ladder(tab):
    return tab.panel("Depth").locator("tbody tr", has_text=re.compile(r"\d"))


def test_two_members_trade_with_each_other_from_the_keyboard(exchange, open_tab):
    seller, buyer = (open_tab(exchange.link(each)).go("symbol/OGDC") for each in ("M03", "M04"))

    seller.order("sell", "1,000", "201.5")
    seller.expect_rows("Open orders", "side quantity filled price", ["Sell | 1,000 | 0 | 201.50"])
    expect(ladder(seller)).to_have_text([re.compile(r"201\.50\s*●\s*1,000\s*1")])
    expect(ladder(buyer)).to_have_text([re.compile(r"201\.50\s*1,000\s*1")])
    buyer.order("buy", "400", "202")

    expect(buyer.panel("Order ticket").locator(".outcome")).to_have_text("Buy 400 OGDC at 202.00: filled")
    expect(seller.page.get_by_role("log")).to_contain_text("Sold 400 OGDC at 201.50 for C")
    seller.expect_rows("Open orders", "quantity filled", ["1,000 | 400"])
    (trade,) = exchange.get("M04", "trades")["items"]
    for tab in (seller, buyer):
        tab.expect_rows("Trades", "time price quantity", [f"{trade['time'][11:19]} | 201.50 | 400"])
        expect(tab.page.locator(".last")).to_contain_text("201.50▲ +1.50 (+0.75%)")
    seller.photograph("symbol traded")

    exchange.trade(100, "OGDC", "199.00")
    buyer.go("orders").expect_rows("Fills", "symbol side quantity price", ["OGDC | Buy | 400 | 201.50"])
    buyer.expect_rows(
        "Positions", "net average mark profit", ["400 | 201.5000 | 199.00 | \N{MINUS SIGN}1,000.00"]
    )
    seller.go("orders").expect_rows("Positions", "net profit", ["\N{MINUS SIGN}400 | +1,000.00"])
    expect(buyer.panel("Margin")).to_contain_text("Margin in use8,060.00")  # A tenth of 400 x 201.50.
    seller.photograph("orders traded")


def test_an_order_is_amended_and_cancelled_from_its_row(exchange, open_tab):
    exchange.order("M01", "buy", 300, "HBL", "99.00", order_id="before")
    exchange.order("M02", "sell", 40, "HBL", "99.00")
    tab = open_tab(exchange.link("M01")).go("symbol/HBL")

    tab.press("Amend")
    tab.fill(price="120")
    tab.press("Amend", tab.dialog)
    expect(tab.dialog.get_by_label("Price")).to_have_accessible_description(
        re.compile("upper limit of 107.50")
    )
    tab.photograph("amend")
    tab.fill(price="99", quantity="30")
    tab.press("Amend", tab.dialog)
    expect(tab.dialog.get_by_label("Quantity")).to_have_accessible_description(re.compile("40 have filled"))
    tab.confirm(price="99.25", quantity="500")
    tab.expect_rows("Open orders", "quantity price", ["500 | 99.25"])
    tab.press("Cancel")

    expect(tab.panel("Open orders")).to_contain_text("No open orders.")
    order = exchange.get("M01", "orders/before")
    assert (order["status"], order["price"], order["quantity"]) == ("cancelled", "99.25", 500)


def test_the_ticket_knows_the_tick_the_lot_and_the_limits(exchange, open_tab):
    tab = open_tab(exchange.link("M02")).go("symbol/OGDC")
    quantity, price = (tab.panel("Order ticket").get_by_label(each) for each in ("Quantity", "Price"))
    entered = len(exchange.get("M02", "reports")["items"])

    tab.order("buy", "250", "200.07")
    expect(quantity).to_have_accessible_description(re.compile("The lot is 100: use 200 or 300"))
    expect(price).to_have_accessible_description(re.compile("The tick is 0.05: use 200.05 or 200.10"))
    tab.photograph("ticket refused")
    quantity.press("ArrowUp")
    expect(quantity).to_have_value("300")
    price.press("ArrowDown")
    expect(price).to_have_value("200.05")
    price.press("Shift+ArrowDown")
    expect(price).to_have_value("199.55")
    expect(tab.panel("Order ticket").get_by_label("Value")).to_have_text("59,865.00")

    tab.order("buy", "100", "184.95")
    expect(price).to_have_accessible_description(re.compile("Below the lower limit of 185.00"))
    assert len(exchange.get("M02", "reports")["items"]) == entered


def test_the_exchanges_own_rejection_is_beside_its_field_until_the_order_changes(exchange, open_tab):
    tab = open_tab(exchange.link("M01")).go("symbol/PSO")
    quantity = tab.panel("Order ticket").get_by_label("Quantity")

    tab.order("buy", "1000000", "300")

    expect(quantity).to_have_accessible_description(re.compile("margin", re.IGNORECASE))
    expect(quantity).to_be_focused()
    tab.photograph("ticket rejected")
    quantity.fill("10")
    expect(quantity).to_have_accessible_description("Lot 1")


def test_enter_twice_is_one_order(exchange, open_tab):
    tab = open_tab(exchange.link("M01")).go("symbol/KEL")

    tab.order("buy", "10", "49")
    tab.page.keyboard.press("Enter")
    expect(tab.panel("Order ticket").locator(".outcome")).to_contain_text("working")
    tab.page.keyboard.press("Enter")

    expect(tab.panel("Order ticket")).to_contain_text("Enter a quantity")
    assert len(exchange.get("M01", "orders", symbol="KEL")["items"]) == 1


def test_the_ticket_sends_nothing_in_a_symbol_that_is_not_listed_and_forgets_anothers_price(
    exchange, open_tab
):
    tab = open_tab(exchange.link("M02")).go("orders")
    ticket = tab.panel("Order ticket")
    expect(ticket.get_by_label("Symbol")).to_have_value("HBL")
    tab.fill(ticket, quantity="5", price="99", symbol="nope")

    ticket.get_by_label("Symbol").press("Enter")
    expect(ticket.get_by_label("Symbol")).to_have_accessible_description(re.compile("Not listed"))
    ticket.locator(".send").click()
    expect(ticket).to_contain_text("Not sent")
    tab.fill(ticket, symbol="luck")
    ticket.get_by_label("Symbol").press("Enter")

    expect(ticket).to_contain_text("370.00 to 430.00")
    expect(ticket.get_by_label("Price")).to_have_value("")
    expect(ticket.get_by_label("Quantity")).to_be_focused()


def test_each_order_starts_as_a_plain_limit_order_and_a_stop_says_what_it_waits_for(exchange, open_tab):
    tab = open_tab(exchange.link("M02")).go("symbol/KEL")
    ticket = tab.panel("Order ticket")
    expect(ticket).to_contain_text("Tick 0.01")

    tab.fill(ticket, quantity="20", type="stop", trigger="53", lasts="gtc")
    tab.press("Buy 20 KEL at market, once it trades at 53.00 for C")
    tab.order("sell", "30", "52")

    expected = ["Sell | 52.00 | Limit · Day", "Buy | \N{EN DASH} | Stop 53.00 · GTC"]
    tab.expect_rows("Open orders", "side price terms", expected)
    tab.fill(ticket, type="market")
    ladder(tab).get_by_text("52.00").click()
    expect(ticket.get_by_label("Price")).to_have_value("52.00")
    tab.go("symbol/HBL")
    expect(ticket.get_by_label("Price")).to_have_value("")


def test_the_same_keys_mean_the_same_after_a_refusal_and_after_an_order(exchange, open_tab):
    exchange.order("M01", "sell", 10, "LUCK", "420")
    tab = open_tab(exchange.link("M02")).go("symbol/LUCK")
    ticket = tab.panel("Order ticket")
    expect(ticket).to_contain_text("Tick 0.01")
    tab.fill(ticket, quantity="900000", type="market", lasts="ioc")
    ticket.get_by_label("Lasts").press("Enter")
    expect(ticket.get_by_label("Quantity")).to_have_accessible_description(re.compile("Margin"))

    tab.order("buy", "5", "380")
    tab.expect_rows("Open orders", "quantity price terms", ["5 | 380.00 | Limit · Day"])
    tab.page.keyboard.type("/hbl\n")

    expect(tab.page.get_by_role("heading", level=1)).to_have_text("HBL")


def test_a_double_click_or_a_held_key_cancels_one_order(exchange, open_tab):
    for price in ("290", "291", "292", "293"):
        exchange.order("M02", "buy", 1, "PSO", price)
    tab = open_tab(exchange.link("M02")).go("symbol/PSO")
    cell = tab.panel("Open orders").locator("[row-index='0'] [col-id='cancel']")
    expect(cell).to_be_visible()

    cell.evaluate(
        """async (cell) => {
          const panel = cell.closest(".panel"), { x, y, width, height } = cell.getBoundingClientRect();
          const click = () => document.elementFromPoint(x + width / 2, y + height / 2).click();
          click();
          while (panel.textContent.includes("293.00")) await new Promise((then) => setTimeout(then));
          click();
        }"""
    )
    tab.page.wait_for_timeout(1100)
    tab.expect_rows("Open orders", "price", ["292.00", "291.00", "290.00"])
    cell.focus()
    tab.page.keyboard.down("Enter")
    tab.expect_rows("Open orders", "price", ["291.00", "290.00"])
    tab.page.wait_for_timeout(1100)
    cell.focus()
    tab.page.keyboard.down("Enter")  # It repeats.
    tab.page.keyboard.up("Enter")

    tab.press("Cancel all…")
    tab.confirm()
    expect(tab.panel("Open orders")).to_contain_text("No open orders.")
    assert exchange.last_audited()["cancelled"] == 2


def test_a_deal_is_reported_by_one_member_and_confirmed_by_the_other(exchange, open_tab):
    one, other = (open_tab(exchange.link(each)).go("deals") for each in ("M01", "M02"))

    one.press("Report a deal")
    one.confirm(client="C", symbol="LUCK", side="buy", price="390", quantity="1,234", counterparty="M02")
    other.expect_rows(
        "Negotiated deals", "member side quantity price status", ["M01 | Sell | 1,234 | 390.00 | Open"]
    )
    other.press("Confirm")
    expect(other.dialog).to_contain_text("You sell 1,234 LUCK at 390.00, with M01")
    other.confirm(client="C")

    one.expect_rows("Negotiated deals", "member side status", ["You | Buy | Traded"])
    trade = exchange.get("M01", "trades", order="newest")["items"][0]
    assert (trade["venue"], trade["quantity"], trade["price"]) == ("negotiated", 1234, "390.00")


def test_quotes_are_asked_for_given_and_accepted(exchange, open_tab):
    asker, dealer = (open_tab(exchange.link(each)).go("deals") for each in ("M01", "M02"))

    asker.press("Request quotes")
    asker.confirm(client="C", symbol="TFC", side="buy", quantity="600")
    dealer.press("Quote")
    dealer.confirm(client="C", price="99.625")
    asker.expect_rows("Quotes", "member side quantity price", ["M02 | Buy | 600 | 99.6250"])
    asker.photograph("deals")
    asker.press("Accept")
    asker.confirm()

    dealer.expect_rows("Quotes", "status", ["Traded"])
    asker.expect_rows("Requests for quotes", "filled status", ["600 | Traded"])
