"""One suite for SQLite and PostgreSQL."""

import asyncio
import os
import signal
from datetime import date
from decimal import Decimal

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from msgspec.structs import replace
from sqlalchemy import func, select, text

from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.members import Account
from mandi_common.contracts.published import BalanceOrder, Netted, Obligation, Settled, Statement, Superseded
from mandi_common.database import DatabaseError
from mandi_common.export import DisplacedError, SinkError
from mandi_records.store import RecordStore
from mandi_records.tables import BALANCE_ORDERS, METADATA, OBLIGATIONS, SETTLEMENTS, TRADES

DAY = date(2026, 3, 4)
BUYER, SELLER = Account("A", "1", "uin-1", 0), Account("B", "2", "uin-2", 0)
TRADE = Trade(1772427600_000001, "T-1", "T", 1015001, 300, BUYER, "b", SELLER, "s", Venue.CONTINUOUS, DAY)


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.system)])
async def open_store(request, tmp_path):
    address = request.param == "postgresql" and request.getfixturevalue("database_server").new_database()
    stores = []

    async def open_store():
        stores.append(
            RecordStore.on_server(address) if address else RecordStore.in_file(tmp_path / "clearing.db")
        )
        await stores[-1].claim()
        return stores[-1]

    yield open_store
    for store in stores:
        await store.close()


def rows(store, *columns):
    with store.engine.connect() as connection:
        return sorted(map(tuple, connection.execute(select(*columns))))


def issue(receiver, amount):
    delivery = (BalanceOrder("T", "B", receiver, 300),)
    return [
        Netted(DAY, "T", 300, amount),
        Statement(DAY, receiver, -amount, (Obligation("T", 300, -amount),), delivery),
        Statement(DAY, "B", amount, (Obligation("T", -300, amount),), delivery),
    ]


async def test_the_migrations_make_the_tables_that_the_code_uses(open_store):
    store = await open_store()
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), METADATA) == []


async def test_rows_are_exact_and_are_there_with_the_position_after_a_restart(open_store):
    await (await open_store()).commit([TRADE, *issue("A", 10**30 + 1), Settled(DAY)], b"place", 7)

    store = await open_store()
    assert (await store.position(), await store.claim()) == (7, b"place")
    assert rows(store, TRADES.c.price, TRADES.c.buy_uin, TRADES.c.sell_order_id) == [
        (Decimal("101.5001"), "uin-1", "s")
    ]
    assert rows(store, SETTLEMENTS) == [
        (DAY, "T", "settled", 300, Decimal("100000000000000000000000000.0001"))
    ]
    assert rows(store, BALANCE_ORDERS) == [(DAY, "T", "B", "A", 300)]


async def test_text_that_means_something_to_the_database_is_stored_as_it_is(open_store):
    store, names = await open_store(), ["", "'\"", "\\.", "\\N", "a\tb\nc", "منڈی"]
    await store.commit([replace(TRADE, trade_id=name, buy_order_id=name) for name in names], b"", 1)

    assert rows(store, TRADES.c.buy_order_id, TRADES.c.fee) == [(name, None) for name in names]


async def test_a_commit_that_fails_halfway_leaves_neither_rows_nor_position(open_store):
    store = await open_store()
    with pytest.raises(SinkError, match="clearing's database has failed"):
        await store.commit([TRADE, *issue("A", 100), TRADE], b"place", 7)

    assert (await store.position(), rows(store, TRADES), rows(store, OBLIGATIONS)) == (0, [], [])


async def test_of_two_copies_only_the_first_to_commit_does(open_store):
    first, second = await open_store(), await open_store()
    await first.commit([TRADE], b"first", 1)

    with pytest.raises(DisplacedError):
        await second.commit([replace(TRADE, trade_id="T-2")], b"second", 2)
    assert (rows(first, TRADES.c.trade_id), await second.claim()) == ([("T-1",)], b"first")


async def test_a_date_issued_again_replaces_the_first_issue(open_store):
    store = await open_store()
    await store.commit(
        [*issue("A", 10_000), Superseded(issue("A", 0)[0].settlement_date, 1), *issue("C", 20_000)], b"", 1
    )

    assert rows(store, OBLIGATIONS.c.member, OBLIGATIONS.c.amount) == [("B", 2), ("C", -2)]
    assert rows(store, SETTLEMENTS.c.status, SETTLEMENTS.c.amount) == [("due", 2)]


async def test_a_database_from_a_later_version_is_refused(open_store):
    with (await open_store()).engine.begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))

    with pytest.raises(DatabaseError, match="from a later mandi"):
        await open_store()


@pytest.mark.system
async def test_a_server_that_hangs_is_hung_up_on_and_the_work_is_done_again(database_server, monkeypatch):
    monkeypatch.setattr("mandi_records.store.DEADLINE_SECONDS", 1)
    store = RecordStore.on_server(database_server.new_database())

    for is_stopping in (False, True):
        await store.claim()
        ((backend,),) = rows(store, func.pg_backend_pid())
        os.kill(backend, signal.SIGSTOP)
        try:
            with (
                pytest.raises(TimeoutError) if is_stopping else pytest.raises(SinkError, match="not answered")
            ):
                await asyncio.wait_for(store.commit([TRADE], b"place", 1), 0.2 if is_stopping else None)
        finally:
            os.kill(backend, signal.SIGCONT)

    await store.claim()
    await store.commit([TRADE], b"place", 1)
    assert rows(store, TRADES.c.trade_id) == [("T-1",)]
    await store.close()


async def test_only_a_trade_in_a_contract_has_a_size(open_store):
    store = await open_store()
    await store.commit([TRADE, replace(TRADE, trade_id="T-MAR-1", size=500)], b"place", 1)

    assert rows(store, TRADES.c.trade_id, TRADES.c.contract_size) == [("T-1", None), ("T-MAR-1", 500)]
