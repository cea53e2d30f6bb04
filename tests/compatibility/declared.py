"""The public surfaces that can be read from the code's own declarations."""

import inspect
import json
from enum import EnumType
from pathlib import Path
from typing import get_args
from unittest.mock import patch

import msgspec
import typer

import mandi_client
from mandi.files import header
from mandi.files.statements import read_sent_file
from mandi.kafka_options import PASSWORD_VARIABLE
from mandi.main import app
from mandi.replay.run import replay
from mandi_common.consignments import FileKind
from mandi_common.contracts.sheets import REPORTS
from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from tests.compatibility.trees import given, leaves, of_schema

_CALLED = ("__init__", "__enter__", "__aenter__")
SCHEMAS = Path(__file__).parents[2] / "docs/schemas"  # Another test holds them to the publisher.


def commands(app=app):
    return {"mandi": _command(typer.main.get_command(app)), **leaves([f"${PASSWORD_VARIABLE}"])}


def _command(command):
    tree, places = {}, iter(range(1, 100))
    for each in command.params:
        variables = [each.envvar] if isinstance(each.envvar, str) else each.envvar or []
        traits = given(each.required) | leaves(f"${name}" for name in variables)
        if isinstance(kind := each.type_descriptor.annotation, EnumType):
            traits |= leaves(f"={choice.value}" for choice in kind)
        is_flag = each.param_type_name == "option"
        tree |= dict.fromkeys([*each.opts, *each.secondary_opts] if is_flag else [f"#{next(places)}"], traits)
    return tree | {name: _command(each) for name, each in getattr(command, "commands", {}).items()}


async def files(folder, out):
    """The columns that are asked of each file as a folder is replayed, and the places of those written."""
    read, check = {}, header._check

    def note(path, found, columns, warn):
        read[path.name] = {name: given(name in columns.required) for name in columns.known()}
        check(path, found, columns, warn)

    with patch.object(header, "_check", note):
        await replay(folder, out, warn=print)
        for kind in FileKind:
            try:
                read_sent_file(kind, b"reference,ticket\n", Rulebook().zone)
            except RefusalError:
                read[kind.value] = read.pop("the file")
    written = {f"{name}.csv": kind.__struct_encode_fields__ for name, kind in REPORTS.items()}
    written |= {path.name: path.read_text().partition("\n")[0].split(",") for path in out.glob("*.csv")}
    places = {
        file: leaves(f"{at}={name}" for at, name in enumerate(names, 1)) for file, names in written.items()
    }
    return {"in": read, "out": places | leaves(path.name for path in out.glob("*.html"))}


def rulebook():
    return of_schema(msgspec.json.schema(Rulebook), is_input=True)


def topics():
    schemas = {path.stem: json.loads(path.read_text()) for path in SCHEMAS.glob("*.v*.json")}
    return {topic: of_schema(schema, is_input=False) for topic, schema in schemas.items()}


def client():
    return {name: _class(getattr(mandi_client, name)) for name in mandi_client.__all__}


def _class(kind):
    tree = leaves(f"is {base.__name__}" for base in kind.__mro__[1:] if issubclass(base, Exception))
    for name, member in inspect.getmembers(kind):
        if inspect.isfunction(member) and (name in _CALLED or not name.startswith("_")):
            tree[f".{name}"] = _signature(member)
        elif not name.startswith("_") and not hasattr(Exception, name):
            tree[f".{name}"] = {}
    return tree


def _signature(function):
    tree = leaves(["awaited"] * inspect.iscoroutinefunction(function))
    for place, each in enumerate(list(inspect.signature(function).parameters.values())[1:], 1):
        if each.kind is each.VAR_KEYWORD:
            for terms in get_args(each.annotation):  # Unpack[Terms]
                tree |= {name: given(name in terms.__required_keys__) for name in terms.__annotations__}
        else:
            tree[each.name] = given(each.default is each.empty)
            tree[each.name] |= leaves([f"#{place}"] * (each.kind is not each.KEYWORD_ONLY))
    return tree
