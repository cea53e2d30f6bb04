"""Share financing and bills: M01 buys from M02, and M03 finances it."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.exchanges import open_market
from tests.browser.tab import refused

pytestmark = pytest.mark.browser

INSTRUMENTS = """symbol,previous_close,lot_size,margin_percent,cfs_category
OGDC,200.00,100,10,A
HBL,100.00,1,10,B
PSO,300.00,1,10,
"""
REFUSED = refused("4")


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("exchange"), INSTRUMENTS, ("M01", "M02", "M03")) as exchange:
        exchange.operate("set_commitment", member="M03", amount="10000000")
        yield exchange


def expect_fault(within, label, words):
    expect(within.get_by_label(label)).to_have_accessible_description(re.compile(words))


def test_a_purchase_is_financed_from_the_ticket_and_stays_the_clients_position(exchange, open_tab):
    exchange.trade(1000, "OGDC", "201.00")
    exchange.order("M03", "sell", 2000, "OGDC-CFS", "14.60")
    tab = open_tab(exchange.link("M01")).go("financing")
    tab.expect_rows(
        "Books", "symbol cfs.category offer.price", ["HBL-CFS | B | \N{EN DASH}", "OGDC-CFS | A | 14.60%"]
    )
    tab.panel("Books").get_by_text("OGDC-CFS").click()
    ticket = tab.panel("Order ticket")

    tab.order("buy", "1200", "15")
    expect_fault(ticket, "Quantity", "has 1000 OGDC of today's purchases left to finance.* 1200")
    expect(ticket.get_by_role("radiogroup")).to_have_text(re.compile(r"^Bid for finance\s*Offer finance\s*$"))
    expect(ticket.get_by_label("Lasts").locator("option")).to_have_count(3)
    expect(ticket.get_by_label("Type")).to_have_count(0)
    tab.photograph("cfs ticket")
    tab.fill(ticket, quantity="600")
    expect(ticket.get_by_label("Value")).to_have_text("120,600.00")  # At the share's price, not the rate.
    tab.press("Bid for finance on 600 OGDC at 15.00% for C")

    expect(tab.page.get_by_role("log")).to_contain_text("Borrowed 120,600.00 on 600 OGDC at 14.60% for C")
    tab.go("orders").expect_rows(
        "Fills",
        "side quantity price venue",
        ["Sell | 600 | 201.00 | CFS", "Buy | 1,000 | 201.00 | Continuous"],
    )
    tab.expect_rows("Positions", "symbol net average", ["OGDC | 1,000 | 201.0000"])
    expect(tab.go("market").page.locator(".strip")).to_contain_text("Trades1Share volume1,000")


def test_a_contract_is_released_in_part_and_the_rest_rolled_over(exchange, open_tab):
    exchange.order("M01", "sell", 500, "HBL", "100.00")
    exchange.order("M02", "buy", 500, "HBL", "100.00")
    exchange.order("M03", "sell", 500, "HBL-CFS", "18.25")
    exchange.order("M02", "buy", 500, "HBL-CFS", "18.25")
    tab = open_tab(exchange.link("M02")).go("financing")
    tab.allowed.append(REFUSED)

    tab.press("Release")
    expect(tab.dialog.get_by_label("Quantity")).to_have_value("500")
    tab.fill(quantity="700")
    tab.press("Confirm")
    expect_fault(tab.dialog, "Quantity", "Quantity is 700, and 500 of .* are open")
    tab.photograph("cfs release refused")
    tab.confirm(quantity="200")
    tab.expect_rows("Open contracts", "rate_percent quantity open", ["18.25 | 500 | 300"])

    tab.press("Roll over")
    tab.press("Confirm")
    expect_fault(tab.dialog, "Rate percent", "0 of 300 are on offer at 18.25% or less")
    exchange.order("M03", "sell", 300, "HBL-CFS", "12.00")
    tab.confirm()

    tab.expect_rows("Open contracts", "rate_percent quantity open", ["12.00 | 300 | 300"])
    tab.expect_rows(
        "Releases", "cause quantity value", ["Rollover | 300 | 30,000.00", "Requested | 200 | 20,000.00"]
    )
    tab.photograph("cfs rolled over")


def test_margin_financing_is_affirmed_by_the_other_member_and_reversed_only_by_the_broker(exchange, open_tab):
    exchange.operate("approve_margin_financing", symbol="PSO")
    exchange.trade(400, "PSO", "301.00")
    exchange.order("M02", "sell", 50, "PSO", "301.00")
    exchange.order("M03", "buy", 50, "PSO", "301.00")
    exchange.operate("initiate_margin_financing", by="M01", symbol="PSO", quantity=400, counterparty="M03")
    tab = open_tab(exchange.link("M03")).go("financing?topic=margin_financing")
    title = "Financings and reversals"

    tab.press("Ask for margin financing")
    tab.confirm(symbol="PSO", quantity="50", counterparty="M02", client="C")
    tab.expect_rows(title, "member price status", ["M03 | 300.00 | Initiated", "M01 | 300.00 | Initiated"])
    tab.expect_rows("Approvals", "symbol", ["PSO"])
    tab.photograph("margin financing")
    exchange.operate("affirm_transfer", by="M02", transfer="MFN2")
    tab.press("Affirm")
    tab.confirm()

    tab.expect_rows(title, "status open", ["Affirmed | 50", "Affirmed | 400"])
    expect(tab.panel(title).locator(".action button")).to_have_text(["Reverse"])
    tab.press("Reverse")
    expect(tab.dialog.get_by_label("Quantity")).to_have_value("50")


def test_an_institution_is_not_offered_what_only_a_broker_may_do(exchange, open_tab):
    exchange.operate("admit_member", member="FUND", kind="non_broker")
    exchange.operate("approve_margin_financing", symbol="HBL")
    exchange.issue_key("FUND", role="member", member="FUND")
    tab = open_tab(exchange.link("FUND"))

    with tab.page.expect_response("**/v1/members"):
        tab.go("financing?topic=margin_financing")
    expect(tab.panel("Approvals")).to_contain_text("HBL")
    expect(tab.panel("Financings and reversals")).to_be_visible()
    expect(tab.page.get_by_role("button", name="Ask for margin financing")).to_have_count(0)


def test_an_operator_approves_anothers_adjustment_to_a_bill_and_not_its_own(exchange, open_tab):
    exchange.issue_key("bilal", role="operator", name="bilal")
    exchange.operate("adjust_bill", member="M02", direction="credit", amount="1250", reason="charged twice")
    tab = open_tab(exchange.link("bilal")).go("bills?member=M02")
    tab.allowed.append(REFUSED)

    tab.press("Approve")
    expect(tab.dialog).to_contain_text("A credit of 1,250.00 for M02")
    tab.photograph("adjustment")
    tab.confirm(reason="it is right")
    tab.press("Adjust a bill")
    tab.confirm(direction="debit", amount="75", reason="a late fee")
    tab.expect_rows(
        "Adjustments", "amount status decided_by", ["75.00 | Requested | ", "1,250.00 | Approved | bilal"]
    )
    tab.press("Approve")
    tab.fill(reason="it is right")
    tab.press("Approve", tab.dialog)

    expect(tab.dialog.get_by_role("alert")).to_contain_text("another operator must approve it")
