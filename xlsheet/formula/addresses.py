"""Cells and rectangles of cells, and their A1 notation. Rows and columns count from 1."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import product
from operator import itemgetter
from typing import NamedTuple

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_CORNER = re.compile(r"(?:\$?([A-Za-z]{1,3}))?(?:\$?([0-9]{1,7}))?")
_RELATIVE = re.compile(r"(?<![$A-Za-z])[A-Za-z]+|(?<![$0-9])[0-9]+")
_PLAIN_SHEET = re.compile(r"(?![A-Za-z]{1,3}\d+$)[^\W\d]\w*")


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


def column_number(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column


@lru_cache(maxsize=4096)
def _is_absolute(address: str) -> bool:
    return not _RELATIVE.search(address)


def shifted(address: str, rows: int, columns: int) -> str:
    """An address with its relative parts moved. They wrap round the sheet's edge."""
    if not (rows or columns) or _is_absolute(address):
        return address

    def move(part: re.Match[str]) -> str:
        if part[0].isdigit():
            return str((int(part[0]) + rows - 1) % LAST_ROW + 1)
        return column_letters((column_number(part[0]) + columns - 1) % LAST_COLUMN + 1)

    return _RELATIVE.sub(move, address)


def quote_sheet(sheet: str) -> str:
    """A sheet's name as it stands before the "!" of a reference."""
    return sheet if _PLAIN_SHEET.fullmatch(sheet) else "'" + sheet.replace("'", "''") + "'"


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    @property
    def area(self) -> "Area":
        return _as_area(self + self[1:])

    def __str__(self) -> str:
        return f"{quote_sheet(self.sheet)}!{self.a1}"


as_cell = partial(tuple.__new__, Cell)
"""From a tuple, several times quicker than the class itself."""


class Area(NamedTuple):
    """A rectangle of cells, its edges included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def first(self) -> Cell:
        return as_cell(self[:3])

    @property
    def last(self) -> Cell:
        return Cell(self.sheet, self.bottom, self.right)

    @property
    def a1(self) -> str:
        return self.first.a1 if self.size == 1 else f"{self.first.a1}:{self.last.a1}"

    def cells(self) -> Iterator[Cell]:
        """Every cell, row by row."""
        sheet, top, left, bottom, right = self
        if top == bottom and left == right:
            return iter((as_cell((sheet, top, left)),))
        return map(as_cell, product([sheet], range(top, bottom + 1), range(left, right + 1)))

    def holds(self, cell: Cell) -> bool:
        return (
            cell.sheet == self.sheet
            and self.top <= cell.row <= self.bottom
            and self.left <= cell.column <= self.right
        )

    def encloses(self, other: "Area") -> bool:
        return self.holds(other.first) and self.holds(other.last)

    def clipped(self, last_row: int, last_column: int) -> "Area":
        """Without the rows and columns past these. The first cell always stays."""
        sheet, top, left, bottom, right = self
        if bottom <= last_row and right <= last_column:
            return self
        return Area(
            sheet, top, left, max(top, min(bottom, last_row)), max(left, min(right, last_column))
        )

    def __str__(self) -> str:
        return f"{quote_sheet(self.sheet)}!{self.a1}"


_as_area = partial(tuple.__new__, Area)


def runs_of(cells: Iterable[Cell]) -> list[Area]:
    """The cells, and no others, as runs down their columns."""
    runs: list[list[Cell]] = []
    for cell in sorted(cells, key=itemgetter(0, 2, 1)):
        if runs and runs[-1][1] == (cell.sheet, cell.row - 1, cell.column):
            runs[-1][1] = cell
        else:
            runs.append([cell, cell])
    return [Area(*first, last.row, last.column) for first, last in runs]


@lru_cache(maxsize=4096)
def parse_area(text: str, sheet: str) -> Area | None:
    """The area of `sheet` that B2, $A$1:C5, A:C or 2:5 names; None for any other text."""
    corners = [_CORNER.fullmatch(part) for part in text.split(":")]
    found = [corner.groups() for corner in corners if corner]
    if len(found) != len(corners) or len(found) > 2:
        return None
    columns = [column_number(letters) for letters, _ in found if letters]
    rows = [int(digits) for _, digits in found if digits]
    if (len(found), len(columns), len(rows)) not in {(1, 1, 1), (2, 2, 2), (2, 2, 0), (2, 0, 2)}:
        return None
    columns, rows = columns or [1, LAST_COLUMN], rows or [1, LAST_ROW]
    if max(columns) > LAST_COLUMN or max(rows) > LAST_ROW or min(rows) < 1:
        return None
    return Area(sheet, min(rows), min(columns), max(rows), max(columns))


def span(areas: Iterable[Area]) -> Area:
    """The smallest area that holds them all."""
    sheets, tops, lefts, bottoms, rights = zip(*areas, strict=True)
    return Area(sheets[0], min(tops), min(lefts), max(bottoms), max(rights))


def overlap(*areas: Area) -> Area | None:
    sheets, tops, lefts, bottoms, rights = zip(*areas, strict=True)
    common = Area(sheets[0], max(tops), max(lefts), min(bottoms), min(rights))
    return common if len(set(sheets)) == 1 and min(common.height, common.width) > 0 else None
