"""Banks, the depository and other exchanges send their files to the real clearing house."""

import pytest

from mandi_common.consignments import MAX_FILE_BYTES
from mandi_common.contracts.operations.clearing import MAX_ITEMS
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.desk import UnavailableError
from tests.floor import WEDNESDAY
from tests.services.gateway.api import Api, pick, problem

PAYMENTS, DELIVERIES = "reference,instruction,amount", "reference,instruction,quantity"
TRADES = "exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader"


def table(*rows):
    return "\n".join(rows) + "\n"


def trade(ticket, volume="100", symbol="OGDC"):
    return f"L,{ticket},2026-03-02T09:45:00,{symbol},{volume},225.50,T1,T2"


def counts(response):
    assert response.status_code == 200, response.text
    return pick(response.json(), "accepted", "repeated", "refused")


def refusals(response):
    return [pick(each, "line", "reason") for each in response.json()["refusals"]]


async def lines(caller, report, *columns):
    found = await caller.items(f"/clearing/reports/{report}", limit=1000)
    return [pick(each, *columns) for each in found]


@pytest.fixture
async def house(api):
    """On settlement day, M01 of HBL owes Rs 22,550 for the 100 OGDC that M02 of UBL is to deliver."""
    callers = await api.one_of_each_role()
    api.hbl, api.depository = callers["bank"], callers["depository"]
    api.ubl = await api.new_caller(role="bank", bank="UBL")
    await api.m01.order("b1", "buy", 100, "225.50")
    await api.m02.order("s1", "sell", 100, "225.50")
    await api.go_to(WEDNESDAY, "10:00")
    ((api.collect,),) = await lines(api.hbl, "provisional_collect", "instruction")
    ((api.deliver,),) = await lines(api.depository, "deliveries", "instruction")
    return api


@pytest.fixture
async def operator(api):
    for trader, member in (("T1", "M01"), ("T2", "M02")):
        await api.operator.do("map_trader", exchange="L", trader=trader, member=member)
    return api.operator


async def test_banks_and_the_depository_settle_a_day_and_a_file_sent_twice_counts_once(house):
    collected = table(PAYMENTS, f"r1,{house.collect},20000", f'r2,{house.collect},"2,550.00"')
    delivered = table(DELIVERIES, f"d1,{house.deliver},100")
    for expected in ((2, 0, 0), (0, 2, 0)):
        assert counts(await house.hbl.upload("bank-statement", collected)) == expected
    for expected in ((1, 0, 0), (0, 1, 0)):
        assert counts(await house.depository.upload("depository-statement", delivered)) == expected
    assert await lines(house.m01, "provisional_collect", "amount", "confirmed") == [("22550.00", "22550.00")]

    await house.go_to(WEDNESDAY, "13:30")
    assert await lines(house.hbl, "first_payment", "member") == []
    ((pay, amount),) = await lines(house.ubl, "first_payment", "instruction", "amount")
    assert counts(await house.ubl.upload("bank-statement", table(PAYMENTS, f"p,{pay},{amount}"))) == (1, 0, 0)

    await house.go_to(WEDNESDAY, "23:00")
    assert await lines(house.m02, "first_payment", "confirmed") == [("22550.00",)]
    assert await lines(house.m01, "deliveries", "delivered", "status") == [(100, "delivered")]
    assert ("unblocking", 100) in await lines(house.m01, "securities_ledger", "kind", "quantity")
    for report in ("money_defaults", "delivery_defaults", "balances"):
        assert await lines(house.operator, report) == []


async def test_an_overpayment_and_an_unknown_instruction_are_refused_with_the_cause(house):
    rows = (
        f"r1,{house.collect},10000",
        "",
        f"r2,{house.collect},20000",
        "r3,PC-0,1",
        f"r1,{house.collect},9",
    )
    response = await house.hbl.upload("bank-statement", table(PAYMENTS, *rows))

    assert counts(response) == (1, 0, 3)
    assert refusals(response) == [(4, "more_than_due"), (5, "unknown_instruction"), (6, "conflict")]
    assert "20000.00, and 12550.00 is left" in response.json()["refusals"][0]["detail"]
    metrics = (await house.caller(None).get("http://mandi/metrics")).text
    assert 'mandi_refused_rows_total{op="confirm_payments"} 3.0' in metrics


