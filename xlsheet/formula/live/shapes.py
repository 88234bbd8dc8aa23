"""Formulas that are filled down or across differ only in their cells, and are parsed once."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

from xlsheet.errors import InputError
from xlsheet.formula import syntax
from xlsheet.formula.addresses import LAST_COLUMN, LAST_ROW, Area, Cell, as_cell, column_number
from xlsheet.formula.library import BUILTINS
from xlsheet.formula.library.registry import AGGREGATES
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.live.references import area_of, areas_of
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import Call, Expression, Literal, Name, Reference

Filled = tuple[Sequence[Cell | Area], Expression, Sequence[str], Sequence[Cell]]
"""All that a formula reads; it, with a name for each cell; those names, folded; and the cells."""
_Shape = tuple[Expression, list[str], list[Reference]]
_MARK = "\ue000"
"""A character of private use, which starts the names that we give."""
_ROWS_KEPT = 256
_HOLES = [f"{_MARK}{number}" for number in range(100)]
_ONE_CELL = re.compile(
    r"(?<=[-+*/^&=<>(, ])((?:'[^':\[]+'!|\w+!)?\$?[A-Z]{1,3}\$?[0-9]{1,7})(?=[-+*/^&=<>),% ]|$)"
)
_ONE_LOCAL_CELL = re.compile(
    r"([$A-Z](?<=[-+*/^&=<>(, ].)[$A-Z]{0,4}+[0-9]{1,7}+)(?![^-+*/^&=<>),% ])"
)
"""Twice as quick, for a formula that names no sheet."""
_COLUMN = re.compile(r"(?:'?([^']++(?=')|\w++)'?!)?\$?([A-Z]+)\$?")
# These look at where a reference is, or at the formulas in it.
_OF_REFERENCES = {"ROWS", "COLUMNS", "INDEX", "SUMIF", "AVERAGEIF", "SUBTOTAL", "XLOOKUP"}


class Shapes:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._columns: dict[str, dict[str, tuple[str, int]]] = {s: {} for s in reader.sheets}
        self._lately: dict[str, dict[str, Cell]] = {sheet: {} for sheet in reader.sheets}
        self._between: list[str] = []
        self._shape: _Shape | None = None
        self._named: dict[tuple[str, str], Cell] = {}

    def read(self, formula: str, sheet: str) -> Filled | None:
        """None unless the formula is plain."""
        pieces = (_ONE_CELL if "!" in formula else _ONE_LOCAL_CELL).split(formula)
        # As a rule the formula before was the same one, filled down.
        if (between := pieces[::2]) != self._between:
            self._between, self._shape = between, _shape(tuple(between))
        if self._shape is None:
            return None
        expression, names, ranges = self._shape
        known, cells = self._lately[sheet], []
        for text in pieces[1::2]:
            if (cell := known.get(text)) is None:
                start = text.rstrip("0123456789")
                home, column = self._columns[sheet].get(start) or self._column(start, sheet)
                row = int(text[len(start) :])
                if not (column and 0 < row <= LAST_ROW):
                    return None
                if row % _ROWS_KEPT == 0:
                    known.clear()
                cell = known[text] = as_cell((home, row, column))
            cells.append(cell)
        for name in names[len(cells) :] if len(names) > len(cells) else ():
            if (cell := self._named.get((sheet, name)) or self._cell_named(name, sheet)) is None:
                return None
            cells.append(cell)
        if not ranges:
            return cells, expression, names, cells
        areas = (areas_of(self._reader, each, Cell(sheet, 1, 1)) or () for each in ranges)
        return [*cells, *chain.from_iterable(areas)], expression, names, cells

    def _column(self, start: str, home: str) -> tuple[str, int]:
        """The sheet and the column, or 0, of an address that starts so."""
        parts = _COLUMN.fullmatch(start)
        if not parts or (column := column_number(parts[2])) > LAST_COLUMN:
            return home, 0
        sheet = self._reader.sheet(parts[1]) if parts[1] else home
        return self._columns[home].setdefault(start, (sheet, column))

    def _cell_named(self, name: str, home: str) -> Cell | None:
        seen_from = Cell(home, 1, 1), Cell(home, 2, 2)
        area, other = (area_of(self._reader, Name(name), at) for at in seen_from)
        if area is None or area != other or area.size > 1:
            return None
        return self._named.setdefault((home, name), area.first)


@lru_cache(maxsize=8192)
def _shape(pieces: tuple[str, ...]) -> _Shape | None:
    holes = _HOLES[: len(pieces) - 1]
    if len(holes) < len(pieces) - 1:
        return None
    try:
        expression = parse_cell("".join(map(str.__add__, pieces, [*holes, ""])))
    except InputError:
        return None
    ranges: list[Reference] = []
    names: list[str] = []
    # A hole that fell inside some text is missing from the names.
    if not _is_plain(expression, names, ranges) or [n for n in names if n[0] == _MARK] != holes:
        return None
    return expression, list(dict.fromkeys([*holes, *names])), ranges


def _is_plain(expression: Expression, names: list[str], ranges: list[Reference]) -> bool:
    """Whether it means the same in any cell. Its names and ranges are gathered on the way."""
    if isinstance(expression, Name):
        names.append(expression.name.casefold())
        return expression.sheet is None
    one_value_at = None
    if isinstance(expression, Call) and expression.function not in {syntax.NEGATE, syntax.PERCENT}:
        if expression.function not in BUILTINS or expression.function in _OF_REFERENCES:
            return False
        one_value_at = BUILTINS[expression.function].one_value_at
        one_value_at = () if expression.function in AGGREGATES else one_value_at
    elif not (isinstance(expression, Call | Literal) or syntax.is_arithmetic(expression)):
        return False
    for place, part in enumerate(syntax.parts(expression)):
        if isinstance(part, Reference) and one_value_at is not None and place not in one_value_at:
            ranges.append(part)
        elif not _is_plain(part, names, ranges):
            return False
    return True
