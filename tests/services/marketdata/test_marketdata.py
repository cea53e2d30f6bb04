from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.events import Indicative
from mandi_common.contracts.published import PublicTrade, Statistics
from tests.floor import MONDAY, TUESDAY, Floor, units


def depth(floor):
    levels = {
        (each.is_buy, each.price): (each.level_quantity, each.level_orders)
        for each in floor.heard(BookChanged)
    }
    return {key: level for key, level in levels.items() if level != (0, 0)}


def test_a_sell_that_takes_every_bid_leaves_only_its_own_rest():
    floor = Floor()
    floor.buy("A1", 100, at="100")
    floor.buy("A2", 100, at="100")
    assert depth(floor) == {(True, units(100)): (200, 2)}

    floor.sell("B1", 309, at="100")
    assert depth(floor) == {(False, units(100)): (109, 1)}
    assert [each.sequence for each in floor.heard(BookChanged)] == [1, 2, 3, 4, 5]


def test_depth_shows_only_the_disclosed_slice():
    floor = Floor()
    floor.sell("B1", 1000, at="100", disclosed=200)
    floor.buy("A1", 250, at="100")

    assert depth(floor) == {(False, units(100)): (150, 1)}
    assert max(each.level_quantity for each in floor.heard(BookChanged)) == 200


def test_statistics_count_crosses_in_all_but_the_open_and_the_close():
    """PSX 8.15.4, 19.1.2(v)."""
    floor = Floor()
    floor.trade("A1", "A2", 100, at="105")
    floor.trade("A1", "B1", 400, at="101")
    floor.trade("A1", "B1", 100, at="99")
    floor.go_to(MONDAY, "16:00")

    day = [each for each in floor.heard(Statistics) if each.symbol == "OGDC"][-1]
    assert (day.open, day.high, day.low, day.last) == (units(101), units(105), units(99), units(99))
    assert (day.volume, day.turnover, day.trades) == (600, units(60_800), 3)
    assert (day.close, day.close_method) == (units("100.60"), "recent_trades")

    floor.go_to(TUESDAY, "09:15")
    fresh = Statistics("OGDC", TUESDAY, units("100.60"), units("93.06"), units("108.15"))
    assert fresh in floor.heard(Statistics)


def test_the_indicative_price_is_published_and_then_trades():
    floor = Floor()
    floor.go_to(MONDAY, "15:31")
    floor.buy("A1", 300, at="101")
    floor.sell("B1", 200, at="101")
    assert floor.heard(Indicative) == [Indicative("OGDC", units(101), 200, 100)]

    floor.go_to(MONDAY, "15:35")
    assert [(each.price, each.quantity, each.venue) for each in floor.heard(PublicTrade)] == [
        (units(101), 200, "closing_auction")
    ]
