"""The starter folder's contracts on Monday 2 March 2026, when KIBOR is 11%. March's expire on the 27th."""

import asyncio
from datetime import date, time
from math import exp, log, sqrt
from statistics import NormalDist

import pytest

from mandi_common.calendar import Calendar
from mandi_common.rulebook import Rulebook
from tests.cli.command import mandi
from tests.floor import FRIDAY, MONDAY, TUESDAY, WEDNESDAY
from tests.services.gateway.api import Api, pick, problem
from tests.services.gateway.sockets import key_of

FUTURE, CALL, WEEKLY = "OGDC-MAR", "OGDC-MAR-C225", "HBL-CMARW1"
NEXT_MONDAY = date(2026, 3, 9)
ENDED = f"{WEEKLY} expired on 2026-03-06; its successor is HBL-CMAR"


def call_by_hand(spot, strike, days, volatility, rate=0.11):
    years, normal = days / 365, NormalDist()
    d1 = (log(spot / strike) + (rate + volatility**2 / 2) * years) / (volatility * sqrt(years))
    paid = strike * exp(-rate * years) * normal.cdf(d1 - volatility * sqrt(years))
    return spot * normal.cdf(d1) - paid, {
        "delta": normal.cdf(d1),
        "gamma": normal.pdf(d1) / (spot * volatility * sqrt(years)),
        "vega": spot * normal.pdf(d1) * sqrt(years) / 100,
        "theta": (-spot * normal.pdf(d1) * volatility / (2 * sqrt(years)) - rate * paid) / 365,
        "rho": years * paid / 100,
    }


async def trade(api, symbol, quantity, price):
    """M01 buys from M02."""
    name = f"{symbol}-{api.now}-{price}"
    (await api.m02.order(name, "sell", quantity, price, symbol=symbol)).raise_for_status()
    assert (await api.m01.order(name, "buy", quantity, price, symbol=symbol)).json()["status"] == "filled"


async def test_a_contract_with_no_orders_has_its_terms_and_an_empty_book(api):
    terms = {"symbol": FUTURE, "underlying": "OGDC", "kind": "deliverable_future", "expiry": "2026-03-27"}
    terms |= {"settlement_date": "2026-03-31", "size": 500, "strike": None, "delivered": True}
    terms |= {"first_day": "2026-03-02", "adjustments": 0}
    contract, instrument = [await api.m01.read(f"/{kind}/{FUTURE}") for kind in ("contracts", "instruments")]

    assert contract == terms | {
        "tick_size": "0.01",
        "status": "active",
        "status_reason": "",
        "date": "2026-03-02",
        "reference_price": "227.90",  # 225.40 at 15% for the 27 days between the settlement dates.
        "lower_limit": "210.81",
        "upper_limit": "244.99",
        "volume": 0,
        "open_interest": 0,
        **dict.fromkeys(("bid", "offer", "last", "analytics")),
        **dict.fromkeys(("settlement_price", "settlement_method", "theoretical_price")),
    }
    assert pick(instrument, "kind", "contract", "margin_percent") == ("future", terms, "15.00")
    assert instrument["day"]["previous_close"] == "227.90"
    assert pick(await api.m01.read(f"/instruments/{FUTURE}/depth"), "phase", "bids") == ("open", [])
    assert await api.m01.items(f"/instruments/{FUTURE}/trades") == []
    assert len(await api.m01.read("/instruments")) == 5


async def test_a_contract_trades_and_settles_also_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await trade(api, FUTURE, 4, "228.00")
        await api.m01.order("bid", "buy", 2, "227.50", symbol=FUTURE)
        await api.live.exchange.snapshot()
    async with api.running():
        during = await api.m01.read(f"/contracts/{FUTURE}")
        (candle,) = await api.m01.items(f"/instruments/{FUTURE}/candles")
        await api.go_to(MONDAY, "23:59")
        after = await api.m01.read(f"/contracts/{FUTURE}")
        (traded,), (quiet,) = [await api.m01.items(f"/instruments/{each}/prices") for each in (FUTURE, CALL)]
        summary = await api.m01.get("/market/summary")

    assert pick(during, "last", "volume", "open_interest") == ("228.00", 4, 0)
    assert during["bid"] == {"price": "227.50", "quantity": 2, "orders": 1}
    assert candle["turnover"] == traded["turnover"] == "456000.00"
    assert pick(after, "open_interest", "theoretical_price") == (4, "227.90")
    assert pick(after, "settlement_price", "settlement_method") == pick(traded, "close", "close_method")
    assert pick(quiet, "close", "close_method") == (
        f"{call_by_hand(225.4, 225, 25, 0.3)[0]:.2f}",
        "theoretical",
    )
    assert len(summary.text.splitlines()) == 7


