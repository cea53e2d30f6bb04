"""The exchange goes away under an open page."""

import re
import signal
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from stack.exchange import MANDI, Service
from tests.browser.exchanges import open_market
from tests.browser.tab import OUTAGE, refused

pytestmark = pytest.mark.browser


@pytest.fixture
def exchange(tmp_path):
    with open_market(tmp_path) as exchange:
        yield exchange


@contextmanager
def console_before(exchange, folder, *, is_apart):
    if not is_apart:
        yield exchange.address
        return
    console = Service("console", [*MANDI, "console", "--url", exchange.address], folder, {})
    console.start()
    try:
        console.wait_until(console.is_ready)
        yield console.address
    finally:
        console.kill()


def expect_stale(tab):
    expect(tab.page.get_by_role("alert").first).to_contain_text(re.compile("Connection lost.*stale, as of"))
    expect(tab.panel("Depth").get_by_text("Stale")).to_be_visible()
    expect(tab.panel("Order ticket").get_by_role("button", name="Not connected")).to_be_disabled()


def expect_live(tab):
    expect(tab.page.get_by_text("● Live")).to_be_visible()
    expect(tab.panel("Depth").get_by_text("Stale")).to_be_hidden()


@pytest.mark.parametrize("is_apart", [False, True], ids=["in mandi run", "behind mandi console"])
def test_a_page_says_that_it_is_stale_and_recovers_when_the_exchange_restarts(
    exchange, open_tab, tmp_path, is_apart
):
    exchange.order("M01", "buy", 500, "HBL", "99")
    with console_before(exchange, tmp_path, is_apart=is_apart) as address:
        tab = open_tab(exchange.link("M01", address)).go("symbol/HBL")
        tab.allowed.append(OUTAGE)
        tab.expect_rows("Open orders", "quantity filled", ["500 | 0"])
        tab.fill(tab.panel("Order ticket"), quantity="77")  # A reload would lose it.

        exchange.process.kill()
        expect_stale(tab)
        tab.photograph("stale")
        tab.expect_rows("Open orders", "quantity filled", ["500 | 0"])
        exchange.start()
        exchange.order("M02", "sell", 200, "HBL", "99")

        expect_live(tab)
        tab.expect_rows("Open orders", "quantity filled", ["500 | 200"])
        tab.expect_rows("Trades", "price quantity", ["99.00 | 200"])
        expect(tab.panel("Order ticket").get_by_label("Quantity")).to_have_value("77")
        tab.order("buy", "10", "98")
        tab.expect_rows("Open orders", "quantity price", ["10 | 98.00", "500 | 99.00"])
        tab.page.goto("about:blank")


def test_an_order_sent_to_a_hung_exchange_is_in_doubt_and_sending_it_again_makes_no_second(
    exchange, open_tab
):
    tab = open_tab(exchange.link("M01")).go("symbol/HBL")
    tab.allowed.append(OUTAGE)
    expect(tab.panel("Open orders")).to_contain_text("No open orders.")
    tab.fill(tab.panel("Order ticket"), quantity="300", price="99")

    exchange.process.send(signal.SIGSTOP)
    tab.page.keyboard.press("Enter")
    expect_stale(tab)
    expect(tab.panel("Order ticket")).to_contain_text("had no answer. It may be in the book")
    exchange.process.send(signal.SIGCONT)
    expect_live(tab)
    expect(tab.panel("Order ticket")).to_contain_text("It did reach the exchange")
    tab.photograph("in doubt")
    tab.order("buy", "10", "98")
    tab.expect_rows("Open orders", "quantity", ["10", "300"])
    tab.order("buy", "300", "99")

    expect(tab.panel("Order ticket").locator(".outcome")).to_contain_text("no second was entered")
    assert len(exchange.get("M01", "orders")["items"]) == 2


