"""Client registration (NCSS 3.7, PSX 8.9)."""

import pytest

from mandi_common.contracts.members import InterExchange, Registration, UinKind
from mandi_common.contracts.operations.reference import (
    CloseClient,
    EnableInterExchange,
    JointHolder,
    RegisterClient,
    SetBuyingCapacity,
)
from mandi_common.rulebook.trading import ClientRules
from tests.floor import TUESDAY

CARD = "0000000000001"


def test_an_order_needs_a_code_that_is_registered_to_its_own_member(pit):
    pit.do(RegisterClient("B", "3", "uin-3"))

    assert pit.buy("A3", 1, at="100").rejection.reason == "unknown_client"
    pit.trade("B3", "C1", 1, at="100")
    assert pit.trades()[0].buyer.uin == "uin-3"


def test_a_closed_code_loses_its_orders_and_is_never_reassigned(pit):
    order, neighbour = pit.buy("A1", 1, at="99"), pit.buy("A2", 1, at="99")
    pit.do(CloseClient("A", "1"))

    assert (pit.story(order)[-1], pit.story(neighbour)[-1]) == ("client_inactive", "accepted")
    assert pit.buy("A1", 1, at="99").rejection.detail == "A's client code 1 is closed"
    assert [pit.refused(each)[0] for each in (RegisterClient("A", "1", "other"), CloseClient("A", "1"))] == [
        "conflict"
    ] * 2


@pytest.mark.parametrize(
    ("kind", "sound", "unsound"),
    [
        (UinKind.CNIC, "00000-0000000-1", "000000000001"),
        (UinKind.NICOP, CARD, "A000000000001"),
        (UinKind.POC, CARD, CARD + "1"),
        (UinKind.PASSPORT, "AB0000001", "ab 1"),
        (UinKind.COMPANY, "0000001", "no 1"),
        (UinKind.BROKER, "BRK-001/1", "-1"),
        (UinKind.FUND, "0000001-05-SF1", "FUND-1"),
        (UinKind.FOREIGN_ENTITY, "ABC00001MI", "00001"),
        (UinKind.TRUST, "ABC2001PF", "2001"),
        (UinKind.STATUTORY_BODY, "ABC1970Ord", "1970"),
    ],
)
def test_each_kind_of_uin_has_its_form(pit, kind, sound, unsound):
    assert pit.refused(RegisterClient("A", "3", unsound, kind))[0] == "invalid_text"
    pit.do(RegisterClient("A", "3", sound, kind))


def test_a_uin_on_record_brings_its_name_and_kind_however_the_card_is_written(pit):
    pit.do(RegisterClient("A", "3", CARD, UinKind.CNIC, "First Holder"))
    assert pit.refused(RegisterClient("B", "3", CARD, name="Second Holder")) == (
        "conflict",
        f"UIN {CARD} is on record as First Holder, not Second Holder",
    )
    pit.do(RegisterClient("B", "3", "00000-0000000-1"))

    first, second = pit.heard(Registration)[-2:]
    assert (second.holders, second.account.uin) == (first.holders, CARD)


def test_joint_holders_are_recorded_and_each_is_a_different_person(pit):
    assert (
        pit.refused(RegisterClient("A", "3", "one", joint_holders=(JointHolder("one"),)))[0]
        == "invalid_terms"
    )
    pit.do(RegisterClient("A", "3", "one", joint_holders=(JointHolder("two"),)))

    assert [each.uin for each in pit.heard(Registration)[-1].holders] == ["one", "two"]


def test_a_brokers_employee_trades_only_through_that_broker_until_the_code_is_closed(pit):
    elsewhere = pit.buy("B1", 1, at="99")
    pit.do(RegisterClient("A", "3", "uin-B1", employee=True))

    assert (pit.story(elsewhere)[-1], pit.buy("B1", 1, at="99").rejection.reason) == ("client_inactive",) * 2
    for entry in (
        RegisterClient("C", "3", "uin-B1"),
        RegisterClient("C", "3", "other", joint_holders=(JointHolder("uin-B1"),)),
    ):
        assert pit.refused(entry) == (
            "conflict",
            "UIN uin-B1 is an employee of A, and may trade only through it",
        )
    assert pit.buy("A3", 1, at="99").kind == "accepted"
    pit.do(CloseClient("A", "3"))
    assert pit.buy("B1", 1, at="99").kind == "accepted"


def test_inter_exchange_marks_exclude_each_other_and_a_brokers_takes_no_joint_holders(pit):
    broker = {"inter_exchange": InterExchange.INITIATING_MEMBER}
    assert (
        pit.refused(RegisterClient("A", "3", "one", joint_holders=(JointHolder("two"),), **broker))[0]
        == "invalid_terms"
    )
    pit.do(RegisterClient("A", "3", "one", **broker))
    assert pit.refused(EnableInterExchange("A", "3"))[0] == "conflict"

    pit.do(EnableInterExchange("A", "1"))
    assert pit.heard(Registration)[-1].inter_exchange == "client"


def test_rulebook_can_make_a_new_code_wait_for_the_next_day(open_pit):
    pit = open_pit(clients=ClientRules(next_day=True))
    pit.do(RegisterClient("A", "3", "one"))
    assert (
        pit.buy("A3", 1, at="99").rejection.detail == "A's client code 3 may trade from the next trading day"
    )

    pit.go_to(TUESDAY, "09:15")
    assert pit.buy("A3", 1, at="99").kind == "accepted"


def test_small_letters_do_not_make_an_employee_another_person(pit):
    pit.do(RegisterClient("A", "3", "AB12345", employee=True))

    assert pit.refused(RegisterClient("B", "3", "ab12345")) == (
        "conflict",
        "UIN ab12345 is on record as AB12345",
    )


def test_a_closed_code_takes_no_buying_capacity(pit):
    pit.do(CloseClient("A", "1"))

    assert pit.refused(SetBuyingCapacity("A", "1", None)) == ("conflict", "A's client 1 is closed")
