"""What each version stored still opens. The `.xz` files are made by `make samples`."""

import sqlite3
from contextlib import closing
from itertools import count

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from msgspec import defstruct, msgpack
from msgspec.inspect import type_info
from sqlalchemy import inspect, text

from mandi_records.store import RecordStore
from mandi_records.tables import METADATA
from tests.compatibility import make, stored
from tests.compatibility.samples import SAMPLES, VERSIONS, differences, read_json, unpack
from tests.compatibility.story import CRASH, FIX_SESSION, read_all
from tests.compatibility.venue import Venue
from tests.services.gateway.api import pick


@pytest.fixture(params=VERSIONS)
def sample(request):
    return SAMPLES / request.param


def test_this_version_has_samples_and_they_are_not_made_again():
    with pytest.raises(SystemExit, match=r"samples/.* exists"):
        make.new_folder()


async def test_a_crashed_data_folder_shows_the_same_trades_on_and_settles(sample, tmp_path):
    notes = read_json(sample / "exchange.json.xz")
    async with Venue(unpack(sample, tmp_path), CRASH, notes["keys"]).running() as venue:
        assert list(differences(notes["shown"], await read_all(venue, notes["shown"]))) == []
        session = await resume_fix(venue, **notes["fix"])
        await trade_on(venue, session)
        await venue.go_to("2026-03-10T08:00:00")
        await check_settled(venue)

    with closing(sqlite3.connect(tmp_path / "data/clearing.db")) as database:
        query = "SELECT symbol, status, quantity FROM settlements WHERE settlement_date = '2026-03-09'"
        assert {("HBL", "settled", 800), ("OGDC", "settled", 10_700)} <= set(database.execute(query))


async def resume_fix(venue, next_out, next_in):
    session = await venue.log_on(FIX_SESSION, next_out=next_out)
    assert session.next_in == next_in + 1
    session.send("2", "7=1|16=0")
    for answer in ("35=4", "35=8|11=fix-1", "35=4", "35=8|11=fix-2", "35=4"):
        await session.expect(f"{answer}|43=Y")
    return session


async def trade_on(venue, session):
    """M02 hides 1,000 HBL at 202 and shows 100. M03 has a stop at that price, and the session bids 199."""
    bought = (await venue["M01"].order("new-1", "buy", 300, "202.00", symbol="HBL")).json()
    assert [pick(each, "price", "quantity") for each in bought["fills"]] == [("202.00", 100)] * 3
    assert pick(await venue["M03"].read("/orders/stop"), "status", "filled") == ("filled", 200)
    assert pick(await venue["M02"].read("/orders/hidden"), "status", "leaves") == ("open", 500)

    await venue["M02"].order("new-2", "sell", 300, "199.00", symbol="HBL")
    await session.expect("35=8|150=F|11=fix-1|32=300|31=199.00")
    await venue["M03"].order("new-3", "sell", 2, "100.50", symbol="OGDC-MAR")
    assert (await venue["M01"].read("/orders/resting"))["status"] == "filled"
    await venue["M01"].do("release_cfs", contract="OGDC-CFS-20260302-1")
    await venue["operator"].do("close_alert", alert_id="HBL-A1", reason="one person's own accounts")
    again = await venue["M02"].order("hidden", "sell", 1, "203.00", symbol="HBL")
    assert again.json()["reason"] == "duplicate_order_id"


