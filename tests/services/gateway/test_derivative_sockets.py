"""Futures and options over the WebSockets."""

from tests.floor import FRIDAY, MONDAY
from tests.services.gateway.api import pick
from tests.services.gateway.sockets import reason
from tests.services.gateway.test_derivatives import CALL, ENDED, FUTURE, WEEKLY, trade


async def follow(door, channel, symbol):
    line = await door.open("market", door.api.m01)
    assert (await line.ask("subscribe", channel=channel, symbols=[symbol]))["type"] == "subscribed"
    return line, (await line.next())["data"]


async def test_a_book_that_is_followed_before_its_first_order_shows_it(api, door):
    line, empty = await follow(door, "depth", FUTURE)
    await (await door.open("trading", api.m02)).enter("first", "short", 3, "229", symbol=FUTURE)

    assert pick(empty, "bids", "offers", "book_sequence") == ([], [], 0)
    assert (await line.next())["data"]["offers"] == [{"price": "229.00", "quantity": 3, "orders": 1}]


async def test_a_contract_with_no_book_has_its_shares_halt_and_its_chains_close(api, door):
    (status, _), (statistics, first) = [await follow(door, each, CALL) for each in ("status", "statistics")]
    await api.operator.do("halt", symbol="OGDC", reason="news")
    assert pick((await status.next())["data"], "status", "status_reason") == ("halted", "news")

    await api.go_to(MONDAY, "23:59")
    assert (await statistics.next())["data"]["day"]["close"] == first["day"]["previous_close"]


async def test_a_follower_hears_of_an_expiry_and_may_then_only_leave(api, door):
    await trade(api, WEEKLY, 1, "169.00")
    await api.go_to(FRIDAY, "10:00")
    (status, _), (statistics, _) = [await follow(door, each, WEEKLY) for each in ("status", "statistics")]
    await api.go_to(FRIDAY, "23:59")

    assert (await status.next())["data"] == {"phase": "closed", "status": "suspended", "status_reason": ENDED}
    assert pick((await statistics.next())["data"]["day"], "close", "close_method") == ("168.75", "final")
    assert (await status.ask("unsubscribe", channel="status", symbols=[WEEKLY]))["type"] == "unsubscribed"
    assert reason(await status.ask("subscribe", channel="quotes", symbols=[WEEKLY])) == "contract_ended"


async def test_a_chain_comes_again_with_new_strikes(api, door):
    line, first = await follow(door, "chains", "OGDC")
    assert first == {"chain": await api.m01.read("/chains/OGDC")}
    await trade(api, "OGDC", 100, "238.00")

    assert (await line.next())["data"]["chain"]["options"][0]["strikes"][-1]["strike"] == "325.00"
    assert reason(await line.ask("subscribe", channel="chains", symbols=["PSO"])) == "not_found"
