"""`orders.csv` and uploaded statements, against a plain reading of whatever in them is plain."""

import re
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from mandi.files.errors import InputError
from mandi.files.orders import DrRow, OrderFile
from mandi.files.statements import read_sent_file
from mandi_common.codec import Codec
from mandi_common.consignments import FileKind
from mandi_common.contracts.orders import Order
from mandi_common.instants import to_datetime
from mandi_common.refusal import RefusalError

EXAMPLES = Path(__file__).parents[1] / "examples"
ZONE = ZoneInfo("Asia/Karachi")

_PLAIN_FILE = re.compile(rb'[a-z_,]+\n[^"\r\x00-\x09\x0b-\x1f\x80-\xff]*')
_PLAIN_NUMBER = re.compile(r"-?\d{1,20}(\.\d{1,2}|\.\d{4,20})?")  # 1.000 could be a thousand.
_PLAIN_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:\d\d)?")
_CLOCK = re.compile(r"[\d-]{10}[T ](\d\d)\D(\d\d)([:.,]\d+)*")  # Hours and minutes, however they are parted.
_SPREADSHEET = """Orders for March
Time;Order ID;Member;Client;Symbol;Side;Price;Quantity;Tif;Expires
Mon, 2 March 2026 9:45 AM;="007";M01;C1;OGDC;Buy;Rs 1.100,50;10,00;GTD;13/03/2026
02.03.2026 10:00:00,5 +0500;"a;b";M02;C1;OGDC;sell;101,5;1 000;;
"""


def order_seeds() -> list[bytes]:
    examples = [(EXAMPLES / name / "orders.csv").read_bytes() for name in ("two-days", "bad-day")]
    brief = b"time,order_id,member,client,symbol,side,price,quantity\n2026-03-02 10:15,1,M,C,S,buy,inf,1\n"
    return [*examples, brief, _SPREADSHEET.encode(), _SPREADSHEET.encode("utf-16")]


def statement_seeds() -> list[bytes]:
    trades = "exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader,market\n"
    return [
        b"reference,instruction,amount\nR1,20260304-M01-1,1250.50\nR2,20260304-M02-1,10\n",
        b'Reference;Instruction;Amount;Quantity\n="01";I1;"1.250,50";1.000\n',
        b'reference,instruction,amount\nR1,I1,"1,250"\nR2,I2,inf\n',
        b"reference,instruction,quantity\nR1,20260304-OGDC-1,500\nR2,20260304-HBL-2,1\n",
        f"{trades}LSE,1,2026-03-02T10:00:00,OGDC,100,101.50,T1,T2,regular\n".encode(),
        f"{trades}LSE,2,13/03/2026 2:05 PM,HBL,1e3,Rs 200,T2,T1,\nTotal,,,,1000,,,,\n".encode(),
    ]


def check_orders(data: bytes) -> None:
    with TemporaryDirectory() as folder:
        Path(folder, "orders.csv").write_bytes(data)
        try:
            rows = list(OrderFile(Path(folder), ZONE, lambda _: None))
        except InputError:
            return
    if (plain := _plain_rows(data, "order_id")) is None:
        return
    assert len(rows) == len(plain), "rows were lost or made up"
    for row, cells in zip(rows, plain.values(), strict=True):
        if _PLAIN_TIME.fullmatch(cells["time"]):
            moment = datetime.fromisoformat(cells["time"])
            assert to_datetime(row.time, ZONE) == moment.replace(tzinfo=moment.tzinfo or ZONE), (
                "a time differs"
            )
        elif clock := _CLOCK.fullmatch(cells["time"]):
            assert f"{to_datetime(row.time, ZONE):%H%M}" == clock[1] + clock[2], "a time of day differs"
        if isinstance(order := row.command if isinstance(row, DrRow) else row, Order):
            _check_number(cells.get("price", ""), Decimal(order.price or 0) / 10_000)
            _check_number(cells.get("quantity", ""), order.quantity)


def check_statement(data: bytes) -> None:
    for kind in FileKind:
        with suppress(RefusalError):
            rows = read_sent_file(kind, data, ZONE)
            plain = _plain_rows(data, "ticket" if kind is FileKind.LOCKED_IN else "reference")
            assert plain is None or rows.warnings or len(rows.items) == len(plain), (
                "rows were lost or made up"
            )
            for line, item in rows.items:
                codec = Codec(type(item))
                stored = codec.encode(item)
                assert codec.encode(codec.decode(stored)) == stored, "the log would not give a row back"
                for name in ("amount", "quantity", "volume", "price"):
                    if plain is not None and hasattr(item, name):
                        _check_number(plain[line].get(name, ""), getattr(item, name))


def _plain_rows(data: bytes, column: str) -> dict[int, dict[str, str]] | None:
    """By line, of a file of ASCII and commas whose header comes first and names the column. Else None."""
    if not _PLAIN_FILE.fullmatch(data):
        return None
    names, *rows = ([cell.strip() for cell in line.split(",")] for line in data.decode().split("\n"))
    if column not in names or any(column in row for row in rows):
        return None
    return {line: dict(zip(names, row, strict=False)) for line, row in enumerate(rows, start=2) if any(row)}


def _check_number(text: str, value: Decimal | int | str) -> None:
    assert not _PLAIN_NUMBER.fullmatch(text) or Decimal(text) == Decimal(value), "a number differs"