async def test_greeks_are_from_the_middle_of_the_quotes_or_else_the_last_trade(api):
    async def check(price, spot):
        shown = (await api.m01.read(f"/contracts/{CALL}"))["analytics"]
        worth, greeks = call_by_hand(float(spot), 225, 25, shown["implied_volatility"] if price else 0.3)
        assert pick(shown, "price", "underlying_price") == (price, spot)
        assert {name: shown[name] for name in greeks} == pytest.approx(greeks)
        assert worth == pytest.approx(float(price)) if price else shown["implied_volatility"] is None

    await check(None, "225.40")
    await trade(api, CALL, 1, "9.00")
    await check("9.00", "225.40")
    await trade(api, "OGDC", 100, "228.00")
    await api.m01.order("bid", "buy", 1, "10.00", symbol=CALL)
    await api.m02.order("offer", "sell", 1, "10.25", symbol=CALL)
    await check("10.125", "228.00")


async def test_a_price_below_intrinsic_value_has_no_implied_volatility(api):
    await trade(api, "OGDC-MAR-C200", 1, "20.00")

    shown = (await api.m01.read("/contracts/OGDC-MAR-C200"))["analytics"]
    assert shown["implied_volatility"] is None
    assert shown["delta"] == pytest.approx(call_by_hand(225.4, 200, 25, 0.3)[1]["delta"])


async def test_a_chain_has_calls_and_puts_side_by_side(api):
    await trade(api, "OGDC", 2000, "230.00")
    chain, index = (
        await api.m01.read("/chains/OGDC"),
        await api.m01.read("/chains/ALLSHR", expiry="2026-04-24"),
    )

    assert pick(chain, "price", "volatility", "rate") == ("230.00", 0.3, 0.11)
    assert chain["products"] == ["deliverable_futures", "cash_futures", "options"]
    assert [each["symbol"] for each in chain["futures"][:3]] == [FUTURE, "OGDC-CMAR", "OGDC-APR"]
    assert [each["expiry"] for each in chain["options"]] == ["2026-03-27", "2026-04-24", "2026-05-29"]
    assert [(row["call"]["symbol"], row["put"]["symbol"]) for row in chain["options"][0]["strikes"]] == [
        (f"OGDC-MAR-C{strike}", f"OGDC-MAR-P{strike}") for strike in range(150, 301, 25)
    ]
    assert (index["price"], [each["symbol"] for each in index["futures"]]) == ("10057.43", ["ALLSHR-APR"])
    for path in ("/chains/PSO", "/chains/NOPE", "/contracts/OGDC", "/contracts?underlying=NOPE"):
        assert problem(await api.m01.get(path)) == (404, "not_found")


async def test_pages_of_contracts_skip_and_repeat_none_as_strikes_are_added(api):
    wanted = {"underlying": "OGDC", "kind": "call", "expiry": "2026-03-27", "limit": 5}
    first = await api.m01.read("/contracts", **wanted)
    await trade(api, "OGDC", 100, "210.00")  # Nearest to 200, so 125 is listed.
    second = await api.m01.read("/contracts", **wanted, after=first["next"])
    newest = await api.m01.items("/contracts", **wanted, order="newest")

    strikes = [each["strike"] for each in first["items"] + second["items"]]
    assert strikes == [f"{strike}.00" for strike in (*range(150, 301, 25), 125)]
    assert (first["more"], second["more"]) == (True, False)
    assert [each["strike"] for each in newest] == strikes[:-6:-1]


