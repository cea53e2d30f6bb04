"""Reading reports. The lines are put before the view by hand, so that every kind has some."""

import csv
from datetime import date, datetime
from enum import Enum
from typing import get_args, get_type_hints

import pytest

from mandi_common.cells import columns_of
from mandi_common.contracts.clearing_lines import FirstPayment, SettlementLine
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.members import Account
from mandi_common.contracts.sheets import REPORTS, Sheet
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, units
from tests.services.gateway.api import pick, problem

LONG_AGO = date(2020, 1, 6)  # So that nothing that the exchange itself reports is mixed in.
SETTLEMENT, DETAIL = "/clearing/reports/settlement", "/clearing/reports/purchase_and_sale_detail"


def hear(api, *lines):
    api.live.view.handlers[Sheet](Sheet(list(lines)))


def sample(kind, number, **given):
    """A line of any kind, which differs from another number's in every column that can."""
    hints = get_type_hints(kind)
    plain = {"text": f"x{number}", "date": LONG_AGO, "boolean": False}

    def value(name, column_type):
        hint = next(iter(get_args(hints[name])), hints[name])  # It may be optional.
        is_choice = isinstance(hint, type) and issubclass(hint, Enum)
        return list(hint)[number % 2] if is_choice else plain.get(column_type, number)

    return kind(**{name: value(name, column_type) for name, column_type in columns_of(kind)} | given)


def owed(day, member, symbol):
    return SettlementLine(day, member, symbol, -100, units("22540.5"), None)


@pytest.fixture
async def week(api):
    days, names = (MONDAY, TUESDAY, WEDNESDAY), ("M01", "M02")
    hear(api, *(owed(day, name, symbol) for day in days for name in names for symbol in ("OGDC", "HBL")))
    return api


async def test_each_role_reads_its_own_reports_and_only_the_lines_that_name_it(api):
    callers = await api.one_of_each_role()
    for name, kind in REPORTS.items():
        ours = dict.fromkeys(kind.member_fields[-1:], "M01") | dict.fromkeys(kind.bank_fields[-1:], "HBL")
        hear(api, sample(kind, 1, **ours), sample(kind, 2))
        confined = {"member": kind.member_fields, "bank": kind.bank_fields}
        path = f"/clearing/reports/{name}"
        everything = await api.operator.items(path, date=LONG_AGO)
        assert len(everything) == 2, name

        for role, caller in callers.items():
            may_read = role in ("operator", "analyst", *kind.readers)
            assert (name in [each["name"] for each in await caller.read("/clearing/reports")]) == may_read
            if not may_read:
                assert problem(await caller.get(path)) == (403, "forbidden")
                continue
            lines = await caller.items(path, date=LONG_AGO)
            as_csv = await caller.get(path, params={"date": LONG_AGO, "format": "csv"})
            assert lines == (everything[:1] if confined.get(role) else everything), (name, role)
            assert len(as_csv.text.splitlines()) == 1 + len(lines)


async def test_a_bank_narrows_its_lines_to_a_customer_and_cannot_ask_for_another_banks(api):
    bank, path = (await api.one_of_each_role())["bank"], "/clearing/reports/first_payment"
    hear(api, sample(FirstPayment, 1, member="M01", bank="HBL"), sample(FirstPayment, 2, member="M02"))

    assert len(await bank.items(path, member="M01")) == 1
    assert await bank.items(path, member="M02") == []
    assert problem(await bank.get(path, params={"bank": "x2"})) == (403, "forbidden")
    assert [each["member"] for each in await api.operator.items(path, bank="x2")] == ["M02"]


async def test_the_list_gives_each_reports_help_columns_and_filters(api):
    (kind,) = [each for each in await api.m01.read("/clearing/reports") if each["name"] == "settlement"]

    assert kind["help"] == SettlementLine.__doc__
    assert {"name": "amount", "type": "decimal"} in kind["columns"]
    assert kind["filters"] == ["date", "since", "until", "member", "symbol"]


