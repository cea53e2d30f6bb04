"""What users may call things: order ids, symbols, members, clients."""

import unicodedata
from typing import Final

from mandi_common.refusal import Reason, RefusalError

MAX_NAME_LENGTH: Final = 64
MAX_TEXT_LENGTH: Final = 1000
# The tab, the soft hyphen, and the joiners and marks of direction that Urdu is typed with.
_UNSEEN_IN_PROSE: Final = "\t\u00ad\u061c\u200c\u200d\u200e\u200f"
_BLANK_GLYPHS: Final = "\u115f\u1160\u2800\u3164\uffa0"  # Hangul fillers and the empty Braille cell.


def check_name(text: str, field: str) -> str:
    """Return `text` if it can stand in a log line, a CSV cell and a FIX field."""
    if not 0 < len(text) <= MAX_NAME_LENGTH:
        raise RefusalError(
            Reason.INVALID_TEXT, f"{field} has {len(text)} characters; use 1 to {MAX_NAME_LENGTH}"
        )
    if not text.isprintable() or text != text.strip():
        raise RefusalError(
            Reason.INVALID_TEXT, f"{field} is {text!a}; use printable characters, with no space at either end"
        )
    return text


def check_path_name(text: str, field: str) -> str:
    """Return `text` if it can also be one segment of a URL."""
    if "/" in check_name(text, field) or not text.strip("."):
        raise RefusalError(Reason.INVALID_TEXT, f'{field} is "{text}"; use no slash, and not dots alone')
    return text


def check_text(text: str, field: str, *, is_required: bool = False) -> str:
    """Return `text`, trimmed, if it is one line that is safe to show on a terminal."""
    if len(text) > MAX_TEXT_LENGTH:
        raise RefusalError(
            Reason.INVALID_TEXT, f"{field} has {len(text)} characters; use at most {MAX_TEXT_LENGTH}"
        )
    for character in text:
        if not is_prose(character):
            raise RefusalError(
                Reason.INVALID_TEXT, f"{field} holds {character!a}; use one line of plain text"
            )
    if is_required and not any(map(_is_visible, text)):
        raise RefusalError(Reason.INVALID_TEXT, f"{field} is empty, and this operation needs one")
    return text.strip()


def escaped(text: str) -> str:
    """An id that has passed no check, made safe to show in a refusal."""
    return ascii(text[: 2 * MAX_NAME_LENGTH])[1:-1]


def is_prose(character: str) -> bool:
    """Whether a line that someone typed or pasted may hold it. Line breaks and control codes it may not."""
    return character.isprintable() or character in _UNSEEN_IN_PROSE or unicodedata.category(character) == "Zs"


def _is_visible(character: str) -> bool:
    """Spaces and format codes leave no ink, and a combining mark needs a letter to sit on."""
    return unicodedata.category(character)[0] in "LNPS" and character not in _BLANK_GLYPHS
