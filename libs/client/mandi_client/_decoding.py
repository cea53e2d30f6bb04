"""From JSON to records, with no float on the way."""

from decimal import Decimal
from typing import Any, TypeVar

import msgspec

from mandi_client._errors import MandiError

T = TypeVar("T")

_DECODER = msgspec.json.Decoder(float_hook=Decimal)


class UnreadableError(MandiError):
    def __init__(self, fault: object) -> None:
        super().__init__(f"what came is not what a mandi gateway sends: {fault}")


def parse(text: str | bytes) -> Any:
    try:
        return _DECODER.decode(text)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise UnreadableError(error) from None


def read(kind: type[T], value: object) -> T:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise UnreadableError(error) from None
