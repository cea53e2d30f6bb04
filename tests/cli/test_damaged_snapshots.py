"""The whole exchange, on a data folder in which snapshots or the archive are damaged."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from structlog.testing import capture_logs

from mandi.live import open_exchange
from mandi_common.bus import BusError
from mandi_common.codec import FormatError
from mandi_common.rulebook import Rulebook
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.gateway.api import Api

RULEBOOK = Rulebook().with_stand_ins()
SERVICES = ("control", "risk", "matching", "marketdata", "surveillance", "clearing", "gateway")
HISTORIES = ("/orders", "/reports", "/trades", "/settlements", "/instruments/OGDC/trades")
HISTORIES += ("/instruments/OGDC/candles", "/instruments/OGDC/prices", "/clearing/reports/money")


async def trade(api, day, clock="10:00"):
    await api.go_to(day, clock)
    for member, side, quantity in ((api.m01, "buy", 300), (api.m02, "sell", 100)):
        order = {"order_id": f"{day} {clock}", "client": "C1", "symbol": "OGDC", "price": "225"}
        (await member.post("/orders", json={**order, "side": side, "quantity": quantity})).raise_for_status()


async def go_on_from(folder, before):
    """All that M01 and clearing's database show after another day's trading."""
    api = Api(folder, RULEBOOK)
    api.keys, api.now = before.keys, before.now
    async with api.running():
        await trade(api, THURSDAY)
        shown = [await api.m01.items(path, limit=1000) for path in HISTORIES]
        shown.append(await api.m01.read("/instruments/OGDC/depth"))
    with closing(sqlite3.connect(folder / "clearing.db")) as database:
        return [*shown, database.execute("SELECT * FROM trades").fetchall()]


async def test_whichever_services_fall_back_after_a_crash_the_exchange_goes_on_the_same(tmp_path):
    async with Api(tmp_path / "live", RULEBOOK).running() as api:
        for day in (MONDAY, TUESDAY, WEDNESDAY):  # The latest snapshots are the second, in the files named b.
            await trade(api, day)
            await api.live.record()
            if day != WEDNESDAY:
                await api.live.exchange.snapshot()
        shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    expected = await go_on_from(tmp_path / "live", api)
    assert all(expected)
    assert len(expected[-1]) == 4

    for damaged in (SERVICES, SERVICES[::2], SERVICES[1::2]):
        folder = shutil.copytree(tmp_path / "crashed", tmp_path / " ".join(damaged))
        for service in damaged:
            (folder / f"snapshots/{service}.0.b").write_bytes(b"damaged")
        with capture_logs() as logs:
            assert await go_on_from(folder, api) == expected
        assert [each["partition"] for each in logs if "partition" in each] == [f"{s}.0" for s in damaged]


async def test_after_a_clean_stop_either_file_will_do_and_no_input_is_decided_again(tmp_path):
    async with Api(tmp_path / "stopped").running() as api:
        await trade(api, MONDAY)
        await api.live.exchange.snapshot()
        await trade(api, MONDAY, "11:00")

    for file in "ab":
        api.data = shutil.copytree(tmp_path / "stopped", tmp_path / file)
        for service in SERVICES:
            (api.data / f"snapshots/{service}.0.{file}").unlink()
        async with open_exchange(api.data, lambda: api.now) as live:
            assert [runner.handled for runner in live.exchange.runners] == [0] * len(SERVICES)
            assert live.view.book("OGDC").count == 2

    shutil.rmtree(api.data / "snapshots")
    with pytest.raises(BusError, match=r"control\.0 has no sound snapshot.*No such file.*from a backup"):
        async with api.running():
            pass


@pytest.mark.parametrize(
    ("table", "path"),
    [
        ("report_pages", "/reports"),
        ("entries", "/trades"),
        ("candles", "/instruments/OGDC/candles"),
        ("lines", "/clearing/reports/money"),
    ],
)
async def test_history_that_is_damaged_is_never_served(tmp_path, table, path):
    async with Api(tmp_path / "data", RULEBOOK).running() as api:
        for day in (MONDAY, THURSDAY):
            await trade(api, day)
        assert await api.m01.items(path)
    with closing(sqlite3.connect(api.data / "archive.db")) as database, database:
        database.create_function(
            "damaged", 1, lambda body: body.replace(b"OGDC", b"OGDX").replace(b"M01", b"M03")
        )
        database.execute(f"UPDATE {table} SET body = damaged(body)")

    if table == "report_pages":  # A member's last page is read at the start.
        with pytest.raises(FormatError, match=r"archive\.db is damaged"):
            async with api.running():
                pass
    else:
        async with api.running():
            with capture_logs() as logs:
                assert (await api.m01.get(path)).status_code == 500
        assert "archive.db is damaged" in str(logs[0]["exc_info"])
