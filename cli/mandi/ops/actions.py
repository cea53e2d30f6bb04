"""A command for each operation, made from its fields, so that the two cannot drift apart."""

import json
from collections.abc import Callable, Iterator
from inspect import Parameter, Signature
from typing import Annotated, Any, get_args

import msgspec
import typer
from msgspec import inspect

from mandi.command import BAD_INPUT, fail
from mandi.ops.api import Api
from mandi.options import DEFAULT_URL, Key, Url
from mandi_common.contracts.operations import (
    ByAnalyst,
    ByMember,
    PublicOperation,
    billing,
    clearing,
    derivatives,
    financing,
    name_of,
    supervision,
)
from mandi_common.json_keys import refuse_repeated_keys

_OPPOSITES = {"allow": "prevent", "approve": "refuse"}
# With no symbol or member they reach the whole market, which a slip of the hand must not.
_SWEEPING = (
    supervision.Halt,
    supervision.Resume,
    supervision.Suspend,
    supervision.Reinstate,
    supervision.CancelOrders,
    supervision.DeclareDisaster,
    supervision.EndDisaster,
)
_METAVARS = {
    inspect.DecimalType: "NUMBER",
    inspect.IntType: "INTEGER",
    inspect.DateType: "YYYY-MM-DD",
    inspect.StructType: "JSON",
}


def add_actions(app: typer.Typer) -> None:
    """Those that carry the rows of a file are left to `mandi send`."""
    for kind in get_args(PublicOperation):
        if "items" not in kind.__struct_fields__:
            name = name_of(kind).replace("_", "-")
            app.command(name, help=kind.__doc__, rich_help_panel=_panel(kind))(_command(kind))


def _panel(kind: type) -> str:
    if issubclass(kind, ByMember):
        return "With a member's key"
    if issubclass(kind, ByAnalyst):
        return "Surveillance"
    if kind.__module__ == derivatives.__name__:
        return "Corporate actions, futures and options"
    if kind.__module__ in (financing.__name__, billing.__name__):
        return "Financing and fees"
    if kind.__module__ == clearing.__name__:
        return "Clearing"
    return "Market control" if kind.__module__ == supervision.__name__ else "Reference data"


def _command(kind: Any) -> Callable[..., None]:
    shape = inspect.type_info(kind)
    assert isinstance(shape, inspect.StructType)
    fields = {
        each.name: each for each in shape.fields if not (each.name == "member" and issubclass(kind, ByMember))
    }

    def run(url: str, key: str | None, whole_market: bool = False, **given: Any) -> None:
        body = {name: _value(fields[name], text) for name, text in given.items() if text not in (None, [])}
        if kind in _SWEEPING and whole_market == bool(body.keys() & {"symbol", "member"}):
            scopes = " or ".join(f"--{name}" for name in ("symbol", "member") if name in fields)
            fail(f"give either {scopes}, or --whole-market", BAD_INPUT)
        try:
            operation = msgspec.convert(body, kind, strict=False)
        except msgspec.ValidationError as error:
            cause, _, where = str(error).partition(" - at `$.")
            fail(f"--{where.rstrip('`').replace('_', '-')}: {cause}" if where else cause, BAD_INPUT)
        done = Api(url, key).send(
            "POST", "/operations", json=msgspec.json.decode(msgspec.json.encode(operation))
        )
        count = "" if done.get("cancelled") is None else f" Orders cancelled: {done['cancelled']}."
        print(f"Done.{count} {done.get('detail', '')}".rstrip())

    parameters = list(_parameters(kind, fields))
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}  # Typer prefers these.
    return run


def _parameters(kind: type, fields: dict[str, inspect.Field]) -> Iterator[Parameter]:
    def parameter(name: str, annotation: object, default: object) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)

    for name, field in fields.items():
        flag, plain = name.replace("_", "-"), _plain(field.type)
        default = Parameter.empty if field.required else None
        if isinstance(plain, inspect.BoolType):
            option = typer.Option(f"--{flag}/--{_OPPOSITES.get(name, f'no-{flag}')}")
            yield parameter(name, Annotated[bool, option], default if field.required else field.default)
        elif isinstance(plain, inspect.VarTupleType):
            advice = f"Give it once for each.{_keys(plain.item_type)}"
            option = typer.Option(f"--{flag}", metavar=_metavar(plain.item_type), help=advice)
            yield parameter(name, Annotated[list[str] | None, option], default)
        else:
            advice = (
                "Or null."
                if field.required and plain is not field.type
                else "Why, for the audit trail."
                if name == "reason"
                else _keys(plain).strip()
            )
            yield parameter(
                name,
                Annotated[str | None, typer.Option(f"--{flag}", metavar=_metavar(plain), help=advice)],
                default,
            )
    if kind in _SWEEPING:
        yield parameter(
            "whole_market",
            Annotated[bool, typer.Option("--whole-market", help="Every security and member.")],
            False,
        )
    yield parameter("url", Url, DEFAULT_URL)
    yield parameter("key", Key, None)


def _plain(shape: inspect.Type) -> inspect.Type:
    """Without its None."""
    return shape.types[0] if isinstance(shape, inspect.UnionType) else shape


def _metavar(shape: inspect.Type) -> str:
    if isinstance(shape, inspect.EnumType):
        return "|".join(str(each.value) for each in shape.cls)
    return _METAVARS.get(type(shape), "TEXT")


def _keys(shape: inspect.Type) -> str:
    if not isinstance(shape, inspect.StructType):
        return ""
    names = (each.encode_name if each.required else f"({each.encode_name})" for each in shape.fields)
    return f" Its keys: {', '.join(names)}."


def _value(field: inspect.Field, given: Any) -> Any:
    shape = field.type
    try:
        if isinstance(shape, inspect.VarTupleType) and isinstance(shape.item_type, inspect.StructType):
            return [_read_json(text) for text in given]
        if isinstance(_plain(shape), inspect.StructType):
            return _read_json(given)
    except ValueError as error:
        fail(f"--{field.name.replace('_', '-')} takes a JSON object: {error}", BAD_INPUT)
    return None if given == "null" and field.required and isinstance(shape, inspect.UnionType) else given


def _read_json(text: str) -> Any:
    value = json.loads(text, parse_float=str)
    refuse_repeated_keys(text.encode())
    return value
