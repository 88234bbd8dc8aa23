"""An argument that holds formulas: text, named steps, live cells, or a row or column of them."""

import re
from dataclasses import dataclass

from udfs.tables.grid import Entry, Grid, Lines, transposed
from udfs.tables.headers import Vocabulary
from udfs.tables.layout import NAME_HEADERS
from udfs.tables.numbers import is_blank, is_text, looks_like_number, tidy
from xlsheet import limits
from xlsheet.errors import InputError, quote
from xlsheet.formula.book import CellError
from xlsheet.formula.text import Line

_NAME = re.compile(r"[^\W\d][\w.'′’]*")
# The space tells "q (kPa)" from "LN(x)".
_UNIT = re.compile(r" \([^()]*\)$| ?\[[^\[\]]*\]$")
_STEP_HEADERS = Vocabulary(
    "column",
    {
        "name": f"step|{NAME_HEADERS}|quantity|步骤",
        "formula": "formula|expression|equation|definition|公式|表达式|计算式",
    },
)


@dataclass(frozen=True)
class Formulas:
    grid: Grid
    lines: tuple[Line, ...] = ()
    live: tuple[Entry, ...] = ()
    fixed: tuple[Entry, ...] = ()
    """The steps that are numbers."""
    texts: tuple[Entry, ...] = ()
    """Where the lines that are not steps stand."""
    empty: tuple[Entry, ...] = ()
    """The cells among them that show "", and are left out."""


def read_formulas(grid: Grid) -> Formulas:
    if grid.blank:
        raise InputError(
            f"{grid.single().place}: is blank; give a formula as text, or the cell that holds one"
        )
    lines = grid.lines
    if grid.height == grid.width == 1 and is_text((only := lines[0][0]).value):
        return Formulas(grid, (Line(only.place, only.text()),), texts=(only,))
    if steps := _steps(lines):
        return _named(grid, steps)
    if len(lines) > 1 and len(lines[0]) > 1:
        first = next((line[0] for line in lines if not _is_name(line[0])), lines[0][0])
        raise InputError(
            f"{first.place}: is no name of a step; give rows of name | formula, or one row or "
            "column of formulas"
        )
    entries = grid.vector()
    limits.require_within(len(entries), limits.MODES, f"formulas in {grid.label}", "select fewer")
    texts = [entry for entry in entries if is_text(entry.value)]
    live = tuple(_live(entry) for entry in entries if not is_text(entry.value))
    empty = tuple(
        Entry(grid, row, column, value)
        for row, values in enumerate(grid.rows)
        for column, value in enumerate(values)
        if value is not None and is_blank(value)
    )
    written = tuple(Line(entry.place, entry.text()) for entry in texts)
    return Formulas(grid, written, live, texts=tuple(texts), empty=empty)


def _live(entry: Entry) -> Entry:
    if isinstance(entry.value, CellError):
        raise InputError(f"{entry.place}: holds the error {entry.value}; mend that cell first")
    if entry.cell is None:
        raise InputError(
            f"{entry.place}: is the plain value {entry.value}, not a formula; put the formula in a "
            "cell of its own and give that cell, or give it as text in quotes"
        )
    return entry


def _step_name(entry: Entry) -> str:
    """Without the "=" or the unit that may follow it."""
    return _UNIT.sub("", tidy(str(entry.value)).rstrip("=: "))


def _is_name(entry: Entry) -> bool:
    return is_text(entry.value) and bool(_NAME.fullmatch(_step_name(entry)))


def _steps(upright: Lines) -> Lines:
    """Pairs of a name and its formula; none if the range is not laid out so."""
    for lines in (upright, transposed(upright)):
        for start, line in enumerate(lines[:-1]):
            found = [_STEP_HEADERS.find_header(entry.value) for entry in line]
            columns = {header[0]: at for at, header in reversed(list(enumerate(found))) if header}
            if len(columns) == 2:
                rows = [[r[columns["name"]], r[columns["formula"]]] for r in lines[start + 1 :]]
                return [row for row in rows if not (row[0].blank and row[1].blank)]
    if len(upright[0]) == 1 or (len(upright) == 1 and len(upright[0]) > 2):
        return []
    for lines in (upright, transposed(upright)) if len(upright[0]) > 2 else (upright,):
        start = next((at for at, line in enumerate(lines) if not _is_title(line)), 0)
        if all(_is_name(line[0]) for line in lines[start:]):
            return [line[:2] for line in lines[start:]]
    return []


def _is_title(line: list[Entry]) -> bool:
    return is_text(line[0].value) and all(entry.blank for entry in line[1:])


def _named(grid: Grid, steps: Lines) -> Formulas:
    lines, fixed = [], []
    for name, formula in steps:
        if not _is_name(name):
            found = "is blank" if name.blank else f"{quote(str(name.value))} is no name"
            raise InputError(f"{name.place}: {found}; name the step with one word, such as Nq")
        place = f"{formula.place} ({_step_name(name)})"
        if looks_like_number(formula.value):
            fixed.append(formula)
            lines.append(Line(place, formula.number(), _step_name(name)))
        else:
            lines.append(Line(place, formula.text(), _step_name(name)))
    if fixed and fixed[-1] is steps[-1][1]:
        raise InputError(
            f"{lines[-1].place}: beside a name this is read as a step, but it holds a number; "
            "for live cells select the results without their labels"
        )
    return Formulas(grid, tuple(lines), fixed=tuple(fixed))
