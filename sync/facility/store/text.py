"""Checks what staff type."""

import re
import unicodedata

from analysis.errors import CanedockError

LONGEST_NAME = 80


def one_line(text: str, *, may_be_empty: bool = False) -> str:
    text = unicodedata.normalize("NFC", text).strip()
    if has_controls(text) or len(text) > LONGEST_NAME or not (text or may_be_empty):
        raise CanedockError("A name needs 1 to {most} characters, on one line.", most=LONGEST_NAME)
    return text


def has_controls(text: str) -> bool:
    return any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text)


def folded(text: str) -> str:
    """For comparing and searching: without case, width or spacing."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def in_natural_order(text: str) -> str:
    """A key that puts "Room 9" before "Room 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(text))
