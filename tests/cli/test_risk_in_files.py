"""Risk's columns and operations, in a replay and in a folder that an exchange starts from."""

import json
from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from mandi.files.errors import InputError
from mandi.files.reference import read_reference
from mandi.founding import new_operations
from mandi.replay.run import replay
from mandi_common.contracts.instruments import CorporateAction
from mandi_common.contracts.members import MemberKind
from mandi_common.contracts.operations.reference import AdmitMember, SetBank
from mandi_control.state import ControlState
from tests.cli.command import contents, rows
from tests.cli.flows import write_limited_flow
from tests.services.risk.house import weekdays

HEADER = "time,order_id,member,client,symbol,side,price,quantity\n"


def write(folder, instruments="symbol,previous_close\nOGDC,100\n", **others):
    for name, text in {"instruments_csv": instruments, **others}.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder


@pytest.mark.parametrize("seed", range(8))
async def test_under_every_limit_the_result_is_that_of_finishing_each_row_before_the_next(tmp_path, seed):
    folder = write_limited_flow(tmp_path / "in", seed)
    totals = await replay(folder, tmp_path / "together", warn=pytest.fail)
    await replay(folder, tmp_path / "apart", warn=pytest.fail, window_rows=1)

    assert contents(tmp_path / "together") == contents(tmp_path / "apart")
    assert totals.rejections.keys() > {"insufficient_margin", "capital_limit", "position_limit"}


async def test_history_sets_the_first_days_rate_and_operations_change_collateral(tmp_path):
    """Up and down by a tenth gives 31.4195%, and a haircut of 42.5%. The bonus accounts for the halving."""
    closes = [200, 220] * 100 + [100, 110] * 25 + [100]
    history = "".join(f"{day},OGDC,{close}\n" for day, close in zip(weekdays(251), closes, strict=True))
    bonus = {"ex_date": str(weekdays(51)[0]), "bonus_percent": "100"}
    operations = [
        {"op": "corporate_action", "symbol": "OGDC", "historic": True, **bonus},
        {"op": "deposit_cash", "member": "A", "amount": "1425"},
        {"op": "set_eligibility", "symbol": "OGDC", "eligibility": "eligible"},
        {"op": "pledge_securities", "member": "A", "symbol": "OGDC", "quantity": 10},
    ]
    write(
        tmp_path,
        history_csv=f"date,symbol,close\n{history}",
        members_csv="member,collateral\nA,1000\n",
        operations_jsonl="\n".join(
            json.dumps({"time": "2026-03-02T09:00:00", **each}) for each in operations
        ),
        orders_csv=f"{HEADER}2026-03-02T09:15:00,1,A,1,OGDC,buy,100,100\n",
    )
    await replay(tmp_path, tmp_path / "out", warn=pytest.fail)

    assert rows(tmp_path / "out/rejections.csv", "detail") == [
        "margin would be 3141.95, which is 141.95 more than A's collateral of 3000.00"
    ]
    assert (
        rows(tmp_path / "out/margin_rates.csv", "date historical margin_percent")[0]
        == "2026-03-02 9.531 31.4195"
    )
    assert rows(tmp_path / "out/margins.csv", "date member shortfall") == ["2026-03-02 A 0.00"]


def test_members_have_a_kind_a_bank_and_net_capital(tmp_path):
    write(tmp_path, members_csv='member,bank,branch,kind,net_capital\nF,MCB,0042,non_broker,"1,500.50"\n')

    assert read_reference(tmp_path, pytest.fail).operations[-1] == AdmitMember(
        "F", kind=MemberKind.NON_BROKER, bank="MCB", branch="0042", net_capital=Decimal("1500.50")
    )


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"instruments": "symbol,previous_close,free_float\nOGDC,100,0\n"}, "line 2: free_float is 0"),
        ({"members_csv": "member,net_capital\nA,-1\n"}, "line 2: net_capital is -1"),
        ({"members_csv": "member,branch\nA,1\n"}, "line 2: a branch needs its bank"),
        (
            {"members_csv": "member,kind\nF,non_broker\n", "clients_csv": "member,client,uin\nF,1,1\n"},
            "line 2: F is no broker",
        ),
    ],
)
def test_a_bad_row_is_named(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        read_reference(write(tmp_path, **files), pytest.fail)


def test_a_bank_that_has_changed_in_the_file_is_taken_and_an_empty_one_is_not(tmp_path):
    write(tmp_path, members_csv="member,bank,branch\nA,MCB,1\nB,MCB,1\nC,MCB,1\n")
    state = ControlState(registry=read_reference(tmp_path, pytest.fail).registry)
    write(tmp_path, members_csv="member,bank,branch\nA,UBL,7\nB,,\nC,MCB,1\n")

    assert new_operations(state, state.rulebook, read_reference(tmp_path, pytest.fail)) == [
        SetBank("A", "UBL", "7")
    ]


@pytest.mark.parametrize(
    ("actions", "warnings"), [((), 1), ((CorporateAction(date.min, 0, 1, 0, 0, True),), 0)]
)
def test_a_free_float_that_an_action_has_changed_is_no_difference_from_the_file(tmp_path, actions, warnings):
    reference = read_reference(write(tmp_path), pytest.fail)
    state = ControlState(registry=read_reference(tmp_path, pytest.fail).registry)
    instruments = state.registry.instruments
    for symbol in list(instruments)[:1]:
        instruments[symbol] = replace(instruments[symbol], free_float=1234, actions=actions)

    with capture_logs() as logged:
        new_operations(state, state.rulebook, reference)
    assert len(logged) == warnings
