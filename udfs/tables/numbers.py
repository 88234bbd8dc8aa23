"""Numbers as people type them: as text, with a percent sign, a decimal comma or odd spaces."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from xlsheet.errors import InputError, quote
from xlsheet.formula.book import CellError, CellValue

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "−–‐‑"), "-")
# NFKC would turn 10² into 102.
_RAISED = re.compile("[⁰¹²³⁴-⁹¼-¾⅐-⅞]")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,][0-9.,' ]*)([eE][+-]?[0-9]+)?( ?%)?")
_PLAIN = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")
_DECIMAL_COMMA = re.compile(r"[0-9]*,[0-9]+")
_COMMA_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_SHOWS_COMMA = re.compile(r"[+-]?(?:0,\d+|[\d.]*,(?:\d{1,2}|\d{4,}))(?: ?%)?")
_SHOWS_POINT = re.compile(r"[+-]?(?:0\.\d+|[\d,]*\.(?:\d{1,2}|\d{4,}))(?: ?%)?")
_POINT_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]([0-9]+))?")


@lru_cache(maxsize=2048)
def tidy(text: str) -> str:
    """Text with full-width forms, odd spaces and dashes made plain, and its ends trimmed."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return " ".join(text.split())


def is_blank(value: CellValue) -> bool:
    return value is None or (isinstance(value, str) and not tidy(value))


def is_text(value: CellValue) -> bool:
    """Whether a cell holds words: not a blank, an error, or a number stored as text."""
    return type(value) is str and _is_wording(value)


@lru_cache(maxsize=2048)
def _is_wording(text: str) -> bool:
    return bool(tidy(text)) and not _is_numeral(text)


def looks_like_number(value: CellValue) -> bool:
    if isinstance(value, str):
        return _is_numeral(value)
    return isinstance(value, (float, int)) and not isinstance(value, bool)


def is_unsplit_row(text: str, share: float = 0.5) -> bool:
    """Whether one cell holds a whole row, as pasting leaves it: "phi normal 30 3".

    At least `share` of its words are numbers, and two of those stand together.
    """
    numeric = [_is_numeral(word) for word in re.findall(r"[^\s,;|]+", tidy(text[:2000]))]
    return any(map(all, pairwise(numeric))) and sum(numeric) >= share * len(numeric)


@lru_cache(maxsize=2048)
def _is_numeral(text: str) -> bool:
    return bool(_NUMBER.fullmatch(tidy(text))) and any(map(str.isdigit, text))


def uses_decimal_comma(values: Iterable[CellValue]) -> bool | None:
    """What the numbers stored as text show, unless they show both or neither."""
    texts = [tidy(value) for value in values if type(value) is str]
    comma, point = (any(map(mark.fullmatch, texts)) for mark in (_SHOWS_COMMA, _SHOWS_POINT))
    return None if comma == point else comma


def is_ambiguous_among_commas(value: CellValue) -> bool:
    """Where commas are decimal, "1.200" may be twelve hundred."""
    return type(value) is str and bool(_POINT_EITHER_WAY.fullmatch(tidy(value)))


def to_number(value: CellValue, decimal_comma: bool | None = None) -> float:
    """The finite number in a cell. The error says what is there instead; the caller adds where.

    `decimal_comma` settles "1,234" where the neighbouring numbers show which is meant.
    """
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, bool):
        raise InputError(f"holds {str(value).upper()} where a number belongs; type the number")
    if isinstance(value, CellError):
        raise InputError(f"holds the error {value} where a number belongs; mend that cell first")
    if is_blank(value):
        raise InputError("is blank where a number belongs; type the number")
    if isinstance(value, str):
        value = _parse(value, decimal_comma)
    if not isinstance(value, int | float):
        raise InputError(
            f"holds a date or time ({value}) where a number belongs; "
            "format the cell as a number and type it again"
        )
    if not math.isfinite(value):
        raise InputError("holds no finite number; type one")
    return float(value)


def _parse(text: str, decimal_comma: bool | None) -> float:
    match = None if _RAISED.search(text) else _NUMBER.fullmatch(tidy(text))
    digits = _plain_digits(match[2].strip(), decimal_comma) if match else None
    if match is None or digits is None:
        raise InputError(f"holds {quote(text)} where a number belongs; type the number alone")
    number = float(match[1] + digits + (match[3] or ""))
    return number / 100 if match[4] else number


def _plain_digits(digits: str, decimal_comma: bool | None) -> str | None:
    if _PLAIN.fullmatch(digits):
        return digits
    if _COMMA_EITHER_WAY.fullmatch(digits):
        fraction, thousands = digits.replace(",", "."), digits.replace(",", "")
        if decimal_comma is None:
            raise InputError(
                f'holds "{digits}", which could be {fraction} or {thousands}; type one of those'
            )
        return fraction if decimal_comma else thousands
    if _DECIMAL_COMMA.fullmatch(digits):
        return digits.replace(",", ".")
    grouped = _GROUPED.fullmatch(digits)
    if grouped is None:
        return None
    whole = digits[: grouped.start(2) - 1] if grouped[2] else digits
    return f"{whole.replace(grouped[1], '')}.{grouped[2] or 0}"
