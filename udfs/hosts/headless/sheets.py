"""The cells of a workbook during and after one calculation, and the `Book` over them."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from openpyxl.utils.datetime import from_excel

from udfs.hosts.headless.cell_set import CellSet
from udfs.hosts.headless.stored import StoredWorkbook, Value
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import CellValue, Formula, Rows, Table

_SUBTOTAL = re.compile(r"(SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)
_LARGE = 64


class Sheets:
    """`before_read` is given each area before its values are read, to bring them up to date."""

    def __init__(
        self,
        stored: StoredWorkbook,
        arrays: Mapping[Cell, Area],
        before_read: Callable[[Area], None],
        once: Callable[[Hashable, Callable[[], Any]], Any],
    ) -> None:
        self.stored, self.once = stored, once
        self.held: dict[Cell, Value] = dict(stored.constants)
        self.arrays = dict(arrays)
        """The area that each array or spilling formula fills, by its first cell."""
        self.anchors = {cell: first for first, area in arrays.items() for cell in area.cells()}
        self._formula_cells = CellSet(chain(stored.formulas, self.anchors))
        self._formulas: dict[Cell, Formula] = {}
        # The search for guesses asks for whole sheets, once for each result.
        self._formulas_of_large = lru_cache(64)(self._formulas_in)
        self._before_read = before_read
        self._extents = dict.fromkeys(stored.outline.sheets, (0, 0))
        self._extend(chain(stored.constants, stored.formulas, self.anchors))

    def _extend(self, cells: Iterable[Cell]) -> None:
        extents = self._extents
        for sheet, row, column in cells:
            last_row, last_column = extents[sheet]
            if row > last_row or column > last_column:
                extents[sheet] = max(row, last_row), max(column, last_column)

    def is_free(self, area: Area, anchor: Cell) -> bool:
        """Whether the formula in `anchor` can spill over the area."""
        return all(
            self.anchors.get(cell, cell) == anchor
            or not (cell in self._formula_cells or cell in self.stored.constants)
            for cell in area.cells()
        )

    def resize(self, area: Area) -> None:
        """Make a spill fill this area and no other."""
        anchor = area.first
        for cell in self.arrays.get(anchor, anchor.area).cells():
            self.anchors.pop(cell, None)
            self._formula_cells.discard(cell)
        for cell in area.cells():
            self.anchors[cell] = anchor
            self._formula_cells.add(cell)
        self.arrays[anchor] = area
        self._formulas.pop(anchor, None)
        self._formulas_of_large.cache_clear()
        self._extend([Cell(area.sheet, area.bottom, area.right)])

    def used(self) -> tuple[int, int]:
        """The last row and the last column in use on any sheet."""
        rows, columns = zip(*self._extents.values(), strict=True)
        return max(rows), max(columns)

    def subtotal_skips(self, area: Area) -> bool:
        """Whether the area has hidden rows or subtotals, which its values alone do not show."""
        return any(
            sheet == area.sheet and area.top <= row <= area.bottom
            for sheet, row in self.stored.hidden_rows
        ) or any(_SUBTOTAL.search(formula.text) for formula in self.formulas(area).values())

    def sheet_names(self) -> Sequence[str]:
        return self.stored.outline.sheets

    def extent(self, sheet: str) -> tuple[int, int]:
        return self._extents[sheet]

    def rows(self, area: Area) -> list[list[Value]]:
        """As they stand, with dates as numbers."""
        sheet, top, left, bottom, right = area
        # A plain tuple finds a Cell in a dictionary, and is far quicker to make.
        held: Mapping[tuple[str, int, int], Value] = self.held  # type: ignore[assignment]
        if left == right:
            return [[held.get((sheet, row, left))] for row in range(top, bottom + 1)]
        columns = range(left, right + 1)
        return [
            [held.get((sheet, row, column)) for column in columns] for row in range(top, bottom + 1)
        ]

    def values(self, area: Area) -> Rows:
        self._before_read(area)
        rows: list[list[CellValue]] = self.rows(area)  # type: ignore[assignment]
        if self.stored.dates:
            for cell in filter(self.stored.dates.__contains__, area.cells()):
                rows[cell.row - area.top][cell.column - area.left] = self._shown(cell)
        return rows

    def _shown(self, cell: Cell) -> CellValue:
        """A cell's value as it stands, with a number formatted as a date given as one."""
        value = self.held.get(cell)
        if not isinstance(value, float) or cell not in self.stored.dates:
            return value
        try:
            moment: CellValue = from_excel(value, self.stored.epoch, self.stored.dates[cell])
        except (OverflowError, ValueError):
            return value
        return moment

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        if (size := area.size) > 1:
            return self._formulas_of_large(area) if size > _LARGE else self._formulas_in(area)
        cell = area.first
        return (
            {cell: self._formula(self.anchors.get(cell, cell))}
            if cell in self._formula_cells
            else {}
        )

    def _formulas_in(self, area: Area) -> Mapping[Cell, Formula]:
        cells = self._formula_cells.within(area)
        return {cell: self._formula(self.anchors.get(cell, cell)) for cell in cells}

    def _formula(self, anchor: Cell) -> Formula:
        if anchor not in self._formulas:
            text = self.stored.formulas[anchor].text
            self._formulas[anchor] = Formula(text, self.arrays.get(anchor))
        return self._formulas[anchor]

    def defined_name(self, name: str, sheet: str) -> str | None:
        return self.stored.outline.defined_name(name, sheet)

    def tables(self) -> Sequence[Table]:
        return self.stored.tables

    def iterates(self) -> bool:
        return self.stored.iterates

    def file(self) -> Path | None:
        return self.stored.path

    def external_values(self, reference: str) -> Rows | None:
        number, _, rest = reference.removeprefix("[").partition("]")
        link = self.stored.links.get(number)
        return link.stored_values(rest) if link else None
