"""Recognising a header or a keyword in its usual spellings."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Generic, TypeVar

from udfs.tables.grid import Entry
from udfs.tables.numbers import tidy
from udfs.tables.units import split_unit
from xlsheet.errors import InputError, quote, suggest
from xlsheet.formula.book import CellValue

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|【[^【】]*】")
_T = TypeVar("_T")


@lru_cache(maxsize=2048)
def without_units(text: str) -> str:
    """ "Mean (kPa)" as "Mean"."""
    return _BRACKETED.sub("", tidy(text)).strip()


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Letters and digits alone, in lower case: "Std. Dev." and "std_dev" are one word."""
    return "".join(filter(str.isalnum, tidy(text).casefold()))


@lru_cache(maxsize=4096)
def _header_keys(text: str) -> tuple[str, ...]:
    bare = without_units(text[:200])
    # A unit may follow a slash or a comma, and a symbol or a translation the word.
    first = re.split(r"[/,:]| in ", bare)[0]
    words = first.split()
    has_symbol = len(words) > 1 and (len(fold(words[-1])) <= 1 or not first.isascii())
    before_symbol = fold("".join(words[:-1])) if has_symbol else ""
    return fold(bare), fold(first), before_symbol, fold(without_units(split_unit(text)[0]))


@lru_cache(maxsize=256)
def _closest(word: str, spellings: tuple[str, ...]) -> str | None:
    return next(iter(get_close_matches(word, spellings, n=1, cutoff=0.8)), None)


class Vocabulary(Generic[_T]):
    """Meanings, each with its spellings joined by "|". The first spelling is the one we print."""

    def __init__(
        self, what: str, spellings: Mapping[_T, str], suffixes: Sequence[str] = ()
    ) -> None:
        self._what = what
        self._names = [words.split("|")[0] for words in spellings.values()]
        self._meanings = {
            fold(word + suffix): (meaning, rank)
            for suffix in (*suffixes, "")
            for meaning, words in spellings.items()
            for rank, word in enumerate(words.split("|"))
        }
        self._spellings = tuple(self._meanings)

    def find(self, value: CellValue) -> _T | None:
        """The meaning of a whole cell, or None."""
        if not isinstance(value, str):
            return None
        if found := self._meanings.get(fold(value[:200])):
            return found[0]
        # "Normal (Gaussian)" says one thing twice, but "Normal (log)" does not.
        parts = [self._meanings.get(fold(part)) for part in tidy(value[:200]).split("(")]
        return parts[0][0] if len({part and part[0] for part in parts}) == 1 and parts[0] else None

    def nearly(self, value: CellValue) -> _T | None:
        """The meaning of a header that may be misspelt."""
        key = _header_keys(value)[0] if isinstance(value, str) else ""
        close = _closest(key, self._spellings) if len(key) > 2 else None
        return self._meanings[close][0] if close else None

    def find_header(self, value: CellValue) -> tuple[_T, int] | None:
        """The meaning of a header, whose unit is ignored, and how late its spelling is listed."""
        keys = _header_keys(value) if isinstance(value, str) else ()
        return next((self._meanings[key] for key in keys if key in self._meanings), None)

    def read(self, entry: Entry, place: str | None = None) -> _T:
        """The meaning of a cell that must have one."""
        meaning = self.find(entry.value)
        if meaning is not None:
            return meaning
        if entry.blank:
            found, cure = f"the {self._what} is blank", suggest("", self._names)
        else:
            text = str(entry.value)
            found, cure = f"unknown {self._what} {quote(text)}", suggest(text, self._names)
        raise InputError(f"{place or entry.place}: {found}; {cure}")


ANSWERS = Vocabulary("answer", {True: "yes|y|true|1|x|是", False: "no|n|false|0|否"})
