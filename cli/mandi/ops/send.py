"""`mandi send`: statements and trade files for the clearing house."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from mandi.command import BAD_INPUT, FAILED, fail
from mandi.ops.api import Api
from mandi.options import DEFAULT_URL, AsJson, Key, Url
from mandi.tables import cell, counts_of, print_json
from mandi_common.consignments import MAX_FILE_BYTES, FileKind

File = Annotated[Path, typer.Argument(help="A CSV file. It is safe to send it again.")]

_TIMEOUT_SECONDS = 600

send = typer.Typer(no_args_is_help=True, help="Send a file to the clearing house of a running exchange.")


@send.command(FileKind.BANK_STATEMENT.value)
def bank_statement(
    file: File,
    bank: Annotated[str | None, typer.Option(help="Whose it is, if an operator sends it.")] = None,
    as_json: AsJson = False,
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """What a settling bank has collected and paid: reference, instruction, amount."""
    _send(Api(url, key), FileKind.BANK_STATEMENT, file, as_json, {} if bank is None else {"bank": bank})


@send.command(FileKind.DEPOSITORY_STATEMENT.value)
def depository_statement(
    file: File, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None
) -> None:
    """What the depository has delivered: reference, instruction, quantity."""
    _send(Api(url, key), FileKind.DEPOSITORY_STATEMENT, file, as_json, {})


@send.command(FileKind.LOCKED_IN.value)
def locked_in(file: File, as_json: AsJson = False, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Another exchange's trades of today."""
    _send(Api(url, key), FileKind.LOCKED_IN, file, as_json, {})


def _send(api: Api, kind: FileKind, file: Path, as_json: bool, parameters: dict[str, str]) -> None:
    receipt = api.request(
        "POST",
        f"/clearing/files/{kind}",
        content=_content_of(file),
        params=parameters,
        headers={"Content-Type": "text/csv"},
        timeout_seconds=_TIMEOUT_SECONDS,
        if_in_doubt="Send the file again: what was taken counts once",
    ).json()
    if as_json:
        print_json(receipt)
    else:
        _print_receipt(receipt, file)
    if receipt["refused"]:
        raise typer.Exit(FAILED)


def _content_of(file: Path) -> bytes:
    try:
        with file.open("rb") as opened:
            content = opened.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        fail(f"{file}: {error.strerror or error}", BAD_INPUT)
    if len(content) > MAX_FILE_BYTES:
        fail(
            f"{file} is larger than {MAX_FILE_BYTES >> 20} MiB; split it, with the header in each", BAD_INPUT
        )
    return content


def _print_receipt(receipt: dict[str, Any], file: Path) -> None:
    for warning in receipt["warnings"]:
        print(f"mandi: warning: {cell(warning)}", file=sys.stderr)
    for each in receipt["refusals"]:
        print(f"{file.name} line {each['line']}: {cell(each['detail'])} ({each['reason']})")
    print(counts_of(receipt))