async def test_amounts_are_decimal_text_and_times_have_their_offset(api):
    hear(api, sample(FirstPayment, 1, amount=units("1234.5"), due=api.now))

    (line,) = await api.operator.items("/clearing/reports/first_payment")
    assert pick(line, "date", "amount", "due") == ("2020-01-06", "1234.50", "2026-03-02T10:00:00+05:00")


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        ({}, 12),
        ({"date": TUESDAY}, 4),
        ({"since": TUESDAY}, 8),
        ({"until": MONDAY}, 4),
        ({"since": TUESDAY, "until": THURSDAY, "member": "M02", "symbol": "HBL"}, 2),
        ({"since": date.min, "until": date.max}, 12),
    ],
)
async def test_filters_narrow_a_report(week, filters, count):
    assert len(await week.operator.items(SETTLEMENT, **filters)) == count


@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        ({"bank": "HBL"}, "settlement has no bank to filter by; use date, since, until, member, symbol"),
        ({"symbol": ""}, "symbol is empty"),
        ({"date": MONDAY, "since": MONDAY}, "give either date, or since and until"),
        ({"since": TUESDAY, "until": MONDAY}, "since is 2026-03-03, which is after until"),
        ({"date": "yesterday"}, "date: "),
        ({"format": "xml"}, "format: Invalid enum value 'xml'"),
        ({"form": "csv"}, "'form' is not a parameter here"),
    ],
)
async def test_a_filter_that_cannot_apply_is_refused(api, filters, cause):
    response = await api.operator.get(SETTLEMENT, params=filters)

    assert problem(response) == (400, "invalid_request")
    assert cause in response.json()["detail"]


async def test_an_unknown_report_is_not_found(api):
    assert problem(await api.operator.get("/clearing/reports/gossip")) == (404, "not_found")


@pytest.mark.parametrize("filters", [{"member": "m01"}, {"symbol": "ogdc"}])
async def test_a_mistyped_name_is_not_taken_for_an_empty_report(api, filters):
    assert problem(await api.operator.get(SETTLEMENT, params=filters)) == (404, "not_found")


@pytest.mark.parametrize("order", ["oldest", "newest"])
async def test_pages_of_csv_hold_what_one_page_of_json_does(week, order):
    rows, query = [], {"format": "csv", "limit": 4, "order": order}
    for more in ("true", "false"):
        response = await week.m01.get(SETTLEMENT, params=query)
        assert (response.headers["content-type"], response.headers["mandi-more"]) == (
            "text/csv; charset=utf-8",
            more,
        )
        rows += csv.DictReader(response.text.splitlines())
        query["after"] = response.headers["mandi-next"]

    lines = await week.m01.items(SETTLEMENT, order=order)
    assert rows == [{name: str(value or "") for name, value in line.items()} for line in lines]
    assert rows[0]["date"] == str(MONDAY if order == "oldest" else WEDNESDAY)


async def test_no_csv_cell_is_a_formula(api):
    hear(api, owed(MONDAY, "M01", "=HYPERLINK(1)"))

    text = (await api.m01.get(SETTLEMENT, params={"format": "csv"})).text
    assert text.splitlines()[1] == '2026-03-02,M01,"\'=HYPERLINK(1)",-100,22540.50,'


async def test_the_detail_report_has_a_members_side_of_each_trade_on_any_exchange(api):
    await api.m01.order("b1", "buy", 100, "225.50")
    await api.m02.order("s1", "sell", 100, "225.50")
    await api.go_to(TUESDAY, "10:00")
    buyer, seller = Account("M02", "", "", 0), Account("M01", "C2", "", 0)
    terms = (api.now, "L/20260303/77", "HBL", units("150"), 10, buyer, "", seller, "")
    api.live.view.handlers[Trade](Trade(*terms, Venue.LOCKED_IN, THURSDAY))

    first, second = await api.m01.items(DETAIL)
    assert pick(first, "date", "side", "value", "order_id") == ("2026-03-02", "buy", "22550.00", "b1")
    assert pick(second, "trade_id", "venue", "side", "client") == ("L/20260303/77", "locked_in", "sell", "C2")
    assert datetime.fromisoformat(second["time"]).date() == TUESDAY
    assert await api.m01.items(DETAIL, date=MONDAY) == await api.m01.items(DETAIL, symbol="OGDC") == [first]
    assert await api.m01.items(DETAIL, since=TUESDAY) == [second]
    assert await api.m01.items(DETAIL, date=WEDNESDAY) == []
    assert [each["member"] for each in await api.operator.items(DETAIL, date=TUESDAY)] == ["M02", "M01"]
