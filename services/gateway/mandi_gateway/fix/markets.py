"""A symbol's market (tag 143), and the other fields that say what it is. Each that is given must be true."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from mandi_common.contracts.instruments import Contract, ContractKind, Instrument
from mandi_common.contracts.orders import Board
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_common.symbols import week_of
from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import Message, write_date
from mandi_gateway.view_state import ViewState

Truths = dict[int, tuple[str, ...]]  # By tag, the values that are right, the usual one first.

_OF_SECURITIES = {Board.REGULAR: "REG", Board.ODD_LOT: "ODL"}
_OF_FUTURES = {
    ContractKind.DELIVERABLE_FUTURE: "FUT",
    ContractKind.CASH_FUTURE: "CSF",
    ContractKind.INDEX_FUTURE: "SIF",
}
_STOCK_OPTIONS, _INDEX_OPTIONS = "SSO", "IOM"
_PUT_OR_CALL = {ContractKind.PUT: "0", ContractKind.CALL: "1"}
_FUTURE, _OPTION = "FUT", "OPT"  # SecurityType.
_NAMES = {
    tags.TARGET_LOCATION_ID: "market",
    tags.SECURITY_TYPE: "SecurityType",
    tags.MATURITY_MONTH_YEAR: "MaturityMonthYear",
    tags.MATURITY_DATE: "MaturityDate",
    tags.MATURITY_DAY: "MaturityDay",
    tags.PUT_OR_CALL: "PutOrCall",
    tags.STRIKE_PRICE: "StrikePrice",
    tags.CONTRACT_MULTIPLIER: "ContractMultiplier",
    tags.CFI_CODE: "CFICode",
}
_NUMBERS = (tags.MATURITY_DAY, tags.STRIKE_PRICE, tags.CONTRACT_MULTIPLIER)
_NOT_A_CONTRACT = "no future or option; each of those has a Symbol of its own"
_DESCRIBING = frozenset(_NAMES) - {tags.TARGET_LOCATION_ID}
_SECURITY_MARKETS = tuple(_OF_SECURITIES.values())

BOARDS = {
    **{code: board for board, code in _OF_SECURITIES.items()},
    **dict.fromkeys((*_OF_FUTURES.values(), _STOCK_OPTIONS, _INDEX_OPTIONS), Board.REGULAR),
}


def market_of(symbol: str, board: Board, state: ViewState) -> str:
    return (board is Board.REGULAR and contract_market(symbol, state)) or _OF_SECURITIES[board]


def contract_market(symbol: str, state: ViewState) -> str | None:
    contract = None if symbol in state.instruments else state.register.terms_of(symbol)
    return None if contract is None else _market(contract)


def check_description(fields: Mapping[int, str], symbol: str, state: ViewState) -> None:
    """A symbol that is not listed is left for whoever can say why."""
    is_plain = fields.get(tags.TARGET_LOCATION_ID, "REG") in _SECURITY_MARKETS and _DESCRIBING.isdisjoint(
        fields
    )
    if (is_plain and symbol in state.instruments) or (instrument := state.instrument_of(symbol)) is None:
        return
    truths = _of_contract(instrument.contract) if instrument.contract else _of_security(instrument, fields)
    for tag, name in _NAMES.items():
        right = truths.get(tag, ())
        if tag in fields and not any(_is_same(tag, fields[tag], each) for each in right):
            what = "a future" if instrument.contract else _NOT_A_CONTRACT
            fact = f"{symbol}'s is {right[0]}" if right else f"{symbol} is {what}"
            raise RefusalError(
                Reason.INVALID_TERMS, f"{name} (tag {tag}) is {fields[tag][:20]!a}, but {fact}"
            )


def check_no_description(fields: Mapping[int, str]) -> None:
    """Of a mass cancel with no Symbol, which would otherwise take more orders than were meant."""
    if tag := min(fields.keys() & _DESCRIBING, default=None):
        raise RefusalError(
            Reason.INVALID_TERMS,
            f"{_NAMES[tag]} (tag {tag}) needs a Symbol; to cancel one market's orders, give tag 143",
        )


def described(message: Message) -> list[dict[int, str]]:
    """The fields of each Symbol in a group, with the message's market."""
    market = {tag: value for tag, value in message.fields.items() if tag == tags.TARGET_LOCATION_ID}
    entries: list[dict[int, str]] = []
    for tag, value in message.pairs:
        if tag == tags.SYMBOL:
            entries.append({tag: value, **market})
        elif entries and tag in _DESCRIBING:
            entries[-1][tag] = value
    return entries


def _market(contract: Contract) -> str:
    return _OF_FUTURES.get(contract.kind) or (_STOCK_OPTIONS if contract.is_delivered else _INDEX_OPTIONS)


def _of_contract(contract: Contract) -> Truths:
    truths: Truths = {
        tags.TARGET_LOCATION_ID: (_market(contract),),
        tags.CONTRACT_MULTIPLIER: (str(contract.size),),
        tags.CFI_CODE: _cfi_codes(contract),
        **_maturity(contract.expiry, contract.friday),
    }
    if contract.strike is None:
        return truths | {tags.SECURITY_TYPE: (_FUTURE,)}
    return truths | {
        tags.SECURITY_TYPE: (_OPTION,),
        tags.PUT_OR_CALL: (_PUT_OR_CALL[contract.kind],),
        tags.STRIKE_PRICE: (format_units(contract.strike),),
    }


def _cfi_codes(contract: Contract) -> tuple[str, ...]:
    """ISO 10962. Systems differ on whether an adjusted contract is standard, so it may be either."""
    asset = "I" if _market(contract) in (_OF_FUTURES[ContractKind.INDEX_FUTURE], _INDEX_OPTIONS) else "S"
    terms = asset + ("P" if contract.is_delivered else "C")
    standards = "NS" if contract.adjustments else "S"
    if contract.strike is None:
        return tuple(f"FF{terms}{each}X" for each in standards)
    side = "C" if contract.kind is ContractKind.CALL else "P"
    return tuple(f"O{side}E{terms}{each}" for each in standards)


def _of_security(security: Instrument, fields: Mapping[int, str]) -> Truths:
    """Systems give a security many a type, code and multiplier, and only a contract's type would mislead."""
    kind, matures = fields.get(tags.SECURITY_TYPE, ""), security.bond.maturity_date if security.bond else None
    code = fields.get(tags.CFI_CODE, "")
    return {
        tags.TARGET_LOCATION_ID: _SECURITY_MARKETS,
        tags.SECURITY_TYPE: () if kind in (_FUTURE, _OPTION) else (kind,),
        tags.CFI_CODE: () if code.startswith(("F", "O")) else (code,),
        tags.CONTRACT_MULTIPLIER: (fields.get(tags.CONTRACT_MULTIPLIER, ""),),
        **(_maturity(matures, matures) if matures else {}),
    }


def _maturity(last_day: date, friday: date) -> Truths:
    """FIX 4.4 lets a month go on to a day, or to a week."""
    month, day = f"{friday:%Y%m}", write_date(last_day)
    return {
        tags.MATURITY_MONTH_YEAR: (month, day, f"{month}w{week_of(friday)}"),
        tags.MATURITY_DATE: (day,),
        tags.MATURITY_DAY: (str(last_day.day),),
    }


def _is_same(tag: int, given: str, right: str) -> bool:
    if tag == tags.CFI_CODE:  # An X says nothing, and nor does a letter that is left off the end.
        return len(given) <= len(right) and all(
            letter in ("X", wanted) for letter, wanted in zip(given, right, strict=False)
        )
    return Decimal(given) == Decimal(right) if tag in _NUMBERS else given == right
