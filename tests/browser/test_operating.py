"""The operator at its desk."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.exchanges import open_market
from tests.browser.tab import refused

pytestmark = pytest.mark.browser

HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}"


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("exchange")) as exchange:
        yield exchange


@pytest.mark.parametrize(
    ("symbol", "price", "move", "button", "status"),
    [
        ("HBL", "106.00", "+6.00 (+6.00%)", "Allow…", "filled"),
        ("KEL", "53.00", "+3.00 (+6.00%)", "Prevent…", "cancelled"),
    ],
)
def test_a_frozen_trade_is_shown_with_its_context_and_decided(
    exchange, open_tab, symbol, price, move, button, status
):
    exchange.operate("set_freeze", symbol=symbol, percent="5")
    tab = open_tab(exchange.link("operator"))
    held = exchange.trade(700, symbol, price)

    tab.page.get_by_role("link", name="1 frozen trade").click()
    case = tab.page.get_by_role("article", name=symbol)
    for context in (
        f"700 at {price}",
        move,
        "Buyer, whose order is held",
        "M01 / C · UIN UIN-M01",
        "M02 / C",
    ):
        expect(case).to_contain_text(context)
    tab.photograph("control frozen")
    tab.press(button)
    tab.confirm(reason="spoke to both")

    expect(tab.panel("Frozen trades")).to_contain_text("No trade is frozen.")
    assert exchange.get("M01", f"orders/{held['order_id']}")["status"] == status
    assert exchange.last_audited()["reason"] == "spoke to both"


def test_a_decision_is_not_applied_to_a_later_freeze(exchange, open_tab):
    exchange.operate("set_freeze", symbol="LUCK", quantity=100)
    exchange.trade(200, "LUCK", "400")
    tab = open_tab(exchange.link("operator")).go("control")
    tab.press("Allow…")
    tab.fill(reason="it is small")

    exchange.operate("decide_freeze", symbol="LUCK", allow=False)
    exchange.order("M01", "buy", 150, "LUCK", "400")
    tab.press("Allow", tab.dialog)

    expect(tab.dialog).to_contain_text("This trade is no longer waiting")
    assert [each["quantity"] for each in exchange.get("operator", "freezes")] == [150]
    exchange.operate("decide_freeze", symbol="LUCK", allow=False)


def test_a_halt_needs_a_reason_and_a_member_sees_the_auction_that_will_end_it(exchange, open_tab):
    operator, member = (open_tab(exchange.link(each)).go("symbol/PSO") for each in ("operator", "M01"))

    operator.press("Halt")
    operator.press("Confirm")
    expect(operator.dialog.get_by_label("Reason")).to_have_accessible_description(
        re.compile("This is needed")
    )
    assert exchange.get("operator", "instruments/PSO")["status"] == "active"
    operator.photograph("halt")
    operator.confirm(reason="news pending")

    expect(member.page.locator(".banner")).to_have_text("Halted. news pending")
    for price, quantity in (("303", 200), ("302", 300), ("301", 400), ("299", 500)):
        exchange.order("M01", "buy", quantity, "PSO", price)
    for price, quantity in (("298", 100), ("300", 300), ("301", 400), ("304", 600)):
        exchange.order("M02", "sell", quantity, "PSO", price)
    # At 301, 900 are bid and 800 offered. At 302 only 500 are bid, and at 300 only 400 offered.
    expect(member.panel("Auction")).to_contain_text(re.compile(r"price 301\.00.*Volume 800.*100\s+to buy"))
    expect(member.page.get_by_role("img", name="Demand and supply curves")).to_be_visible()
    member.photograph("auction")

    operator.go("control").expect_rows(
        "Halts and suspensions", "name status status_reason", ["PSO | Halted | news pending"]
    )
    operator.press("Resume")
    operator.confirm(reason="the news is out")
    expect(member.page.get_by_role("img", name="Candles of PSO")).to_be_visible()
    expect(member.page.locator(".last")).to_contain_text("301.00")


def test_the_whole_market_is_not_halted_by_leaving_the_symbol_out(exchange, open_tab):
    tab = open_tab(exchange.link("operator")).go("control")
    tab.press("Halt…")

    tab.fill(reason="a drill")
    tab.press("Confirm")
    expect(tab.dialog).to_contain_text("Tick this, or say whom it is for")
    assert exchange.get("operator", "market")["status"] == "active"
    tab.confirm(whole_market=True)

    expect(tab.page.locator(".banner")).to_have_text("The whole market is halted. a drill")
    tab.expect_rows("Halts and suspensions", "name status", ["Whole market | Halted"])
    tab.press("Resume")
    tab.confirm(reason="over")
    expect(tab.page.locator(".banner")).to_have_count(0)


def test_a_trade_is_cancelled_by_one_operator_and_approved_only_by_another(exchange, open_tab):
    exchange.issue_key("director", role="operator", name="director")
    exchange.trade(100, "OGDC", "200")
    asker, director = open_tab(exchange.link("operator")), open_tab(exchange.link("director")).go("control")
    member = open_tab(exchange.link("M01")).go("orders")
    expect(member.panel("Positions")).to_contain_text("OGDC")

    asker.go("symbol/OGDC").press("Cancel")
    asker.confirm(reason="the seller's system had failed")
    asker.go("control").press("Approve")
    asker.allowed.append(refused(403))
    asker.fill(reason="I agree with myself")
    asker.press("Confirm")
    expect(asker.dialog.get_by_role("alert")).to_be_visible()
    director.photograph("control approval")
    director.press("Approve")
    director.confirm(reason="agreed")

    expect(member.panel("Positions")).not_to_contain_text("OGDC")
    expect(member.panel("Fills").locator(".struck").first).to_be_visible()
    assert exchange.get("operator", "cancellations")["items"][0]["decided_by"] == "director"


def test_an_analyst_sees_an_alerts_evidence_and_closes_it_but_controls_nothing(exchange, open_tab):
    exchange.issue_key("analyst", role="analyst", name="desk")
    exchange.operate("list_instrument", symbol="WASH", previous_close="20")
    exchange.operate("register_client", member="M02", client="TWIN", uin="UIN-M01")
    exchange.trade(100, "WASH", "20.10")
    exchange.order("M02", "sell", 900, "WASH", "20.50", client="TWIN")
    exchange.order("M01", "buy", 900, "WASH", "20.50")
    tab = open_tab(exchange.link("analyst")).go("alerts/WASH-A1")

    tab.expect_rows(
        "Its orders", "member client side filled", ["M02 | TWIN | Sell | 900", "M01 | C | Buy | 900"]
    )
    expect(tab.panel("Evidence").locator("canvas")).to_be_visible()
    tab.press("Add a note")
    tab.confirm(note="asked the broker")
    expect(tab.panel("Alert")).to_contain_text("desk: asked the broker")
    tab.photograph("alert")
    tab.press("Close alert")
    tab.confirm(reason="two funds of one manager")

    assert exchange.get("operator", "alerts/WASH-A1")["status"] == "closed"
    expect(tab.go("control").panel("Services")).to_contain_text("8 of 8 ready")
    expect(tab.page.get_by_role("main").get_by_role("button")).to_have_count(0)


def test_a_member_a_client_a_key_and_a_corporate_action_are_entered_through_forms(exchange, open_tab):
    tab = open_tab(exchange.link("operator")).go("members")

    tab.press("Admit member")
    tab.confirm(member="M09", location="Quetta", collateral="2,500,000", reason="admitted")
    tab.go("members/M09").expect_rows("Clients", "client", [])
    expect(tab.panel("Clients")).to_contain_text("Of M09")
    tab.press("Register client")
    tab.confirm(client="A1", uin="42", name="A fund", reason="opened")
    tab.expect_rows("Clients", "client uin name", ["A1 | 42 | A fund"])
    tab.press("Issue a key")
    tab.fill(role="member", member="M09", scope="view", reason="for the back office")
    tab.press("Confirm")
    exchange.keys["M09"] = re.search(r"mandi_\w+", tab.dialog.get_by_role("status").inner_text())[0]
    tab.press("Close", tab.dialog)
    assert exchange.get("M09", "members")[0]["collateral"] == "2500000.00"

    tab.go("instruments/HBL").press("Declare a corporate action")
    tab.photograph("corporate action form")
    tab.confirm(ex_date="2099-03-02", dividend="2.5", bonus_percent="10", reason="announced")
    tab.expect_rows("Corporate actions", "symbol ex_date dividend", ["HBL | 2099-03-02 | 2.50"])
    tab.photograph("instruments")
    tab.press("Take back")
    tab.confirm(reason="withdrawn")
    expect(tab.panel("Corporate actions")).to_contain_text("None has been declared.")
    tab.go("audit").fill(tab.panel("Audit trail"), operation="corporate action")
    tab.page.keyboard.press("Enter")
    tab.expect_rows("Audit trail", "reason outcome", ["withdrawn | Done", "announced | Done"])


def test_users_text_is_shown_as_text(exchange, open_tab):
    exchange.operate("list_instrument", symbol="<B>&", previous_close="10")
    exchange.operate("register_client", member="M01", client=HOSTILE, uin=HOSTILE, name=HOSTILE)
    exchange.order("M01", "buy", 1, "<B>&", "10", client=HOSTILE, order_id=HOSTILE)
    exchange.operate("halt", symbol="<B>&", reason=HOSTILE)
    operator, member = open_tab(exchange.link("operator")), open_tab(exchange.link("M01"))

    for tab, place in (
        (operator, "control"),
        (operator, "members/M01"),
        (operator, "audit"),
        (member, "orders"),
        (member, "symbol/%3CB%3E%26"),
    ):
        expect(tab.go(place).page.get_by_role("main")).to_contain_text(HOSTILE)
        expect(tab.page.get_by_role("main").locator("img")).to_have_count(0)
    expect(member.page.get_by_role("heading", level=1)).to_have_text("<B>&")
    member.press("Amend")
    expect(member.dialog).to_contain_text(HOSTILE)
    exchange.operate("resume", symbol="<B>&")
