"""Nothing that a version offered has gone, been renamed, or come to need more."""

import asyncio
import json
from functools import reduce
from operator import or_

import jsonschema
import msgspec
import pytest
import typer

from mandi.replay.run import replay
from mandi_publisher.records import KINDS_BY_TOPIC
from tests.cli.command import rows
from tests.compatibility import declared
from tests.compatibility.kafka import public_records
from tests.compatibility.samples import SAMPLES, VERSIONS, differences, read_json, unpack
from tests.compatibility.surfaces import NAMES, survey
from tests.compatibility.trees import breaks, from_text, of_schema, to_text


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return asyncio.run(survey(tmp_path_factory.mktemp("survey")))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("surface", NAMES)
def test_a_surface_has_only_grown(now, surface, version):
    old = from_text((SAMPLES / version / f"{surface}.txt").read_text())

    assert list(breaks(old, now[surface])) == []
    assert list(breaks(old, {})), "the sample is empty"


@pytest.mark.parametrize("version", VERSIONS)
def test_each_topics_records_fit_its_schema_and_lose_no_field(version):
    topics = public_records(read_json(SAMPLES / version / "kafka.json.xz"))
    assert (
        topics.keys() == {path.stem for path in declared.SCHEMAS.glob("*.v*.json")} or version != VERSIONS[-1]
    )
    for topic, texts in topics.items():
        assert texts, topic
        schema = jsonschema.Draft202012Validator(json.loads((declared.SCHEMAS / f"{topic}.json").read_text()))
        decoder = msgspec.json.Decoder(reduce(or_, KINDS_BY_TOPIC[topic]))
        for record in {json.loads(text)["type"]: text for text in texts}.values():
            schema.validate(json.loads(record))
            again = msgspec.json.encode(decoder.decode(record))
            assert list(differences(json.loads(record), json.loads(again), topic)) == []


@pytest.mark.parametrize("version", VERSIONS)
async def test_a_replays_folder_gives_the_trades_that_the_exchange_made_of_it(version, tmp_path):
    shown = read_json(SAMPLES / version / "exchange.json.xz")["shown"]
    columns = ("trade_id", "price", "quantity", "settlement_date")
    trades = [
        each for question in shown if question.endswith(" /trades") for each in shown[question]["items"]
    ]

    await replay(unpack(SAMPLES / version, tmp_path / "in"), tmp_path / "out", warn=pytest.fail)

    replayed = rows(tmp_path / "out/trades.csv", " ".join(columns))
    assert set(replayed) == {" ".join(str(each[name]) for name in columns) for each in trades}


def of_struct(*fields, is_input):
    enter = msgspec.defstruct("Enter", fields, tag_field="op", tag="enter")
    other = msgspec.defstruct("Other", [("price", str)], tag_field="op", tag="other")
    return from_text(to_text(of_schema(msgspec.json.schema(list[enter | other]), is_input=is_input)))


@pytest.mark.parametrize(
    ("is_input", "fields", "broken"),
    [
        (True, [("id", str), ("price", str, ""), ("note", str, "")], []),
        (True, [("id", str | int, ""), ("price", str, "")], []),
        (True, [("id", str)], [".price has gone"]),
        (True, [("id", int), ("price", str, "")], [".id > string has gone"]),
        (True, [("id", str), ("price", str)], [".price is newly required"]),
        (True, [("name", str), ("price", str, "")], [".id has gone", ".name is newly required"]),
        (False, [("id", str), ("note", str), ("price", str, "")], []),
        (False, [("id", str, ""), ("price", str, "")], [".id > always has gone"]),
    ],
)
def test_the_check_tells_an_addition_from_a_break(is_input, fields, broken):
    old, new = (
        of_struct(("id", str), ("price", str, ""), is_input=is_input),
        of_struct(*fields, is_input=is_input),
    )
    assert list(breaks(old, new)) == [f"each > op=enter > {each}" for each in broken]


def test_the_check_sees_a_renamed_flag_and_allows_a_new_command_its_demands():
    def before(folder: str, out: str = "out"): ...
    def after(folder: str, output: str = "out"): ...

    old, new = typer.Typer(), typer.Typer()
    for app, commands in (
        (old, {"replay": before, "run": before}),
        (new, {"replay": after, "run": before, "x": after}),
    ):
        for name, function in commands.items():
            app.command(name)(function)

    assert list(breaks(declared.commands(old), declared.commands(new))) == ["mandi > replay > --out has gone"]
