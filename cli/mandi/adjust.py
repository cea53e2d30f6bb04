"""`mandi adjust`: the notice of a corporate action, for figures that a user types."""

from datetime import date
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

from mandi.command import BAD_INPUT, errors_as_messages, fail
from mandi.files.errors import InputError
from mandi.files.rulebook import read_rulebook
from mandi.options import AsJson
from mandi.tables import show
from mandi_common.contracts.derivatives import TICK
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.money import to_units
from mandi_common.notice import Notice, Step
from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.derivatives import MAX_SIZE
from mandi_control.actions import MAX_SPLIT, action_of, check_price

_ANY_DAY = date(2000, 1, 1)  # No figure depends on it.


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise typer.BadParameter(f"{text[:40]!a} is not a number") from None


def _number(help_text: str) -> object:
    return typer.Option(parser=_decimal, metavar="NUMBER", help=help_text, show_default=False)


def adjust(
    close: Annotated[Decimal, _number("The share's close on the last cum day.")],
    dividend: Annotated[Decimal, _number("Rupees a share.")] = Decimal(0),
    special: Annotated[bool, typer.Option("--special", help="The dividend adjusts options too.")] = False,
    bonus_percent: Annotated[Decimal, _number("Bonus shares for 100 held.")] = Decimal(0),
    rights_percent: Annotated[Decimal, _number("Rights shares for 100 held.")] = Decimal(0),
    rights_price: Annotated[Decimal, _number("What a rights share costs.")] = Decimal(0),
    split_from: Annotated[int, typer.Option(min=1, max=MAX_SPLIT, help="So many shares")] = 1,
    split_to: Annotated[int, typer.Option(min=1, max=MAX_SPLIT, help="become so many.")] = 1,
    taxed: Annotated[bool, typer.Option(help="Whether tax is taken from the new size.")] = True,
    future: Annotated[Decimal | None, _number("A future's settlement price; by default, the close.")] = None,
    strike: Annotated[Decimal | None, _number("An option's strike,")] = None,
    premium: Annotated[Decimal | None, _number("and its settlement price.")] = None,
    size: Annotated[int | None, typer.Option(min=1, max=MAX_SIZE, help="By default, the rulebook's.")] = None,
    free_float: Annotated[int | None, typer.Option(min=1, max=10**13, help="Before the action.")] = None,
    rulebook: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where rulebook.toml is.")] = None,
    as_json: AsJson = False,
) -> None:
    """Work out what a corporate action does to a share, a future and an option."""
    if (strike is None) != (premium is None):
        raise typer.BadParameter("give --strike and --premium together")
    with errors_as_messages():
        if rulebook is not None and not (rulebook / "rulebook.toml").is_file():
            raise InputError(rulebook, None, "there is no rulebook.toml in it")
        rules = (read_rulebook(rulebook) if rulebook else Rulebook()).derivatives
    terms = (dividend, bonus_percent, rights_percent, rights_price, taxed, special, split_from, split_to)
    try:
        action, price = action_of(DeclareCorporateAction("", _ANY_DAY, *terms)), to_units(close, "close")
        if action is None:
            raise typer.BadParameter("give --dividend, --bonus-percent, --rights-percent or --split-to")
        check_price(action, price)
        notice = Notice("share", action, price, TICK, free_float, rules)
        _add(notice, size or rules.size, close if future is None else future, None)
        if strike is not None and premium is not None:
            _add(notice, size or rules.size, premium, to_units(strike, "strike"))
    except RefusalError as refusal:
        fail(refusal.detail, BAD_INPUT)
    steps = [step._asdict() for step in notice.steps if step.step != "symbol"]
    show(steps, " ".join(Step._fields), as_json)


def _add(notice: Notice, size: int, price: Decimal, strike: int | None) -> None:
    name, kind = ("future", ContractKind.CASH_FUTURE) if strike is None else ("option", ContractKind.CALL)
    contract = Contract(
        name, "share", kind, _ANY_DAY, _ANY_DAY, _ANY_DAY, size, strike, False, size, _ANY_DAY
    )
    units = to_units(price, "future" if strike is None else "premium")
    if notice.concerns(contract):
        notice.adjust(contract, units)
    else:
        notice.steps.append(Step(name, "no change", "the dividend is an ordinary one", ""))