async def check_settled(venue):
    """Tuesday's 500 HBL at 201 were unsettled, and so were Thursday's 700 OGDC at 101, in no snapshot."""
    settled = {
        (each["settlement_date"], member, owed["symbol"]): pick(owed, "quantity", "amount")
        for member in ("M01", "M02", "M03")
        for each in await venue[member].items("/settlements")
        if each["status"] == "settled"
        for owed in each["obligations"]
    }
    wanted = {
        ("2026-03-05", "M01", "HBL"): (500, "-100500.00"),
        ("2026-03-09", "M01", "HBL"): (600, "-120300.00"),  # 300 at 202 and 300 at 199.
        ("2026-03-09", "M02", "HBL"): (-800, "160700.00"),
        ("2026-03-09", "M03", "HBL"): (200, "-40400.00"),
        ("2026-03-09", "M02", "OGDC"): (700, "-70700.00"),
        ("2026-03-09", "M01", "OGDC"): (10_000, "-1000000.00"),  # Bought back from the financier.
    }
    assert {key: settled.get(key) for key in wanted} == wanted
    money = await venue["M01"].items("/clearing/reports/money", date="2026-03-09")
    assert ("financing", "-2000.00") in [
        pick(each, "kind", "amount") for each in money
    ]  # 14.6% for five days.
    positions = await venue["operator"].items("/clearing/reports/positions", date="2026-03-06")
    held = {each["member"]: each["quantity"] for each in positions if each["symbol"] == "OGDC-MAR"}
    assert held == {"M01": 2, "M02": -2}


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.system)])
async def store(request, tmp_path):
    if request.param == "sqlite":
        store = RecordStore.in_file(tmp_path / "new.db")
    else:
        store = RecordStore.on_server(request.getfixturevalue("database_server").new_database())
    yield store
    await store.close()


@pytest.mark.parametrize("is_first", [False, True], ids=["at its revision", "at the first"])
async def test_migrations_bring_the_records_to_head_and_keep_every_row(sample, store, tmp_path, is_first):
    with closing(sqlite3.connect(unpack(sample, tmp_path) / "data/clearing.db")) as old:
        (revision,) = old.execute("SELECT version_num FROM alembic_version").fetchone()
        with store.engine.begin() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", "mandi_records:migrations")
            command.upgrade(config, "+1" if is_first else revision)
            before = {query: set(connection.execute(text(query))) for query in copy_tables(old, connection)}
    assert all(before.values())

    assert await store.claim() is not None
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), METADATA) == []
        assert {query: set(connection.execute(text(query))) for query in before} == before


def copy_tables(old, connection):
    """Yields a query for each."""
    tables = inspect(connection)
    for table in set(tables.get_table_names()) - {"alembic_version"}:
        names = [each["name"] for each in tables.get_columns(table)]
        query, values = f"SELECT {', '.join(names)} FROM {table}", ", ".join(f":{name}" for name in names)
        connection.execute(text(f"DELETE FROM {table}"))
        rows = [dict(zip(names, row, strict=True)) for row in old.execute(query)]
        connection.execute(text(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({values})"), rows)
        yield query


def test_every_kind_of_message_operation_and_line_has_a_sample():
    sampled = {
        name for each in VERSIONS for name in read_json(SAMPLES / each / "messages.json.xz")["records"]
    }
    assert stored.KINDS.keys() - sampled == set(), "see docs/compatibility.md"


def test_every_record_reads_as_the_same_named_fields(sample):
    for name, record in read_json(sample / "messages.json.xz")["records"].items():
        assert list(differences(record["fields"], stored.read_record(record), name)) == []


def test_fields_that_are_stored_by_position_keep_their_places(sample):
    assert list(stored.rearranged(read_json(sample / "messages.json.xz")["layouts"], stored.layouts())) == []


@pytest.mark.parametrize(
    ("fields", "is_sound"),
    [
        ([("price", int), ("quantity", int), ("fee", int, 0)], True),
        ([("quantity", int), ("price", int)], False),
        ([("price", int), ("shares", int)], False),
        ([("price", int)], False),
    ],
)
def test_both_checks_take_a_field_at_the_end_and_no_other_change(fields, is_sound):
    old, new = (
        defstruct("Fill", each, array_like=True) for each in ([("price", int), ("quantity", int)], fields)
    )
    fill = stored.make_up(type_info(old), count(1))
    read = msgpack.decode(msgpack.encode(fill), type=new)

    assert any(differences(stored.by_name(fill), stored.by_name(read))) != is_sound
    assert any(stored.rearranged(stored.layouts([old]), stored.layouts([new]))) != is_sound


def test_a_new_field_needs_a_default():
    old, new = (defstruct("Fill", each, array_like=True) for each in (["price"], ["price", "quantity"]))
    assert any(stored.rearranged(stored.layouts([old]), stored.layouts([new])))
