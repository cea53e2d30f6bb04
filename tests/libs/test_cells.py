from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from mandi_common.cells import LineCells, columns_of
from mandi_common.contracts.lines import Amount, Instant, Line
from mandi_common.contracts.orders import Side
from mandi_common.contracts.sheets import REPORTS
from mandi_common.instants import to_instant

ZONE = ZoneInfo("Asia/Karachi")
NOON = datetime(2026, 3, 2, 12, tzinfo=ZONE)


class Sample(Line, frozen=True, tag="sample"):
    member: str
    side: Side
    quantity: int | None
    amount: Amount
    price: Amount | None
    due: Instant
    is_late: bool


LINE = Sample(date(2026, 3, 2), "=A1,B1", Side.BUY, -5, -12_345, None, to_instant(NOON, ZONE), True)


def test_each_field_is_a_column_of_its_type():
    types = [column.type for column in columns_of(Sample)]

    assert types == ["date", "text", "text", "integer", "decimal", "decimal", "time", "boolean"]


def test_text_is_guarded_against_formulas_and_a_negative_number_is_not():
    assert ",".join(LineCells(Sample, ZONE).cells(LINE)) == (
        '2026-03-02,"\'=A1,B1",buy,-5,-1.2345,,2026-03-02T12:00:00.000000,true'
    )


def test_values_keep_text_as_it_is_and_decimals_exact():
    values = LineCells(Sample, ZONE).values(LINE)

    assert list(values.values()) == [date(2026, 3, 2), "=A1,B1", "buy", -5, "-1.2345", None, NOON, True]


@pytest.mark.parametrize("kind", REPORTS.values(), ids=REPORTS)
def test_every_report_has_help_and_columns_that_can_be_shown_and_searched(kind):
    types = dict(columns_of(kind))

    assert kind.__doc__
    assert 1 <= kind.key_length <= len(types)
    for parties in (kind.member_fields, kind.bank_fields):
        assert [types[name] for name in parties] in ([], ["text"], ["text", "text"])
