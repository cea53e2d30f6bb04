"""examples/trade_tape.py, on records as docs/topics.md shows them."""

import runpy

from tests.conftest import ROOT


def record(kind, number, quantity, price):
    terms = {"symbol": "OGDC", "trade_id": f"OGDC-20260302-{number}", "time": "2026-03-02T04:35:10.250000Z"}
    return {"type": kind, **terms, "price": price, "quantity": quantity, "venue": "continuous"}


def test_a_cancelled_trade_is_shown_and_leaves_the_average():
    tape = runpy.run_path(str(ROOT / "examples/trade_tape.py"))["Tape"]()
    trades = [(1, 100, "200.00"), (2, 300, "204.00")]
    lines = [tape.take(record(kind, *each)) for kind in ("trade", "trade_cancelled") for each in trades]

    assert [line.partition(" at ")[2] for line in lines] == [
        "200.00  VWAP 200.0000",
        "204.00  VWAP 203.0000",
        "200.00  cancelled  VWAP 204.0000",
        "204.00  cancelled",
    ]