async def test_an_expired_contract_names_its_successor_and_keeps_only_its_history(api):
    await trade(api, WEEKLY, 3, "169.00")
    await api.go_to(NEXT_MONDAY, "10:00")

    for path in (f"/contracts/{WEEKLY}", f"/instruments/{WEEKLY}", f"/instruments/{WEEKLY}/depth"):
        response = await api.m01.get(path)
        assert (*problem(response), response.json()["detail"]) == (404, "contract_ended", ENDED)
    refused = await api.m01.order("late", "buy", 1, "169", symbol=WEEKLY)
    assert (*problem(refused), refused.json()["detail"]) == (422, "contract_ended", ENDED)
    days = await api.m01.items(f"/instruments/{WEEKLY}/prices")
    assert (len(days), *pick(days[-1], "date", "close", "close_method")) == (
        5,
        str(FRIDAY),
        "168.75",
        "final",
    )
    assert len(await api.m01.items(f"/instruments/{WEEKLY}/trades")) == 1
    (expiry,) = await api.m01.items("/clearing/reports/expiries", symbol=WEEKLY)
    assert pick(expiry, "member", "quantity", "outcome") == ("M01", 3, "cash")
    view = api.live.view
    assert WEEKLY not in {
        *view.state.listings,
        *view.state.register.numbers,
        *(each for each, _ in view.books),
    }


async def test_an_underlyings_symbol_finds_its_contracts_positions_and_expiries(api):
    for symbol, price in ((FUTURE, "228.00"), (CALL, "8.00"), (WEEKLY, "169.00"), ("ALLSHR-MAR", "10050")):
        await trade(api, symbol, 1, price)
    await api.go_to(NEXT_MONDAY, "10:00")

    async def found(report, symbol):
        return {each["symbol"] for each in await api.m01.items(f"/clearing/reports/{report}", symbol=symbol)}

    assert await found("positions", "OGDC") == {FUTURE, CALL}
    assert await found("positions", FUTURE) == {FUTURE}
    assert await found("positions", "ALLSHR") == {"ALLSHR-MAR"}
    assert await found("expiries", "HBL") == {WEEKLY}
    assert await found("expiries", "OGDC") == set()


async def test_a_fresh_contract_under_an_adjusted_ones_symbol_starts_afresh_but_for_its_sequence(api):
    await trade(api, FUTURE, 4, "228.00")
    await trade(api, CALL, 1, "8.00")
    await api.operator.do("set_freeze", symbol=FUTURE, quantity=50)
    await api.operator.do("corporate_action", symbol="OGDC", ex_date=str(TUESDAY), split_from=1, split_to=2)
    await api.go_to(TUESDAY, "10:00")
    (await api.m02.order("bid", "buy", 1, "113.00", symbol=FUTURE)).raise_for_status()

    fresh, adjusted = [await api.m01.read(f"/contracts/{each}") for each in (FUTURE, f"{FUTURE}N1")]
    assert pick(fresh, "size", "open_interest", "first_day", "last") == (500, 0, str(TUESDAY), None)
    assert pick(adjusted, "size", "open_interest", "adjustments") == (1000, 4, 1)
    assert (await api.m01.read(f"/instruments/{FUTURE}/depth"))["sequence"] == 3
    assert [each["symbol"] for each in await api.operator.read("/freeze-parameters")] == [f"{FUTURE}N1"]
    assert f"its successor is {CALL}N1" in (await api.m01.get(f"/contracts/{CALL}")).json()["detail"]
    rows = (await api.m01.read("/chains/OGDC"))["options"][0]["strikes"]
    (odd,) = (row for row in rows if row["size"] != 500)
    assert (odd["strike"], odd["call"]["symbol"], odd["put"]) == ("112.50", f"{CALL}N1", None)
    assert await api.m02.items("/clearing/reports/notices", symbol="OGDC")
    assert await api.m02.items("/clearing/reports/adjustments", symbol=CALL)


