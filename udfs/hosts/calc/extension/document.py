"""The questions that a worker can put to a document. None of them changes it."""

from __future__ import annotations

import contextlib
import re
from typing import Any

import uno
from com.sun.star.lang import IllegalArgumentException
from com.sun.star.uno import Exception as UnoException

from .cells import FORMULA_CELLS, Formats, cell_at, cells_at, positions, read_values, rectangle
from .error_codes import constant

_FIXED_RANGE = re.compile(r"\$(?:'(?:[^']|'')+'|\w+)\.\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?")


class Document:
    def __init__(self, model: Any) -> None:
        self._model = model
        self._sheets = model.getSheets()
        self._by_name: dict[str, Any] = {}
        self._formats = Formats(lambda: model)

    def several(self, questions: list[list[Any]]) -> list[list[Any]]:
        """Each answer in a list, which is empty if the sheet or the name has since gone."""
        answers: list[list[Any]] = []
        for question, *details in questions:
            try:
                answers.append([getattr(self, question)(*details)])
            except UnoException:
                answers.append([])
        return answers

    def sheet_names(self) -> list[str]:
        return list(self._sheets.getElementNames())

    def extent(self, sheet: str) -> list[int]:
        cursor = self._sheet(sheet).createCursor()
        cursor.gotoEndOfUsedArea(False)
        return rectangle(cursor.getRangeAddress())[2:]

    def values(self, sheet: str, rectangles: list[list[int]]) -> list[list[list[Any]]]:
        cells = self._sheet(sheet)
        return [read_values(cells_at(cells, *edges), self._formats) for edges in rectangles]

    def formulas(self, sheet: str, edges: list[int]) -> list[list[Any]]:
        """Row, column, text in Calc's own syntax, and the rectangle if it is an array formula.

        An array formula is given once, for the first of its cells that is asked about.
        """
        cells = self._sheet(sheet)
        block = cells_at(cells, *edges)
        # Text that begins with "=" looks the same in getFormulaArray.
        places = block.queryContentCells(FORMULA_CELLS).getRangeAddresses()
        entries = block.getFormulaArray() if places else ()
        in_arrays: set[tuple[int, int]] = set()
        found = []
        for place in map(rectangle, places):
            for row, column in positions(*place):
                if (row, column) in in_arrays:
                    continue
                text, array = entries[row - edges[0]][column - edges[1]], None
                if text.startswith("{"):
                    array = rectangle(formula_range(cells, row, column).getRangeAddress())
                    in_arrays.update(positions(*array))
                found.append([row, column, text, array])
        return found

    def names(self, sheet: str | None) -> list[str]:
        """A sheet's own, or the workbook's."""
        return list(self._names(sheet).getElementNames())

    def meanings(self, sheet: str | None, names: list[str]) -> list[list[Any]]:
        """Each formula, and the row and column that its relative references are seen from."""
        found = []
        for name in map(self._names(sheet).getByName, names):
            text = name.getContent()
            origin = None if _FIXED_RANGE.fullmatch(text) else name.getReferencePosition()
            found.append([text, origin.Row + 1, origin.Column + 1] if origin else [text, 1, 1])
        return found

    def _names(self, sheet: str | None) -> Any:
        scope = self._model if sheet is None else self._sheet(sheet)
        return scope.getPropertyValue("NamedRanges")

    def _sheet(self, name: str) -> Any:
        if name not in self._by_name:
            self._by_name[name] = self._sheets.getByName(name)
        return self._by_name[name]

    def tables(self) -> list[list[Any]]:
        """Name, sheet, rectangle, headings, and whether it has a header and a totals row."""
        found = []
        for table in self._model.DatabaseRanges:
            address = table.getDataArea()
            top, left, _, right = edges = rectangle(address)
            sheet = self._sheets.getByIndex(address.Sheet)
            # Without a header Calc keeps no names that can be read, and Excel's are by position.
            headings = [
                cell_at(sheet, top, column).getString()
                if table.ContainsHeader
                else f"Column{column - left + 1}"
                for column in range(left, right + 1)
            ]
            flags = table.ContainsHeader, table.TotalsRow
            found.append([table.getName(), sheet.getName(), edges, headings, *flags])
        return found

    def iterates(self) -> bool:
        return bool(self._model.IsIterationEnabled)

    def file(self) -> str | None:
        url = self._model.getURL()
        return str(uno.fileUrlToSystemPath(url)) if url.startswith("file:") else None

    def linked_values(self, url: str, sheet: str) -> list[list[Any]]:
        """Row, column and value of each cell that is stored of a sheet in another file."""
        links = self._model.ExternalDocLinks
        if not (links.hasByName(url) and links.getByName(url).hasByName(sheet)):
            return []
        stored = links.getByName(url).getByName(sheet)
        cells = [
            (row, column) for row in stored.getAllRows() for column in stored.getAllColumns(row)
        ]
        found = []
        for row, column in cells:
            # Calc notes a blank for a cell that it looked for in vain, and refuses to give it.
            with contextlib.suppress(IllegalArgumentException):
                found.append([row + 1, column + 1, constant(stored.getCellValue(column, row))])
        return found


def formula_range(sheet: Any, row: int, column: int) -> Any:
    """The range of the array formula that holds a cell, or else of the cell alone."""
    cursor = sheet.createCursorByRange(cells_at(sheet, row, column, row, column))
    cursor.collapseToCurrentArray()
    return cursor
