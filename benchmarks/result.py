"""One line of the report."""

from typing import NamedTuple


class Result(NamedTuple):
    name: str
    figure: str
    target: str = ""
    is_met: bool = True

    def __str__(self) -> str:
        verdict = f"{'ok' if self.is_met else 'MISSED'}: {self.target}" if self.target else ""
        return f"  {self.name:<42}{self.figure:>28}   {verdict}".rstrip()
