"""Risk's operations and figures over REST."""

from tests.floor import MONDAY
from tests.services.gateway.api import Api, pick, problem


async def member(api):
    (body,) = await api.m01.read("/members")
    return body


async def test_a_member_sees_its_collateral_and_its_demand_also_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await api.m02.order("1", "sell", 1000, "225")
        await api.m01.order("1", "buy", 1000, "225")
        await api.operator.do("set_collateral", member="M01", collateral="10000")
        await api.operator.do("set_eligibility", symbol="OGDC", eligibility="eligible")
        await api.operator.do("pledge_securities", member="M01", symbol="OGDC", quantity=100)
        refused = await api.operator.operate("release_cash", member="M01", amount="1")
        assert problem(refused) == (422, "insufficient_margin")
        assert problem(await api.m01.operate("deposit_cash", member="M01", amount="1"))[0] == 403
        await api.go_to(MONDAY, "16:00")
        await api.go_to(MONDAY, "18:00")

    async with api.running():
        body = await member(api)  # 15% of 225,000, against the cash and 77.5% of 22,500.
        assert pick(body, "cash", "collateral", "margin") == ("10000.00", "27437.50", "33750.00")
        assert pick(body, "mtm_loss", "shortfall", "reduce_only") == ("0.00", "6312.50", True)
        assert body["demand"] == {"amount": "6312.50", "due": "2026-03-02T17:35:00+05:00"}
        await api.operator.do("deposit_cash", member="M01", amount="6312.50")
        assert pick(await member(api), "shortfall", "demand", "reduce_only") == ("0.00", None, False)


async def test_an_instrument_shows_the_rate_that_applies(api):
    days = [
        {"date": f"2025-{month:02}-{day:02}", "close": "100"} for month in (6, 7, 8) for day in range(1, 29)
    ]
    await api.operator.do("set_margin_rate", symbol="OGDC", margin_percent=None)
    assert (await api.m01.read("/instruments/OGDC"))["margin_percent"] == "25.00"

    await api.operator.do("record_history", symbol="OGDC", days=days)
    assert (await api.m01.read("/instruments/OGDC"))["margin_percent"] == "0.00"
