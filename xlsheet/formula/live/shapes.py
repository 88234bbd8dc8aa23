"""Formulas that are filled down or across differ only in their cells, and are parsed once."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from string import digits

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
_HOLES = [f"{_MARK}{number}" for number in range(100)]
_ONE_CELL = re.compile(
    r"(?<=[-+*/^&=<>(, ])((?:'[^':\[]+'!|\w+!)?\$?[A-Z]{1,3}\$?[0-9]{1,7})(?=[-+*/^&=<>),% ]|$)"
)
_PARTS = re.compile(r"(?:'?([^']++(?=')|\w++)'?!)?\$?([A-Z]+)\$?([0-9]+)")
_column_number = lru_cache(maxsize=1024)(column_number)
# These look at where a reference is, or at the formulas in it.
_OF_REFERENCES = {"ROWS", "COLUMNS", "INDEX", "SUMIF", "AVERAGEIF", "SUBTOTAL", "XLOOKUP"}


class _FilledDown:
    """Foretells a column's formula on any row, which spares taking it apart."""

    def __init__(self, pieces: list[str], row: int, filled: Filled) -> None:
        read, self._expression, self._names, self._cells = filled
        self._ranges, texts = read[len(self._cells) :], [p.replace("%", "%%") for p in pieces]
        self._moving: list[tuple[int, str, int, int, str]] = []
        stand_ins = {}
        for place, address in enumerate(dict.fromkeys(texts[1::2])):
            if not (start := address.rstrip(digits)).endswith("$"):
                sheet, its_row, column = self._cells[place]
                stand_ins[address] = f"{start}%({place})d"
                self._moving.append((place, sheet, its_row - row, column, str(place)))
        texts[1::2] = map(stand_ins.get, texts[1::2], texts[1::2])
        self._text = "".join(texts)

    def read(self, formula: str, row: int) -> Filled | None:
        """None if the formula is not the one foretold."""
        cells, rows = list(self._cells), {}
        for place, sheet, offset, column, key in self._moving:
            if not 0 < (its_row := row + offset) <= LAST_ROW:
                return None
            cells[place], rows[key] = as_cell((sheet, its_row, column)), its_row
        if formula != self._text % rows:
            return None
        read = [*cells, *self._ranges] if self._ranges else cells
        return read, self._expression, self._names, cells


class Shapes:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._named: dict[tuple[str, str], Cell] = {}
        self._last: dict[tuple[str, int], Expression] = {}
        self._filled_down: dict[tuple[str, int], _FilledDown] = {}

    def read(self, formula: str, at: Cell) -> Filled | None:
        """None unless the formula is plain."""
        sheet, row, column = at
        usual = self._filled_down.get((sheet, column))
        if usual and (filled := usual.read(formula, row)):
            return filled
        pieces = _ONE_CELL.split(formula)
        if filled := self._taken_apart(pieces, sheet):
            if self._last.get((sheet, column)) is filled[1]:
                self._filled_down[sheet, column] = _FilledDown(pieces, row, filled)
            self._last[sheet, column] = filled[1]
        return filled

    def _taken_apart(self, pieces: list[str], sheet: str) -> Filled | None:
        addresses: dict[str, int] = {}
        places = [addresses.setdefault(address, len(addresses)) for address in pieces[1::2]]
        if (shape := _shape(tuple(pieces[::2]), tuple(places))) is None:
            return None
        expression, names, ranges = shape
        found = [self._cell_at(text, sheet) for text in addresses]
        for name in names[len(found) :]:
            found.append(self._named.get((sheet, name)) or self._cell_named(name, sheet))
        if len(cells := list(filter(None, found))) < len(found):
            return None
        areas = (areas_of(self._reader, each, Cell(sheet, 1, 1)) or () for each in ranges)
        return [*cells, *chain.from_iterable(areas)], expression, names, cells

    def _cell_at(self, address: str, home: str) -> Cell | None:
        if (parts := _PARTS.fullmatch(address)) is None:
            return None
        sheet, row, column = parts[1], int(parts[3]), _column_number(parts[2])
        if not 0 < row <= LAST_ROW or column > LAST_COLUMN:
            return None
        return as_cell((self._reader.sheet(sheet) if sheet else home, row, column))

    def _cell_named(self, name: str, home: str) -> Cell | None:
        seen_from = Cell(home, 1, 1), Cell(home, 2, 2)
        area, other = (area_of(self._reader, Name(name), at) for at in seen_from)
        if area is None or area != other or area.size > 1:
            return None
        return self._named.setdefault((home, name), area.first)


@lru_cache(maxsize=8192)
def _shape(pieces: tuple[str, ...], places: tuple[int, ...]) -> _Shape | None:
    """`places` tells which cell stands in each gap between the pieces."""
    if len(places) > len(_HOLES):
        return None
    holes = [_HOLES[place] for place in places]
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
