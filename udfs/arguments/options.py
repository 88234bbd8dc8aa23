"""The `options` argument: a two-column range, or text such as "samples=1e6; seed=7"."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from udfs.tables.grid import Entry, Grid, transposed
from udfs.tables.headers import ANSWERS, Vocabulary, fold
from udfs.tables.numbers import is_text, tidy
from xlsheet import limits
from xlsheet.errors import InputError, quote, suggest
from xlsheet.formula.book import CellValue

_T = TypeVar("_T", covariant=True)
_HEADER_WORDS = {"option", "options", "name", "setting", "settings", "选项", "名称"}
_NEXT_SETTING = re.compile(r"[;\n]|[, ](?= ?[A-Za-z_]\w{0,40} ?=)")


@dataclass(frozen=True, eq=False)
class Option(Generic[_T]):
    name: str
    default: _T
    help: str
    parse: Callable[[Entry], _T]
    aliases: tuple[str, ...] = ()


def number_between(least: float, most: float = math.inf) -> Callable[[Entry], float]:
    def parse(entry: Entry) -> float:
        number = entry.number()
        if not least <= number <= most:
            raise InputError(
                f"{entry.place}: {number:g} is out of range; the limits are {least:g} and {most:g}"
            )
        return number

    return parse


def whole_between(least: int, most: int) -> Callable[[Entry], int]:
    def parse(entry: Entry) -> int:
        number = number_between(least, most)(entry)
        if not number.is_integer():
            raise InputError(f"{entry.place}: {number:g} is not whole; give a whole number")
        return int(number)

    return parse


def one_of(what: str, *spellings: str) -> Callable[[Entry], str]:
    """Each choice is its spellings joined by "|"; the first is the option's value."""
    return Vocabulary(what, {words.split("|")[0]: words for words in spellings}).read


def yes_or_no(entry: Entry) -> bool:
    return bool(entry.value) if entry.value in {0, 1} else ANSWERS.read(entry)


TIME_LIMIT = Option(
    "time_limit",
    limits.DEFAULT_SECONDS,
    "Seconds after which the function gives up with #NUM!.",
    number_between(1e-6, limits.MOST_SECONDS),
    ("timeout", "time_budget", "time", "max_time", "seconds"),
)
ROWS = Option(
    "rows",
    0,
    "Pads or cuts a table to this many rows, so that it fits a fixed range; 0 leaves it whole.",
    whole_between(0, 10_000),
)


class Options:
    """The settings of one call. `options[SEED]` is the value given, or else the default."""

    def __init__(self, grid: Grid, allowed: Sequence[Option[object]]) -> None:
        self._given: dict[Option[object], object] = {}
        if grid.blank:
            return
        by_word = {fold(word): o for o in allowed for word in (o.name, *o.aliases)}
        for entry, name, value in _settings(grid, set(by_word)):
            option = by_word.get(fold(name))
            if option is None:
                cure = suggest(name, [option.name for option in allowed])
                raise InputError(f"{entry.place}: unknown option {quote(name)}; {cure}")
            if option in self._given:
                raise InputError(f"{entry.place}: {option.name} is given twice; remove one")
            label = f"{entry.place} ({option.name})"
            self._given[option] = option.parse(Grid(label, [[value]]).single())

    def __getitem__(self, option: Option[_T]) -> _T:
        return cast(_T, self._given.get(option, option.default))

    def __contains__(self, option: Option[object]) -> bool:
        return option in self._given


def _settings(grid: Grid, known: set[str]) -> Iterator[tuple[Entry, str, CellValue]]:
    def is_name(entry: Entry) -> bool:
        return fold(str(entry.value)) in known

    lines = grid.lines
    if len(lines) == 2 and len(lines[0]) > 1 and all(map(is_name, lines[0])):
        lines = transposed(lines)
    for at, line in enumerate(lines):
        first, *rest = line
        if "=" in tidy(str(first.value)):
            for entry in line:
                yield from () if entry.blank else _settings_in_text(entry)
        elif at < 2 and len(lines) > at + 1 and not is_name(first) and _is_heading(line):
            continue
        elif not rest and not is_name(first):
            yield from _settings_in_text(first)
        else:
            yield first, first.text(), rest[0].value if rest else None


def _is_heading(line: list[Entry]) -> bool:
    alone = len(line) > 1 and all(entry.blank for entry in line[1:])
    return fold(str(line[0].value)) in _HEADER_WORDS or (alone and is_text(line[0].value))


def _settings_in_text(entry: Entry) -> Iterator[tuple[Entry, str, CellValue]]:
    for setting in _NEXT_SETTING.split(tidy(entry.text().replace("\n", ";"))):
        name, equals, value = setting.strip(" ,").partition("=")
        if equals:
            yield entry, name.strip(), value.strip()
        elif name:
            raise InputError(
                f'{entry.place}: unknown option {quote(name)}; write name=value, as in "seed=7"'
            )