def test_a_late_answer_leaves_what_has_been_typed_since(exchange, open_tab):
    tab = open_tab(exchange.link("M01")).go("symbol/HBL")
    tab.allowed.append(OUTAGE)
    ticket, keys = tab.panel("Order ticket"), tab.page.keyboard
    expect(tab.panel("Open orders")).to_contain_text("No open orders.")
    tab.fill(ticket, quantity="300", price="99")

    exchange.process.send(signal.SIGSTOP)
    keys.press("Enter")
    ticket.get_by_label("Symbol").fill("kel")
    keys.press("Enter")
    keys.type("1")
    exchange.process.send(signal.SIGCONT)
    expect(ticket).to_contain_text("46.25 to 53.75")
    for key in (*"500", "Tab", *"49", "Enter"):
        keys.press(key)

    tab.expect_rows("Open orders", "quantity price", ["1,500 | 49.00"])


def test_a_late_refusal_is_kept_in_sight_and_leaves_another_pages_ticket_alone(exchange, open_tab):
    tab = open_tab(exchange.link("M01")).go("symbol/HBL")
    tab.allowed.append(OUTAGE)
    ticket = tab.panel("Order ticket")
    expect(tab.panel("Open orders")).to_contain_text("No open orders.")
    expect(ticket).to_contain_text("Tick 0.01")
    tab.fill(ticket, quantity="900000", price="99")

    exchange.process.send(signal.SIGSTOP)
    tab.page.keyboard.press("Enter")
    expect(tab.go("orders").panel("Positions")).to_be_visible()
    tab.page.keyboard.type("s7")
    exchange.process.send(signal.SIGCONT)

    expect(ticket.get_by_role("alert")).to_contain_text("Buy 900,000 HBL at 99.00 was refused. Margin")
    expect(ticket.get_by_label("Quantity")).to_have_value("7")
    expect(ticket.get_by_label("Sell", exact=True)).to_be_checked()


def lose_the_next_answer(tab):
    tab.allowed.append(OUTAGE)
    tab.page.route("**/operations", lambda route: (route.fetch(), route.abort("connectionreset")), times=1)


def test_a_second_halt_is_not_taken_for_the_repeat_of_one_whose_answer_was_lost(exchange, open_tab):
    tab = open_tab(exchange.link("operator")).go("symbol/PSO")
    lose_the_next_answer(tab)
    tab.press("Halt")
    tab.fill(reason="news")
    tab.press("Confirm")
    expect(tab.dialog).to_contain_text("It may have been done")
    tab.press("Go back")
    tab.press("Resume")
    tab.confirm(reason="it is out")

    tab.press("Halt")
    tab.confirm(reason="more news")

    assert exchange.get("operator", "instruments/PSO")["status_reason"] == "more news"


def test_an_operation_whose_answer_was_lost_acts_once_even_from_a_fresh_form(exchange, open_tab):
    def deposit(reason):
        tab.choose("Funds of M01", "Deposit cash…")
        tab.fill(amount="7000", reason=reason)
        tab.press("Confirm")

    tab = open_tab(exchange.link("operator")).go("members")
    lose_the_next_answer(tab)

    deposit("a cheque")
    expect(tab.dialog).to_contain_text("It may have been done")
    tab.press("Go back")
    deposit("the cheque again")
    expect(tab.dialog).to_contain_text("It has been done once")
    assert exchange.get("M01", "members")[0]["cash"] == "1007000.00"

    tab.press("Close", tab.dialog)
    deposit("a second cheque")
    expect(tab.dialog).to_have_count(0)
    assert exchange.get("M01", "members")[0]["cash"] == "1014000.00"


def test_a_revoked_key_is_signed_out_and_another_signs_in(exchange, open_tab):
    tab = open_tab(exchange.link("M01"))
    tab.allowed.append(refused(401))
    expect(tab.page.get_by_text("● Live")).to_be_visible()

    exchange.ask("operator", "DELETE", f"keys/{exchange.keys['M01']}").raise_for_status()

    expect(tab.page.get_by_role("alert")).to_contain_text("no longer accepts that key")
    assert "mandi_" not in tab.page.evaluate("JSON.stringify([sessionStorage, localStorage])")
    tab.photograph("sign in")
    tab.fill(tab.page, api_key=exchange.keys["M02"])
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_label("Account")).to_have_text("M02")
