"""Files as spreadsheets and Windows save them, and files that are wrong."""

import re
import shutil

import pytest

from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.starter import STARTER
from mandi_common.rulebook import Rulebook
from tests.cli.command import EXAMPLE, mandi, replayed, rows


def continental(text):
    grouped = re.sub(r"(?<=;)([1-9]\d?)(000)(?=;)", r"\1.\2", text.replace(",", ";").replace(".", ","))
    return grouped.replace("1000000", "1.000.000")


def with_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def with_times(form):
    return lambda text: re.sub(r"2026-03-0(\d)T(\d\d):(\d\d):00", form, text)


SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": continental,
    "thousands": lambda text: text.replace(",1000000", ',"10,00,000"').replace(",1000,", ',"1,000",'),
    "header case": with_header(lambda header: header.title().replace("_", " ").replace(",", " , ")),
    "title": lambda text: "Export for March, by symbol and member\n\n" + text,
    "sep line": lambda text: "sep=;\n" + continental(text),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n") + "\x1a",
    "trailing columns": lambda text: text.replace("\n", ",,\n"),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padded": lambda text: text.replace(",", " ,\u00a0"),
    "upper case": str.upper,
    "ids kept as text": lambda text: re.sub(r"(?<=,)00\d+", r'="\g<0>"', text),
    "space for T": with_times(r"2026-03-0\1 \2:\3"),
    "month name": with_times(r"\1-Mar-26 \2:\3:00"),
    "dotted date": with_times(r"0\1.03.2026 \2:\3:00.000"),
    "am and pm": with_times(
        lambda m: f'"March {m[1]}, 2026 {int(m[2]) % 12 or 12}:{m[3]} {"AP"[int(m[2]) > 11]}M"'
    ),
    "utc": with_times(lambda m: f"2026/03/0{m[1]} {int(m[2]) - 5}:{m[3]}:00Z"),
}
ORDERS = "time,order_id,member,client,symbol,side,price,quantity\n"
ROW = "2026-03-05T10:00:00,1,M01,001,OGDC,buy,100.00,100\n"
FAULTS = [
    ("orders.csv", "", "line 1: there is no header"),
    (
        "orders.csv",
        ORDERS.replace("price", "prise") + ROW,
        'line 1: there is no column "prise"; did you mean price?',
    ),
    ("orders.csv", ORDERS.replace(",client", ""), "line 1: the header lacks client"),
    ("orders.csv", ORDERS.replace("\n", ",Price\n"), 'line 1: the column "price" is there twice'),
    ("orders.csv", ORDERS + ROW.replace(",100\n", ",1,000\n"), 'line 2: "000" is under no column'),
    ("orders.csv", ORDERS + ROW.replace("100.00", "cheap"), 'line 2: price is "cheap"'),
    ("orders.csv", ORDERS + ROW.replace(",100\n", ",\n"), "line 2: quantity is empty"),
    ("orders.csv", ORDERS + ROW.replace("M01", ""), "line 2: member is empty"),
    (
        "orders.csv",
        ORDERS + ROW.replace(",1,", ",1.23457E+11,"),
        'line 2: order_id is "1.23457E+11"; a spreadsheet',
    ),
    (
        "orders.csv",
        ORDERS + ROW + "\n" + ROW.replace("T10", "T09"),
        'line 4: time "2026-03-05T09:00:00" is before',
    ),
    ("orders.csv", ORDERS + ROW.replace("2026-03-05T", "05/03/2026 "), "could be 2026-03-05 or 2026-05-03"),
    (
        "orders.csv",
        ORDERS + ROW.replace("T10:00:00", ""),
        'line 2: time is "2026-03-05"; use a date and a time',
    ),
    ("orders.csv", ORDERS + ROW.replace("03-05", "02-30"), "line 2: time is"),
    ("orders.csv", ORDERS + ROW.replace("2026", "9999"), "use a year from 1970 to 2099"),
    ("orders.csv", ORDERS + ROW.replace("M01", '"M01') + ROW, "line 2: a quote is left open"),
    ("orders.csv", b"PK\x03\x04", "this is a workbook"),
    ("orders.csv", ORDERS.encode() + b"\x81", "line 2: this is not utf-8 or cp1252 text"),
    (
        "instruments.csv",
        "symbol;previous_close\nOGDC;1,234\n",
        'line 2: previous_close is "1,234"; that could be 1234 or 1.234',
    ),
    ("instruments.csv", "symbol,previous_close\nOGDC,1\nOGDC,2\n", "line 3: OGDC is already listed"),
    ("instruments.csv", "symbol,previous_close\nOGDC,NaN\n", "line 2: previous_close is NaN"),
    (
        "instruments.csv",
        "symbol,previous_close,kind\nOGDC,1,future\n",
        'line 2: kind is "future"; use equity, etf, corporate_debt, government_debt or index',
    ),
    (
        "instruments.csv",
        "symbol,previous_close,derivatives\nOGDC,1,options swaps\n",
        'line 2: derivatives is "swaps"; use deliverable_futures, cash_futures, weekly_futures or options',
    ),
    (
        "instruments.csv",
        "symbol,previous_close,kind,derivatives\nKSE30,41000,index,deliverable_futures\n",
        "line 2: an index has cash_futures and options, not deliverable_futures",
    ),
    (
        "instruments.csv",
        "symbol,previous_close,derivatives\nOGDC,1,options\nOGDC-DEC,1,\n",
        "line 3: OGDC-DEC has the form of a contract's symbol",
    ),
    (
        "instruments.csv",
        "symbol,previous_close,derivatives\nOGDC-DEC,1,\nOGDC,1,options\n",
        "line 3: OGDC-DEC is listed, and a contract would take its symbol",
    ),
    ("instruments.csv", "symbol,previous_close,volatility\nOGDC,1,-0.2\n", "line 2: volatility is -0.2"),
    ("rulebook.toml", "[derivatives]\nvolatility = 30\n", "line 2: derivatives.volatility is 30; use from 0"),
    ("members.csv", "member,collateral\nM01,-5\n", "line 2: collateral is -5"),
    ("members.csv", "member,location,collateral\nM01,50000\n", "has collateral slipped a column?"),
    ("rulebook.toml.txt", "", "rename it to rulebook.toml"),
    (
        "operations.jsonl",
        '{"time": "2026-03-05T10:00", "op": "set_collateral", "member": "M01", "collateral": "null"}',
        "collateral",
    ),
    ("clients.csv", "member,client,uin\nM09,1,U\n", "line 2: M09 is not a member"),
    (
        "operations.jsonl",
        '\n{"time": "2026-03-05T10:00", "op": "halts"}',
        'line 2: op is "halts", which is not supported; did you mean halt?',
    ),
    ("operations.jsonl", '{"op": "admit_member", "member": "M09"}', 'line 1: time is ""'),
    ("operations.jsonl", "{", "line 1: "),
    (
        "operations.jsonl",
        '\n{"time": "2026-03-05T10:00", "op": "halt", "symbol": "OGDC", "symbol": null}',
        "line 2: 'symbol' is given more than once",
    ),
    (
        "rulebook.toml",
        "\nsetlement_days = 1",
        'line 2: there is no setting "setlement_days"; did you mean settlement_days?',
    ),
    (
        "rulebook.toml",
        "[band]\npercnt = 10",
        'line 2: there is no setting "band.percnt"; did you mean percent?',
    ),
    ("rulebook.toml", "[band]\nholidays = []", "did you mean holidays, above the first table?"),
    ("rulebook.toml", "[band]\n\npercent = nan", "line 3: band.percent is NaN"),
    ("rulebook.toml", '[auction]\nopening = "best"', "line 2: auction.opening: "),
    (
        "rulebook.toml",
        '[collateral]\nguarantor_rating = "Z"',
        "line 2: collateral.guarantor_rating: Invalid enum value 'Z'; use AAA, AA+,",
    ),
    ("rulebook.toml", '[[sessions]]\ndays = ["monday"]', "'monday'; use mon, tue,"),
    (
        "rulebook.toml",
        "[[dated_hours]]\n[[dated_hours]]\n[[dated_hours.sessions]]\n[[dated_hours.sessions]]\nopens = 1",
        'line 5: there is no setting "dated_hours.sessions.opens"',
    ),
    ("rulebook.toml", 'timezone = "Karachi"', 'line 1: timezone is "Karachi"'),
    ("rulebook.toml", "\nsettlement_days = ", "line 2: this is not TOML"),
    (
        "rulebook.toml",
        '\n[[sessions]]\ndays = ["mon"]\nopen = 10:00:00\nclose = 09:00:00',
        "line 2: sessions: a session's times must",
    ),
]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "in")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_another_spelling_reads_the_same(folder, tmp_path, spelling):
    for path in folder.glob("*.csv"):
        path.write_bytes(SPELLINGS[spelling](path.read_text()).encode())

    assert (folder / "orders.csv").read_bytes() != (EXAMPLE / "orders.csv").read_bytes()
    assert replayed(folder, tmp_path / "out") == replayed(EXAMPLE, tmp_path / "clean")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_another_encoding_reads_the_same(folder, tmp_path, encoding):
    (folder / "rulebook.toml").write_text("settlement_days = 1\n")
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("M02", "Société€").encode(encoding))
    replayed(folder, tmp_path / "out")

    assert rows(tmp_path / "out/trades.csv", "sell_member settlement_date")[0] == "Société€ 2026-03-06"


