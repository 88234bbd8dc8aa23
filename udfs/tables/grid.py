"""One argument of a worksheet function, as a rectangle of values that knows where it came from."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from udfs.tables.numbers import (
    is_ambiguous_among_commas,
    is_blank,
    is_text,
    looks_like_number,
    to_number,
    uses_decimal_comma,
)
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula.addresses import Area, Cell, as_cell
from xlsheet.formula.book import Book, CellError, CellValue, Moment, Rows

_PLAIN_TYPES = {float, str, bool, type(None), CellError}


@dataclass(frozen=True)
class Range:
    """A reference, as a host passes it. Only through one can an argument be a live cell."""

    book: Book
    area: Area

    def read(self) -> Rows:
        """The values. Past the sheet's used part a large range is blank, and is left unread."""
        area = self.area
        if area.size > 1:
            area = area.clipped(*self.book.extent(area.sheet))
        limits.require_within(area.size, limits.RANGE_CELLS, f"cells in {area}", "select fewer")
        return self.book.values(area)


class Entry:
    """One cell of an argument."""

    __slots__ = ("column", "grid", "row", "value")

    def __init__(self, grid: "Grid", row: int, column: int, value: CellValue) -> None:
        self.grid, self.row, self.column, self.value = grid, row, column, value

    @property
    def cell(self) -> Cell | None:
        """Where it is in the workbook, if the argument is a reference."""
        if self.grid.source is None:
            return None
        sheet, top, left, _, _ = self.grid.source.area
        return as_cell((sheet, top + self.row, left + self.column))

    @property
    def blank(self) -> bool:
        return is_blank(self.value)

    @property
    def place(self) -> str:
        """The start of a message about it."""
        return self.grid.place_of(self)

    def number(self) -> float:
        try:
            return self.grid.to_number(self.value)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def text(self) -> str:
        if isinstance(self.value, CellError):
            raise InputError(f"{self.place}: holds the error {self.value}; mend that cell first")
        if not isinstance(self.value, str) or self.blank:
            found = "is blank" if self.blank else f"holds {self.value}"
            raise InputError(f"{self.place}: {found} where text belongs; type the text")
        return self.value.strip()


Lines = list[list[Entry]]


class Grid:
    """An argument: a `Range`, rows of values, one flat row, one value, or None if omitted."""

    def __init__(self, label: str, given: object, warnings: list[str] | None = None) -> None:
        self.label = label
        self.source = given if isinstance(given, Range) else None
        self.warnings = [] if warnings is None else warnings
        self._given, self.is_omitted = given, given is None
        self._kinds: dict[str | None, tuple[int, str, int]] = {}

    @cached_property
    def rows(self) -> Rows:
        return _rectangle(self.source.read() if self.source else self._given, self.label)

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @cached_property
    def lines(self) -> Lines:
        """The entries, without the rows and the columns that are wholly blank."""
        if len(self.rows) == len(self.rows[0]) == 1:
            return [] if is_blank(only := self.rows[0][0]) else [[Entry(self, 0, 0, only)]]
        rows = {i: row for i, row in enumerate(self.rows) if _is_filled(row)}
        across = enumerate(zip(*rows.values(), strict=True))
        columns = [j for j, column in across if _is_filled(column)]
        return [[Entry(self, i, j, row[j]) for j in columns] for i, row in rows.items()]

    @property
    def blank(self) -> bool:
        return self.is_omitted or not self.lines

    @cached_property
    def decimal_comma(self) -> bool | None:
        return uses_decimal_comma(value for row in self.rows for value in row)

    def to_number(self, value: CellValue, decimal_comma: bool | None = None) -> float:
        """As `numbers.to_number`, for one of this grid's values."""
        if is_ambiguous_among_commas(value) and (decimal_comma or self.decimal_comma):
            raise InputError(
                f'holds "{value}", which is ambiguous among decimal commas; type it without a '
                "thousands separator, or with a decimal comma"
            )
        return to_number(value, decimal_comma)

    def place_of(self, entry: Entry) -> str:
        if entry.cell:
            return f"{self.label}, cell {entry.cell}"
        if self.height == self.width == 1:
            return self.label
        return f"{self.label}, row {entry.row + 1}, column {entry.column + 1}"

    def warn(self, message: str, kind: str | None = None) -> None:
        """Warnings of one `kind` are counted after the first, lest they bury the others."""
        if kind in self._kinds:
            at, first, more = self._kinds[kind]
            self._kinds[kind] = at, first, more + 1
            self.warnings[at] = f"{first} (and {more + 1} more like it)"
            return
        if kind:
            self._kinds[kind] = len(self.warnings), message, 0
        self.warnings.append(message)

    def single(self) -> Entry:
        """The one cell of an argument that takes one value."""
        if self.blank:
            return Entry(self, 0, 0, None)
        if len(self.lines) > 1 or len(self.lines[0]) > 1:
            raise InputError(f"{self.label}: holds several values; give one cell or one value")
        return self.lines[0][0]

    def number(self) -> float:
        return self.single().number()

    def optional_number(self) -> float | None:
        """None where the argument is left out, so that its default applies."""
        if not self.blank:
            return self.number()
        if self.source:
            self.warn(f"{self.single().place}: is blank, so the default is used")
        return None

    def text(self, default: str | None = None) -> str:
        return default if default is not None and self.blank else self.single().text()

    def vector(self) -> list[Entry]:
        """The filled cells of an argument that takes one row or one column."""
        if self.blank:
            raise InputError(f"{self.single().place}: is blank; fill it in")
        if len(self.lines) > 1 and len(self.lines[0]) > 1:
            raise InputError(f"{self.label}: is a block of cells; give one row or one column")
        return [entry for line in self.lines for entry in line]