async def test_contracts_stop_with_their_share_whether_or_not_they_have_a_book(api):
    async def statuses():
        symbols = (FUTURE, CALL, "OGDC-APR", "ALLSHR-MAR")
        return [(await api.m01.read(f"/contracts/{each}"))["status"] for each in symbols]

    await api.m01.order("before", "buy", 1, "227", symbol=FUTURE)
    await api.operator.do("halt", symbol="OGDC", reason="news")
    await api.m01.order("during", "buy", 1, "7", symbol=CALL)
    assert await statuses() == ["halted", "halted", "halted", "active"]

    await api.operator.do("resume", symbol="OGDC", reason="out")
    await api.go_to(MONDAY, "11:00")
    await api.operator.do("suspend", symbol="OGDC-APR", reason="odd")
    assert await statuses() == ["active", "active", "suspended", "active"]


async def test_before_the_first_day_a_share_with_products_says_when_its_chain_comes(tmp_path):
    api = Api(tmp_path)
    api.now = Calendar(Rulebook()).at(MONDAY, time(8))
    async with api.running():
        assert [(await api.m01.get(f"/chains/{share}")).json()["detail"] for share in ("OGDC", "PSO")] == [
            "no futures or options are listed on OGDC until the next trading day opens",
            "no futures or options are listed on PSO",
        ]


async def test_stopped_contracts_are_those_stopped_in_themselves(api):
    async def listed(stopped):
        return {each["symbol"] for each in await api.m01.items("/contracts", stopped=stopped)}

    await api.m01.order("book", "buy", 1, "227", symbol=FUTURE)
    await api.operator.do("halt", symbol=FUTURE, reason="odd")
    await api.operator.do("suspend", symbol="OGDC-APR", reason="odd")
    assert await listed("true") == {FUTURE, "OGDC-APR"}
    assert CALL in await listed("false")

    await api.operator.do("resume", symbol=FUTURE, reason="explained")
    await api.operator.do("halt", symbol="OGDC", reason="news")
    assert await listed("true") == {"OGDC-APR"}
    await api.operator.do("resume", symbol="OGDC", reason="out")
    await api.operator.do("halt", reason="a drill")
    assert await listed("true") == {"OGDC-APR"}


async def test_a_member_and_its_bank_see_only_their_own_positions_and_evening_money(tmp_path):
    async with Api(tmp_path, Rulebook()).running() as api:
        bank = (await api.one_of_each_role())["bank"]
        await trade(api, CALL, 2, "8.00")
        await api.go_to(MONDAY, "16:00")
        await api.go_to(TUESDAY, "08:00")

        async def members(caller, name):
            return [each["member"] for each in await caller.items(f"/clearing/reports/{name}")]

        assert await members(api.operator, "positions") == ["M01", "M02"]
        assert await members(api.m01, "positions") == await members(bank, "evening_collect") == ["M01"]
        assert await members(api.m02, "blank_sales") == ["M02"]
        for caller, name in (
            (api.m01, "blank_sales"),
            (api.m02, "evening_collect"),
            (bank, "evening_payment"),
        ):
            assert await members(caller, name) == []
        assert problem(await bank.get("/clearing/reports/positions")) == (403, "forbidden")


async def test_an_operator_lists_and_ends_contracts(api, door):
    async def ops(line):
        address = ("--url", f"http://127.0.0.1:{door.port}", "--key", key_of(api.operator))
        result = await asyncio.to_thread(mandi, "ops", *line.split(), *address)
        assert result.exit_code == 0, result.output

    assert problem(await api.m01.operate("set_kibor", percent="12"))[0] == 403
    await ops('set-derivative-terms --symbol PSO --size 100 --option-limits {"c_percent":20}')
    await ops("set-derivatives --symbol PSO --products cash_futures --products options")
    await ops("set-kibor --percent 12")
    await ops("set-holding --member M01 --client C1 --symbol OGDC --quantity 1000")
    await ops("review-eligibility")
    await ops("force-settlement --symbol LUCK --price 450")
    await api.go_to(WEDNESDAY, "10:00")

    chain = await api.m01.read("/chains/PSO")
    assert (chain["rate"], chain["futures"][0]["size"], len(chain["options"])) == (0.12, 100, 3)
    assert "settled by force" in (await api.m01.get("/contracts/LUCK-MAR")).json()["detail"]
    assert len(await api.m01.items("/clearing/reports/eligibility")) == 5
