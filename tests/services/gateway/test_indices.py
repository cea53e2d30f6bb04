"""The starter folder's index. Its five shares' free floats are worth Rs 520.6 billion."""

from tests.floor import MONDAY, TUESDAY
from tests.services.gateway.api import Api, pick, problem
from tests.services.gateway.test_history import trade


async def test_an_index_has_a_level_weights_candles_and_closes_also_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await trade(api, MONDAY, "10:00", 2000, "230")  # 650 million shares gain Rs 4.60.
    async with api.running():
        (listed,) = await api.m01.read("/indices")
        await api.go_to(TUESDAY, "10:00")
        monday = await api.m01.read("/indices/ALLSHR/weights", date="2026-03-02")
        tuesday = await api.m01.read("/indices/ALLSHR/weights")
        (close,) = await api.m01.items("/indices/ALLSHR/closes")
        (candle,) = await api.m01.items("/indices/ALLSHR/candles", interval="1d")
        summary = await api.m01.get("/market/summary?date=2026-03-02")

    assert pick(listed, "symbol", "base_level", "constituents") == ("ALLSHR", "10000.00", None)
    assert pick(listed["day"], "previous_close", "level", "close") == ("10000.00", "10057.43", None)
    assert monday["divisor"] == tuesday["divisor"] == "52060000"
    assert {"symbol": "OGDC", "shares": 650_000_000, "price": "225.40"} in monday["weights"]
    assert {"symbol": "OGDC", "shares": 650_000_000, "price": "230.00"} in tuesday["weights"]
    assert pick(close, "date", "close") == ("2026-03-02", candle["close"]) == ("2026-03-02", "10057.43")
    assert summary.text.endswith(
        "\n2026-03-02,ALLSHR,index,10000.00,10057.43,10057.43,10057.43,10057.43,57.43,,,,\n"
    )


async def test_an_operator_defines_an_index_which_has_no_day_until_the_next(api):
    terms = {"symbol": "BANKS", "base_level": "100", "constituents": ["HBL"]}
    assert problem(await api.m01.operate("define_index", **terms))[0] == 403
    await api.operator.do("define_index", **terms)

    assert pick(await api.m01.read("/indices/BANKS"), "name", "constituents", "day") == (
        "BANKS",
        ["HBL"],
        None,
    )
    for path in ("BANKS/weights", "ALLSHR/weights?date=2026-03-01", "OGDC", "OGDC/candles"):
        assert problem(await api.m01.get(f"/indices/{path}"))[0] == 404
    await api.go_to(TUESDAY, "10:00")
    assert (await api.m01.read("/indices/BANKS"))["day"]["level"] == "100.00"
