"""The columns that a kind of table may have, and finding the header row that names them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from udfs.tables.grid import Entry, Lines, has_number
from udfs.tables.headers import Vocabulary, fold, without_units
from udfs.tables.numbers import is_text, looks_like_number, tidy
from udfs.tables.units import Unit, is_scaled, split_unit
from xlsheet.errors import InputError, quote

NAME_HEADERS = (
    "name|symbol|variable|variable name|var|random variable|variables|parameter|param|input|"
    "符号|名称|变量|变量名|变量名称|随机变量|参数|参数名称"
)
LOWER_HEADERS = (
    "lower|lower bound|lower limit|lower truncation|low|lo|lb|from|min|minimum|下限|下界|下限值|"
    "最小值|最小"
)
UPPER_HEADERS = (
    "upper|upper bound|upper limit|upper truncation|high|hi|ub|to|max|maximum|上限|上界|上限值|"
    "最大值|最大"
)
VALUE_HEADERS = (
    "value|cell|link|linked cell|present value|current value|current|值|取值|当前值|单元格"
)
_WORD_COLUMNS = ("name", "distribution")
_VAGUE = {"type", "类型"}
_NO_NAME = {"", "unit", "units", "单位"}
_OF_LOGARITHM = re.compile(r"(?<![a-z])(?:ln|log)(?:x|10)?(?![a-z-])|对数(?!正态)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    headers: Mapping[str, str]
    """Each column's spellings, joined by "|"."""
    order: Sequence[str]
    """The columns of a table without a header."""
    required: Sequence[str]
    """The columns that a header must have, and that a table without one starts with."""
    replaceable: Sequence[str] = ()
    """The required columns that a header may lack, since others can take their place."""
    further: Callable[[Entry, list[Entry]], str | None] = lambda _header, _cells: None
    """The column, if any, that a header outside the vocabulary names, given the cells under it."""

    @cached_property
    def vocabulary(self) -> Vocabulary[str]:
        return Vocabulary("column", self.headers)

    def fits(self, line: Sequence[Entry]) -> bool:
        """Whether a line has words and numbers where a row without a header would."""
        for column, entry in zip(self.required, line, strict=False):
            if not (is_text if column in _WORD_COLUMNS else looks_like_number)(entry.value):
                return False
        return len(line) >= len(self.required)


class Headed(NamedTuple):
    """A table under its header."""

    headers: dict[str, Entry]
    columns: dict[str, int]
    body: Lines


def find_header(lines: Lines, layout: Layout) -> Headed | None:
    """Raises `InputError` where a line is a header, but not a usable one."""
    with_numbers = {at for at, line in enumerate(lines) if has_number(line)}
    for start, line in enumerate(lines[: max(with_numbers, default=None)]):
        claims = {} if start in with_numbers else _claims(line, layout)
        if len(claims) >= 2 and any(column in claims for column in layout.required):
            table = _headed(line, claims, lines[start + 1 :], layout)
            warn_of_rows_above(lines[:start], next(iter(table.body), []))
            return table
    return None


def warn_of_rows_above(above: Lines, first: list[Entry]) -> None:
    """Of lines above a header that have their numbers where the first line below it has."""
    numbered = [looks_like_number(entry.value) for entry in first] if above else []
    for line in above if sum(numbered) > 1 else ():
        if [looks_like_number(entry.value) for entry in line] == numbered:
            line[0].grid.warn(
                f"{line[0].place}: stands above the header, so its row is not read; if it is "
                "data, put the header first",
                kind="above",
            )


def _claims(line: list[Entry], layout: Layout) -> dict[str, list[tuple[int, int]]]:
    """For each column, the rank and the place of every header that could mean it."""
    claims: dict[str, list[tuple[int, int]]] = {}
    for at, entry in enumerate(line):
        if found := layout.vocabulary.find_header(entry.value):
            column, rank = found
            divisor = layout.vocabulary.find(without_units(str(entry.value)).partition("/")[2])
            column = "cov" if (column, divisor) == ("sd", "mean") else column
            claims.setdefault(column, []).append((rank, at))
    return claims


def _headed(
    line: list[Entry], claims: dict[str, list[tuple[int, int]]], body: Lines, layout: Layout
) -> Headed:
    claimed = {at for found in claims.values() for _, at in found}
    for at, header in enumerate(line):
        if at not in claimed and (column := layout.further(header, [row[at] for row in body])):
            claims.setdefault(column, []).append((0, at))
    columns = {column: _one_of(column, found, line) for column, found in claims.items()}
    unclaimed = [at for at in range(len(line)) if at not in columns.values()]
    if "name" not in columns:
        named = [at for at in unclaimed if any(is_text(row[at].value) for row in body)]
        columns |= {"name": named[0]} if named else {}
    for column in layout.required:
        if column not in columns and column not in layout.replaceable:
            raise InputError(
                f'{line[0].place}: the header has no "{column}" column; add one, '
                "or select the whole table"
            )
    headers = {column: line[at] for column, at in columns.items()}
    if body and _holds_units(body[0], columns):
        units, *body = body
        headers = {column: _with_unit(line[at], units[at]) for column, at in columns.items()}
    _require_plain_quantities(headers)
    for at in unclaimed:
        meant = layout.vocabulary.nearly(line[at].value)
        if meant and meant not in columns and has_number(row[at] for row in body):
            line[at].grid.warn(
                f"{line[at].place}: the column {quote(str(line[at].value))} is not read; "
                f'head it "{meant}" if you mean that'
            )
    words = [entry.value for entry in line]
    return Headed(headers, columns, [row for row in body if [e.value for e in row] != words])


def _one_of(column: str, found: list[tuple[int, int]], line: list[Entry]) -> int:
    """A description may stand beside a symbol, but two columns of numbers cannot share a role."""
    found = [claim for claim in found if fold(str(line[claim[1]].value)) not in _VAGUE] or found
    if len(found) > 1 and column != "name":
        first, second = (line[at] for _, at in found[:2])
        raise InputError(
            f"{second.place}: both {quote(str(first.value))} and {quote(str(second.value))} "
            f"could be the {column} column; rename one, or leave it out of the range"
        )
    return min(found)[1]


def _holds_units(line: list[Entry], columns: Mapping[str, int]) -> bool:
    words = [line[at].value or "" for column, at in columns.items() if column in _WORD_COLUMNS]
    return not has_number(line) and all(fold(without_units(str(w))) in _NO_NAME for w in words)


def _with_unit(header: Entry, unit: Entry) -> Entry:
    if unit.blank:
        return header
    text = f"{header.value} ({tidy(str(unit.value)).strip('()[]')})"
    return Entry(header.grid, header.row, header.column, text)


def _require_plain_quantities(headers: Mapping[str, Entry]) -> None:
    """What follows a header's word is passed over, so it must not change the numbers' meaning."""
    units: dict[Unit, Entry] = {}
    for column, header in headers.items():
        text = "" if column in (*_WORD_COLUMNS, "role") else tidy(str(header.value))
        if _OF_LOGARITHM.search(text):
            raise InputError(
                f"{header.place}: {quote(text)} is of a logarithm; give the {column} of the "
                "variable itself, or make the variable normal and take EXP of it in g"
            )
        word, unit = split_unit(text)
        if word and unit:
            units.setdefault(unit, header)
        if is_scaled(text):
            header.grid.warn(
                f"{header.place}: the factor in {quote(text)} is not applied; multiply it in"
            )
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(
            f"{second.place}: {quote(str(first.value))} and {quote(str(second.value))} are in "
            "different units; convert one column to the other's"
        )
