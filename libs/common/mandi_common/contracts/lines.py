"""The reports of risk and clearing. Each is a kind of line, and the kind is all that a reader needs to know.

A line's tag is its report's name, its docstring the report's help, and its fields the columns.
"""

import datetime
from typing import Annotated, ClassVar

from mandi_common.contracts.base import Value
from mandi_common.contracts.keys import Role

Amount = Annotated[int, "units"]  # Money, a price or a percentage, shown as a decimal.
Instant = Annotated[int, "instant"]


class Line(Value, frozen=True, tag_field="report"):
    """Operators read every line. The other `readers` read the lines that concern them.

    A member reads those that name it in a `member_fields` column, or all if there is no such column.
    So does a bank, by `bank_fields`. The depository reads all.
    """

    key_length: ClassVar[int] = 2  # A line replaces the one whose first so many fields are the same.
    readers: ClassVar[tuple[Role, ...]] = (Role.MEMBER,)
    member_fields: ClassVar[tuple[str, ...]] = ("member",)  # At most two, as with banks.
    bank_fields: ClassVar[tuple[str, ...]] = ()

    date: datetime.date


def name_of(line: Line | type[Line]) -> str:
    return str(line.__struct_config__.tag)