@pytest.mark.parametrize(("first", "later"), [("05/03/2026", "13/03/2026"), ("3/5/2026", "3/13/2026")])
def test_one_clear_date_settles_the_order_of_day_and_month(folder, tmp_path, first, later):
    sell = ROW.replace("buy", "sell").replace("M01", "M03")
    dated = [(ROW, first), (sell, first), (sell, later)]
    (folder / "orders.csv").write_text(
        ORDERS + "".join(row.replace("2026-03-05T", f"{day} ") for row, day in dated)
    )
    replayed(folder, tmp_path / "out")

    assert rows(tmp_path / "out/trades.csv", "time") == ["2026-03-05T10:00:00.000000"]


@pytest.mark.parametrize(("name", "content", "message"), FAULTS)
def test_a_fault_stops_the_run_with_its_file_line_and_cause(folder, tmp_path, name, content, message):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    result = mandi("replay", folder, "--out", tmp_path / "out")

    assert result.exit_code == 2
    assert name in result.stderr
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_what_nothing_reads_is_named_in_a_warning(folder, tmp_path):
    (folder / "instruments.csv").write_text("symbol,previous_close,volatility,Company\nOGDC,100,30,Oil\n")
    result = mandi("replay", folder, "--out", tmp_path / "out")

    assert result.exit_code == 0
    assert result.stderr.splitlines() == [
        'mandi: warning: instruments.csv: nothing reads "Company"',
        "mandi: warning: instruments.csv line 2: volatility 30 is taken as 30%, or 0.3",
    ]