async def test_single_confirmations_are_refused_with_a_status_and_lists_with_a_tally(house):
    payment = {"reference": "r", "instruction": house.collect, "amount": "22550.01"}

    assert problem(await house.hbl.operate("confirm_payment", **payment)) == (422, "more_than_due")
    assert problem(await house.ubl.operate("confirm_payment", **payment)) == (404, "unknown_instruction")
    tally = (await house.hbl.do("confirm_payments", items=[payment | {"amount": 1}, payment]))["tally"]
    assert pick(tally, "accepted", "repeated", "refused") == (1, 0, 1)
    assert tally["refusals"][0]["item"] == 2


async def test_what_an_operator_has_confirmed_for_a_bank_is_a_repeat_when_the_bank_sends_it(house):
    statement = table(PAYMENTS, f"r1,{house.collect},100")

    assert counts(await house.operator.upload("bank-statement", statement, bank="UBL")) == (0, 0, 1)
    assert problem(await house.operator.upload("bank-statement", statement, bank="X")) == (
        422,
        "unknown_bank",
    )
    assert counts(await house.operator.upload("bank-statement", statement)) == (1, 0, 0)
    assert counts(await house.hbl.upload("bank-statement", statement)) == (0, 1, 0)


async def test_what_is_not_confirmed_becomes_a_default_that_prometheus_sees(house):
    await house.depository.do("confirm_delivery", reference="d", instruction=house.deliver, quantity=40)
    await house.go_to(WEDNESDAY, "23:00")

    metrics = (await house.caller(None).get("http://mandi/metrics")).text.splitlines()
    assert {"mandi_delivery_defaults 1.0", "mandi_money_defaults 1.0"} <= set(metrics)


async def test_the_same_idempotency_key_gets_the_first_answer_but_only_for_the_same_file(operator):
    key, one, two = {"Idempotency-Key": "k"}, table(TRADES, trade(1)), table(TRADES, trade(1), trade(2))

    assert counts(await operator.upload("locked-in", one, key)) == (1, 0, 0)
    assert counts(await operator.upload("locked-in", one, key)) == (1, 0, 0)
    assert counts(await operator.upload("locked-in", two, key)) == (1, 1, 0)


async def test_a_long_file_goes_in_parts_and_each_refusal_has_its_own_line(operator):
    rows = [trade(ticket, "many" if ticket in (0, 449) else "100") for ticket in range(450)]
    response = await operator.upload("locked-in", table("Trades of today", TRADES, *rows))

    assert counts(response) == (448, 0, 2)
    assert refusals(response) == [(3, "invalid_trade"), (452, "invalid_trade")]
    assert await lines(operator, "invalid_trades", "ticket", "faults") == [("0", "volume"), ("449", "volume")]
    assert len(await lines(operator, "purchase_and_sale_detail", "trade_id")) == 2 * 448

    brief, *_ = await operator.items("/audit", op="lock_in_trades")
    full, *_ = await operator.items("/audit", op="lock_in_trades", in_full=True)
    assert pick(brief, "terms", "tally") == ({"items": 200}, {"accepted": 199, "repeated": 0, "refused": 1})
    assert (len(full["terms"]["items"]), len(full["tally"]["refusals"])) == (200, 1)


@pytest.mark.parametrize("place", [0, MAX_ITEMS - 1, MAX_ITEMS])
async def test_a_row_that_is_in_a_trade_file_again_is_a_duplicate_however_far_below(operator, place):
    rows = [trade(ticket) for ticket in range(MAX_ITEMS + 5)] + [trade(place)] * (MAX_ITEMS + 1)

    response = await operator.upload("locked-in", table(TRADES, *rows))
    assert counts(response) == (MAX_ITEMS + 5, 0, MAX_ITEMS + 1)
    assert [line for line, _ in refusals(response)] == list(range(MAX_ITEMS + 7, len(rows) + 2))
    assert counts(await operator.upload("locked-in", table(TRADES, *rows))) == (
        0,
        MAX_ITEMS + 5,
        MAX_ITEMS + 1,
    )


async def test_a_row_that_is_in_a_statement_again_is_a_repeat(house):
    statement = table(PAYMENTS, *[f"r1,{house.collect},100"] * 3)

    assert counts(await house.hbl.upload("bank-statement", statement)) == (1, 2, 0)


