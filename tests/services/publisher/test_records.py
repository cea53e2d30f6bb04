import json
from decimal import Decimal

import jsonschema
import msgspec
import pytest

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_publisher.records import KINDS_BY_TOPIC
from mandi_publisher.schemas import documents
from mandi_publisher.translation import TRANSLATIONS
from tests.cli.command import BAD_DAY, heard_in_replay
from tests.conftest import ROOT
from tests.floor import THURSDAY, Floor

SCHEMAS = ROOT / "docs/schemas"


def check_schema(topic, records):
    validator = jsonschema.Draft202012Validator(json.loads((SCHEMAS / f"{topic}.json").read_text()))
    assert records
    for record in records:
        validator.validate(record)


@pytest.fixture(scope="module")
def topics():
    """On Monday at 10:00 in Karachi, A buys 300 OGDC from B at 101.50; 100 more trade at the close."""
    floor = Floor()
    floor.sell("B2", 1000, at="101.50", disclosed=400, order_id="hidden")
    floor.buy("A1", 300, at="102", order_id="taker")
    floor.go_to(floor.exchange.control.calendar.date_of(floor.now), "15:31")
    floor.buy("C1", 100, at="101.50")
    floor.go_to(THURSDAY, "08:00")
    return published(floor.listener.heard)


@pytest.fixture(scope="module")
def bad_day(tmp_path_factory):
    return published(heard_in_replay(BAD_DAY, tmp_path_factory.mktemp("out")))


def published(heard):
    records = [
        each
        for message in heard
        if type(message) in TRANSLATIONS
        for each in TRANSLATIONS[type(message)](message)
    ]
    return {
        topic: [json.loads(msgspec.json.encode(each)) for each in records if type(each) in kinds]
        for topic, kinds in KINDS_BY_TOPIC.items()
    }


def test_the_committed_schemas_are_those_of_the_records():
    assert {path.name: path.read_text() for path in SCHEMAS.iterdir()} == documents(), "run make schemas"


@pytest.mark.parametrize("topic", [each for each in PublicTopic if each is not PublicTopic.CONTRACTS])
def test_every_type_is_published_and_fits_its_schema(bad_day, topic):
    check_schema(topic, bad_day[topic])
    assert len({record["type"] for record in bad_day[topic]}) == len(KINDS_BY_TOPIC[topic])


def test_a_price_that_is_not_a_decimal_string_does_not_fit(topics):
    with pytest.raises(jsonschema.ValidationError):
        check_schema(PublicTopic.TRADES, [topics[PublicTopic.TRADES][0] | {"price": 101.5}])


def test_a_trade_names_its_parties_only_on_the_restricted_topic(topics):
    """PSX 8.18."""
    trade = {"symbol": "OGDC", "trade_id": "OGDC-20260302-1", "time": "2026-03-02T05:00:00Z"}
    trade |= {"price": "101.50", "quantity": 300, "venue": "continuous"}

    assert topics[PublicTopic.TRADES][0] == {"type": "trade", **trade}
    assert topics[PublicTopic.RESTRICTED][0] == {
        "type": "cleared_trade",
        **trade,
        "settlement_date": "2026-03-04",
        "buyer": {"member": "A", "client": "1", "uin": "uin-A1", "order_id": "taker"},
        "seller": {"member": "B", "client": "2", "uin": "uin-B2", "order_id": "hidden"},
        "debt": None,
        "contract_size": None,
    }
    public = json.dumps([records for topic, records in topics.items() if topic is not PublicTopic.RESTRICTED])
    assert not [word for word in ('"A"', '"B"', "uin-", "hidden", "taker") if word in public]


def test_a_bad_day_names_nobody_in_public_but_a_restricted_member(bad_day):
    """PSX 8.18."""
    public = [
        each for topic, records in bad_day.items() if topic is not PublicTopic.RESTRICTED for each in records
    ]

    assert [
        each for each in public if any(word in json.dumps(each) for word in ("M0", "0000001", "desk"))
    ] == [
        {"type": "member_status", "member": "M02", "standing": standing}
        for standing in ("reduce_only", "suspended")
    ]


def test_a_cancelled_trade_is_published_with_its_days_corrected_figures(bad_day):
    (cancelled,) = (each for each in bad_day[PublicTopic.TRADES] if each["type"] == "trade_cancelled")
    closes = [
        (each["volume"], each["close"])
        for each in bad_day[PublicTopic.STATUS]
        if (each["type"], each.get("symbol"), each.get("date")) == ("close", "OGDC", "2026-03-02")
    ]

    assert (cancelled["trade_id"], cancelled["quantity"]) == ("OGDC-20260302-2", 500)
    assert closes == [(1700, "94.00"), (1200, "94.00")]


def test_depth_shows_no_hidden_volume(topics):
    first, second, *_ = (each for each in topics[PublicTopic.DEPTH] if each["type"] == "level")

    assert [(each["sequence"], each["side"], each["quantity"]) for each in (first, second)] == [
        (1, "sell", 400),
        (2, "sell", 100),
    ]


def test_what_is_due_is_what_the_obligations_add_up_to(topics):
    owed = {each["member"]: each for each in topics[PublicTopic.RESTRICTED] if each["type"] == "obligation"}

    assert topics[PublicTopic.SETTLEMENTS] == [
        {
            "type": "due",
            "symbol": "OGDC",
            "settlement_date": "2026-03-04",
            "quantity": 400,
            "amount": "40600.00",
        },
        {"type": "settled", "settlement_date": "2026-03-04"},
    ]
    assert {member: Decimal(each["amount"]) for member, each in owed.items()} == {
        "A": -30450,
        "B": 40600,
        "C": -10150,
    }


def test_every_reference_in_the_asyncapi_document_leads_somewhere():
    text = documents()["asyncapi.json"]
    references = [line.split('"')[3] for line in text.splitlines() if '"$ref"' in line]

    assert len(references) > 30
    for reference in references:
        target = json.loads(text)
        for name in reference.removeprefix("#/").split("/"):
            target = target[name]
