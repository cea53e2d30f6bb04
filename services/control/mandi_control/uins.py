"""The kinds of UIN, and what each looks like (KATS 2(k), NCSS 3.7.2, 3.7.4)."""

import re

from mandi_common.contracts.members import Person, UinKind
from mandi_common.names import check_name, check_text
from mandi_common.refusal import Reason, RefusalError

_CARD = (r"\d{13}", "13 digits")
_REGISTRATION = (r"[A-Z0-9][A-Z0-9/-]*", "capital letters, digits, hyphens and slashes")
_FORMS = {
    UinKind.CNIC: _CARD,
    UinKind.NICOP: _CARD,
    UinKind.POC: _CARD,
    UinKind.PASSPORT: (r"[A-Z0-9]{5,20}", "5 to 20 capital letters and digits"),
    UinKind.COMPANY: _REGISTRATION,
    UinKind.BROKER: _REGISTRATION,
    UinKind.FUND: (r"\d+(-\d{2,}(-SF\d+)?|/\d+)?", "its manager's number and its own, as in 1234567-01"),
    UinKind.FOREIGN_ENTITY: (
        r"(?=.*[A-Z])[A-Z0-9/-]+",
        "its registration number, with capital letters before or after",
    ),
    UinKind.TRUST: (r"(?=.*[A-Z])[A-Z0-9/-]+", "its initials, its year and its type, as in ABC2001PF"),
    UinKind.STATUTORY_BODY: (
        r"[A-Z]+\d{4}[A-Za-z.]*",
        "its initials and the year of its law, as in ABC1970Ord",
    ),
}
_PRINTED_CARD = re.compile(r"\d{5}-\d{7}-\d", re.ASCII)


def person(uin: str, kind: UinKind | None, name: str) -> Person:
    """An identity card's number loses its hyphens, so that one person cannot have two spellings."""
    if "-" in check_name(uin, "uin") and _PRINTED_CARD.fullmatch(uin):
        uin = uin.replace("-", "")
    if kind is not None and not re.fullmatch(_FORMS[kind][0], uin, re.ASCII):
        raise RefusalError(Reason.INVALID_TEXT, f'uin is "{uin}"; for the kind {kind}, use {_FORMS[kind][1]}')
    return Person(uin, kind, name and check_text(name, "name"))