async def test_a_trade_file_that_has_been_through_a_spreadsheet_still_counts_once(operator):
    plain = table(TRADES, trade("007", "1000"))
    saved = table(
        "Exchange;Ticket;Time;Symbol;Volume;Price;Buy Trader;Sell Trader;Market;Remarks",
        'L;="007";2 March 2026 9:45 AM;OGDC;1.000;225,5;T1;T2;Regular;',
        "Total;;;;1.000;;;;;",
    )

    assert counts(await operator.upload("locked-in", plain)) == (1, 0, 0)
    response = await operator.upload("locked-in", saved.encode("utf-16"))
    assert counts(response) == (0, 1, 0)
    assert response.json()["warnings"] == [
        'the file: nothing reads "Remarks"',
        "the file line 3: it names no ticket, symbol or trader, so it is no trade",
    ]


def fail_second_part(api, monkeypatch, error):
    operate, calls = api.live.desk.operate, []

    async def failing(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise error
        return await operate(*arguments)

    monkeypatch.setattr(api.live.desk, "operate", failing)


async def test_a_file_that_is_cut_off_by_an_outage_is_finished_by_sending_it_again(
    api, operator, monkeypatch
):
    content = table(TRADES, *map(trade, range(MAX_ITEMS + 1)))
    fail_second_part(api, monkeypatch, UnavailableError("no answer"))

    assert problem(await operator.upload("locked-in", content)) == (503, "unavailable")
    assert counts(await operator.upload("locked-in", content)) == (1, MAX_ITEMS, 0)


async def test_a_later_part_that_is_refused_whole_does_not_hide_what_was_taken(api, operator, monkeypatch):
    fail_second_part(api, monkeypatch, RefusalError(Reason.CONFLICT, "not now"))

    response = await operator.upload("locked-in", table(TRADES, *map(trade, range(MAX_ITEMS + 1))))
    assert (counts(response), refusals(response)) == ((MAX_ITEMS, 0, 1), [(MAX_ITEMS + 2, "conflict")])


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("bank-statement", "", "line 1: there is no header"),
        ("bank-statement", table(DELIVERIES, "r,i,1"), "line 1: the header lacks amount"),
        ("bank-statement", table(PAYMENTS, "r,i,1", "s,i,much"), 'line 3: amount is "much"'),
        ("bank-statement", table(PAYMENTS, ",i,1"), "line 2: reference is empty"),
        ("bank-statement", table(PAYMENTS, "r,i,1,000"), '"000" is under no column'),
        ("bank-statement", table(PAYMENTS, "r,i," + "9" * 5000), "line 2: amount has 5000 characters"),
        ("bank-statement", b"PK\x03\x04", "this is a workbook"),
        ("depository-statement", table(DELIVERIES, "r,i,1.5"), "use a whole number"),
        ("locked-in", table(TRADES, trade(1), trade("7" * 65)), "line 3: ticket has 65 characters"),
        ("locked-in", table(TRADES, trade("1.23457E+15")), "a spreadsheet has rounded it"),
        ("locked-in", table(TRADES, trade(1)).replace("2026-03-02T", "02/03/2026 "), "that could be"),
    ],
    ids=lambda value: str(value)[-20:],
)
async def test_a_file_that_cannot_be_understood_is_refused_whole(api, kind, content, cause):
    before, response = await api.operator.items("/audit"), await api.operator.upload(kind, content)

    assert problem(response) == (400, "invalid_file")
    assert cause in response.json()["detail"]
    assert await api.operator.items("/audit") == before


async def test_a_file_must_be_csv_and_within_the_limit(api):
    as_form = await api.operator.post("/clearing/files/locked-in", files={"file": TRADES.encode()})
    too_long = await api.operator.upload("locked-in", b"x" * (MAX_FILE_BYTES + 1))

    assert problem(as_form) == (415, "unsupported_media_type")
    assert problem(too_long) == (413, "body_too_large")
    assert str(MAX_FILE_BYTES) in too_long.json()["detail"]
    assert counts(await api.operator.upload("locked-in", TRADES)) == (0, 0, 0)


async def test_reports_are_the_same_after_a_restart(tmp_path):
    async def everything(api):
        names = [each["name"] for each in await api.operator.read("/clearing/reports")]
        return {name: await api.operator.read(f"/clearing/reports/{name}") for name in names}

    api = Api(tmp_path)
    async with api.running():
        await api.m01.order("b1", "buy", 100, "225.50")
        await api.m02.order("s1", "sell", 100, "225.50")
        await api.go_to(WEDNESDAY, "10:00")
        before = await everything(api)
    async with api.running():
        assert await everything(api) == before
    assert len(before["settlement"]["items"]) == len(before["purchase_and_sale_detail"]["items"]) == 2
