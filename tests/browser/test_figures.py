"""The pages' own arithmetic, run in the browser against figures worked by hand."""

import re
from pathlib import Path

import pytest

import mandi_console
from tests.browser.exchanges import open_market

pytestmark = pytest.mark.browser

MINUS = "\N{MINUS SIGN}"
SHARE = {"tick_size": "0.05", "lot_size": 100, "day": {"lower_limit": "185.00", "upper_limit": "215.00"}}


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("exchange")) as exchange:
        yield exchange


@pytest.fixture(scope="module")
def run(browser, exchange):
    """An expression, with a module as `m` and a value as `given`."""
    page = browser.new_page()
    page.goto(f"{exchange.address}/console/")
    return lambda module, expression, given=None: page.evaluate(
        f"async (given) => {{ const m = await import('/console/core/{module}.js'); return {expression}; }}",
        given,
    )


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("1,234,567.50", "1234567.50"),
        ("12,34,567", "1234567"),
        (" 5. ", "5"),
        (".5", "0.5"),
        *((text, None) for text in ("101,50", "1,5", "0,500", "1e3", "1 000", ".", "-", "", "1.2.3")),
    ],
)
def test_a_typed_number_is_read_in_one_way_or_not_at_all(run, typed, read):
    assert run("decimal", "m.typedNumber(given)", typed) == read


def test_sums_are_exact_where_a_float_is_not(run):
    assert run("decimal", "m.sum(given)", ["90071992547409.91", "0.02", "-0.0001"]) == "90071992547409.9299"
    assert run("decimal", "m.difference('0.10', '0.35')") == "-0.25"
    assert run("format", "m.number('-90071992547409.93')") == f"{MINUS}90,071,992,547,409.93"


def test_a_percentage_rounds_half_away_from_zero(run):
    assert run("format", "[m.move('200.01', '200'), m.move('199.99', '200'), m.move(null, '200')]") == [
        {"change": "0.01", "percent": "0.01"},
        {"change": "-0.01", "percent": "-0.01"},
        {"change": None, "percent": None},
    ]


@pytest.mark.parametrize(
    ("typed", "outcome"),
    [
        ("215", {"value": "215.00"}),
        ("200.050000", {"value": "200.05"}),
        ("215.05", {"fault": "Above the upper limit of 215.00"}),
        ("200.050001", {"fault": "The tick is 0.05: use 200.05 or 200.10"}),
        ("-200", {"fault": "Not a price"}),
    ],
)
def test_a_price_is_never_rounded_to_fit(run, typed, outcome):
    assert run("order_checks", "m.checkPrice(...given)", [typed, SHARE]) == outcome


def test_the_curves_count_all_that_would_trade_at_a_price(run):
    bids = [
        {"price": "10.50", "quantity": 1},
        {"price": "10.00", "quantity": 2},
        {"price": "9.50", "quantity": 4},
    ]
    assert run("book", "m.curve(given)", bids) == [[9.5, 7], [10, 3], [10.5, 1]]
    assert run("book", "m.curve(given)", bids[::-1]) == [[9.5, 4], [10, 6], [10.5, 7]]


def trade(symbol, day, settles, side, quantity, price, cancelled=False):
    dates = {"time": f"2026-03-0{day}T10:00:00+05:00", "settlement_date": f"2026-03-0{settles}"}
    terms = {"side": side, "quantity": quantity, "price": price, "cancelled": cancelled}
    return {"client": "C", "symbol": symbol, **dates, **terms}


def test_positions_are_unsettled_trades_and_contracts_from_their_last_settlement_price(run):
    given = {
        "today": "2026-03-05",
        "carriedDate": "2026-03-04",
        "carried": [{"client": "C", "symbol": "OGDC-MAR", "quantity": -3, "close": "201.00"}],
        "trades": [
            trade("OGDC", 2, 4, "buy", 9000, "190.00"),  # It has settled.
            trade("OGDC", 3, 5, "buy", 100, "200.00"),
            trade("OGDC", 4, 6, "buy", 200, "203.00"),
            trade("OGDC", 5, 9, "sell", 50, "205.00"),
            trade("OGDC", 5, 9, "sell", 7000, "205.00", cancelled=True),
            trade("OGDC-MAR", 4, 9, "sell", 3, "199.00"),  # It is in what was carried.
            trade("OGDC-MAR", 5, 9, "buy", 1, "203.00"),
        ][::-1],
    }
    valued = """m.positionsOf({ ...given, isSecurity: (symbol) => symbol === "OGDC" })
      .map((each) => m.valued(each, { mark: "204.00", hundredths: each.isCarried ? 50000n : 100n }))"""

    found = {
        each["symbol"]: (each["net"], each["average"], each["profit"])
        for each in run("positions", valued, given)
    }

    assert found == {
        "OGDC": (250, "202.00", "650.00"),  # 10,250 - 60,600 + 250 x 204.
        "OGDC-MAR": (-2, "201.00", "-4000.00"),  # (603 - 203 - 2 x 204) x 500.
    }


@pytest.mark.parametrize(
    ("fills", "ex_date", "outcome"),
    [
        ([("buy", 100, "100"), ("sell", 100, "102"), ("buy", 100, "104")], "", ["104.00", "300.00"]),
        ([("buy", 100, "100"), ("sell", 300, "106")], "2026-03-04", ["106.00", "800.00"]),
        ([("buy", 100, "450")], "2026-03-05", ["450.00", None]),
    ],
    ids=["closed and opened again", "turned round, after going ex", "bought before going ex"],
)
def test_an_average_is_of_what_is_open_and_no_profit_spans_an_ex_date(run, fills, ex_date, outcome):
    trades = [trade("OGDC", 4, 6, *fill) for fill in reversed(fills)]
    valued = """m.positionsOf({ trades: given[0], carried: [], today: "2026-03-05", isSecurity: () => true })
      .map((each) => m.valued(each, { mark: "105", hundredths: 100n, exDate: given[1] }))
      .flatMap((each) => [each.average, each.profit])"""

    assert run("positions", valued, [trades, ex_date]) == outcome


def test_two_requests_alike_that_had_no_answer_each_keep_their_own_id(run):
    first, again, fresh = run(
        "doubts",
        """await (async () => {
          const lose = () => m.onceOnly({ quantity: 10 }, () => Promise.reject({ isInDoubt: true }))
            .catch(({ id }) => id);
          const send = () => m.onceOnly({ quantity: 10 }, async (_, id) => id).then(({ answer }) => answer);
          return [await Promise.all([lose(), lose()]), [await send(), await send()], await send()];
        })()""",
    )

    assert again == first
    assert len({*first, fresh}) == 3


def test_every_operation_has_a_place_on_some_page(exchange):
    """But for those that carry the rows of a file."""
    schemas = exchange.get("operator", "openapi.json")["components"]["schemas"].values()
    fields = [each["properties"] for each in schemas if "enum" in each.get("properties", {}).get("op", {})]
    operations = {each["op"]["enum"][0] for each in fields if "items" not in each}
    static = Path(mandi_console.__file__).with_name("static")
    source = " ".join(
        path.read_text() for folder in ("pages", "parts") for path in (static / folder).iterdir()
    )

    assert len(operations) > 60
    assert operations - set(re.findall(r"\w+", source)) == set()