def _is_filled(values: Sequence[CellValue]) -> bool:
    return type(values[-1]) is float or not all(map(is_blank, values))


def transposed(lines: Lines) -> Lines:
    return [list(line) for line in zip(*lines, strict=True)]


def without_blank_columns(lines: Lines) -> Lines:
    return transposed([c for c in transposed(lines) if not all(entry.blank for entry in c)])


def has_number(entries: Iterable[Entry]) -> bool:
    return any(looks_like_number(entry.value) for entry in entries)


def is_lone_text(line: list[Entry]) -> bool:
    """Whether a line holds one text and nothing else, as a title or a remark does."""
    filled = [entry for entry in line if not entry.blank]
    return len(filled) == 1 and is_text(filled[0].value)


def _rectangle(given: object, label: str) -> Rows:
    if type(given) is str:
        return [[given]]
    given = _listed(given)
    if not isinstance(given, list | tuple):
        return [[_cell_value(given, label)]]
    if _is_rectangle(given):
        return given
    items = [item if type(item) is list else _listed(item) for item in given]
    rows: Sequence[Sequence[object]] = [items]
    if any(isinstance(item, list | tuple) for item in items):
        rows = [item if isinstance(item, list | tuple) else [item] for item in items]
    width = max(1, *map(len, rows))
    limits.require_within(width * len(rows), limits.RANGE_CELLS, f"cells in {label}", "give fewer")
    return [[*_cell_values(row, label), *[None] * (width - len(row))] for row in rows]


def _is_rectangle(rows: Sequence[Any]) -> bool:
    """Whether they are already as a host gives them."""
    if set(map(type, rows)) != {list} or len(widths := set(map(len, rows))) > 1:
        return False
    is_small = 0 < widths.pop() * len(rows) <= limits.RANGE_CELLS
    return is_small and _PLAIN_TYPES.issuperset(map(type, chain.from_iterable(rows)))


def _listed(given: object) -> object:
    return given.tolist() if hasattr(given, "tolist") else given


def _cell_values(row: Iterable[object], label: str) -> list[CellValue]:
    return [v if type(v) in _PLAIN_TYPES else _cell_value(v, label) for v in row]  # type: ignore[misc]


def _cell_value(value: object, label: str) -> CellValue:
    if type(value) is int and abs(value) < 1e308:
        return float(value)
    value = _listed(value)
    if value is None or isinstance(value, bool | str | Moment):
        return value
    if isinstance(value, numbers.Real) and -1e308 < value < 1e308:  # type: ignore[operator]
        return float(value)
    if isinstance(value, numbers.Real):
        return CellError.NUM
    raise InputError(f"{label}: a cell cannot hold a {type(value).__name__}; give numbers or text")