def test_what_may_have_been_misread_is_named_in_a_warning(folder, tmp_path):
    (folder / "operations.jsonl").rename(folder / "operations.json")
    (folder / "members.csv").write_bytes(
        b"member,location,collateral\nM01,Qu\xe9tta\nM02\nM03\n#M04,,\nTotal,,\n"
    )
    result = mandi("replay", folder, "--out", tmp_path / "out", "--until", "2026-03-05")

    assert [line.removeprefix("mandi: warning: ") for line in result.stderr.splitlines()] == [
        "operations.json: nothing reads it; did you mean operations.jsonl?",
        "members.csv: it is not UTF-8, so it is read as cp1252",
        "members.csv line 2: the row ends early; its last cells are taken as empty",
        '"Total" is taken as a symbol or a member; remove its row if it is a sum',
        "the rows after 2026-03-05 were not run",
    ]
    assert list(read_reference(folder, print).registry.members) == ["M01", "M02", "M03", "Total"]


def test_an_index_that_cannot_be_worked_out_is_refused_with_its_line(folder, tmp_path):
    (folder / "indices.csv").write_text("symbol,base_level,constituents\nTOP,1000,OGDC\n")
    result = mandi("replay", folder, "--out", tmp_path / "out")

    assert result.exit_code != 0
    assert "indices.csv line 2: OGDC needs a free float to be in TOP" in result.stderr


def test_a_sum_among_the_indices_is_named_in_a_warning(folder):
    (folder / "instruments.csv").write_text("symbol,previous_close,free_float\nOGDC,225.40,1000000\n")
    (folder / "indices.csv").write_text("symbol,base_level,constituents\nTOP,1000,OGDC\nTotal,1000,\n")
    warnings = []
    read_reference(folder, warnings.append)

    assert warnings == ['"Total" is taken as a symbol or a member; remove its row if it is a sum']


def test_the_starter_rulebook_states_the_defaults():
    assert read_rulebook(STARTER) == Rulebook()
