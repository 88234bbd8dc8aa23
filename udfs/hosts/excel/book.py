"""A workbook that is open in Excel, read through COM. Each request crosses between processes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from udfs.hosts.excel.areas import area_of
from udfs.hosts.excel.formulas import SheetFormulas
from udfs.hosts.excel.names import is_fixed_range, listed_names, meaning
from udfs.hosts.excel.values import SheetValues
from udfs.hosts.headless.links import Link
from udfs.tables.grid import Range
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula.addresses import Area, Cell, overlap, parse_area
from xlsheet.formula.book import Formula, Rows, Table

_EXTERNAL = re.compile(r".*\[(?P<file>.+)\](?P<sheet>.*)!(?P<target>.+)")


class ExcelBook:
    """A `Book`. It keeps what it has read, so it serves one call of a function and no more."""

    def __init__(
        self, workbook: Any, sheet_names: Sequence[str] = (), names: str | None = None
    ) -> None:
        self._workbook = workbook
        self._sheet_names, self._listed = sheet_names, listed_names(names)
        self._sheets: dict[str, _Sheet] = {}
        self._meanings: dict[tuple[str, str | None], str | None] = {}

    def remember(self, name: str, worksheet: Any) -> None:
        """Spare the search for a worksheet that the caller has at hand."""
        self._sheets.setdefault(name, _Sheet(name, worksheet))

    def sheet_names(self) -> Sequence[str]:
        if not self._sheet_names:
            self._sheet_names = [worksheet.Name for worksheet in self._worksheets]
        return self._sheet_names

    def extent(self, sheet: str) -> tuple[int, int]:
        used = self._sheet(sheet).used
        return used.bottom, used.right

    def values(self, area: Area) -> Rows:
        sheet = self._sheet(area.sheet)
        if area.size == 1:
            return sheet.read_values(area)
        filled = overlap(area, sheet.used)
        rows = sheet.read_values(filled) if filled else []
        blank = [None] * area.width
        padded = [[*row, *blank[len(row) :]] for row in rows]
        return padded + [blank] * (area.height - len(rows))

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        sheet = self._sheet(area.sheet)
        filled = overlap(area, sheet.used)
        return sheet.formulas.read(filled) if filled else {}

    def glance(self, area: Area) -> Mapping[Cell, Formula]:
        sheet = self._sheet(area.sheet)
        filled = overlap(area, sheet.used)
        return sheet.formulas.glance(filled) if filled else {}

    def defined_name(self, name: str, sheet: str) -> str | None:
        if (listed := self._listed) is not None:
            folded = name.casefold()
            formula = listed.get((sheet.casefold(), folded)) or listed.get(("", folded))
            if formula is None or is_fixed_range(formula):
                return formula
        own = self._sheet(sheet).names.get(name.casefold())
        key = name.casefold(), None if own is None else sheet
        if key not in self._meanings:
            found = self._workbook_name(name) if own is None else own
            self._meanings[key] = None if found is None else meaning(found)
        return self._meanings[key]

    def tables(self) -> Sequence[Table]:
        return self._tables

    def iterates(self) -> bool:
        return bool(self._workbook.Application.Iteration)

    def file(self) -> Path | None:
        # A workbook that was never saved has a bare name, and one in OneDrive a URL.
        path = Path(self._workbook.FullName)
        return path if path.is_absolute() else None

    def external_values(self, reference: str) -> Rows | None:
        """Of an open workbook, its values; of a closed one, those that our saved file stores."""
        found = _EXTERNAL.fullmatch(reference)
        if found is None:
            return None
        name = found["file"].casefold()
        if name not in self._open_books:
            link = self._links.get(name)
            return link.stored_values(f"{found['sheet']}!{found['target']}") if link else None
        other, area = self._open_books[name], parse_area(found["target"], found["sheet"])
        return Range(other, area).read() if area else None

    @cached_property
    def _open_books(self) -> dict[str, "ExcelBook"]:
        books = self._workbook.Application.Workbooks
        return {book.Name.casefold(): ExcelBook(book) for book in books}

    @cached_property
    def _links(self) -> Mapping[str, Link]:
        """Excel has no way to ask for them that does not open the other file."""
        from udfs.hosts.headless.reader import read_links

        with suppress(InputError):
            return read_links(path) if (path := self.file()) else {}
        return {}

    @cached_property
    def marks_intersections(self) -> bool:
        """Excel 2019 and before have no Formula2, and no @."""
        return hasattr(self._workbook.Worksheets.Item(1).Range("A1"), "Formula2")

    def _sheet(self, name: str) -> "_Sheet":
        if name not in self._sheets:
            self.remember(name, self._worksheets.Item(name))
        return self._sheets[name]

    @cached_property
    def _worksheets(self) -> Any:
        return self._workbook.Worksheets

    @cached_property
    def _names(self) -> Any:
        return self._workbook.Names

    @cached_property
    def _tables(self) -> list[Table]:
        return [table for name in self.sheet_names() for table in self._sheet(name).tables()]

    def _workbook_name(self, name: str) -> Any:
        try:
            found = self._names.Item(name)
        except Exception:  # pywin32's com_error, for an unknown name.
            return None
        # Item is quick, but it may give the active sheet's own name instead.
        knows_every_sheet = len(self._sheets) == len(self.sheet_names())
        if knows_every_sheet and not any(sheet.names for sheet in self._sheets.values()):
            return found
        return self._every_name.get(name.casefold()) if "!" in found.Name else found

    @cached_property
    def _every_name(self) -> dict[str, Any]:
        return dict(_labelled(self._names))


class _Sheet:
    def __init__(self, name: str, worksheet: Any) -> None:
        self._name = name
        self._worksheet = worksheet
        self._formulas: SheetFormulas | None = None
        self._values = SheetValues(worksheet, self._is_safe)

    @cached_property
    def used(self) -> Area:
        """From A1 to the last cell in use."""
        used = area_of(self._worksheet.UsedRange, self._name)._replace(top=1, left=1)
        return self._values.without_blank_end(used)

    @cached_property
    def names(self) -> dict[str, Any]:
        return {label.rpartition("!")[2]: name for label, name in _labelled(self._worksheet.Names)}

    def read_values(self, area: Area) -> Rows:
        rows = self._values.read(area)
        if self._formulas is not None:
            self._formulas.require_explained(area, rows)
        return rows

    @property
    def formulas(self) -> SheetFormulas:
        if self._formulas is None:
            self._formulas = SheetFormulas(self._worksheet, (self.used.bottom, self.used.right))
        return self._formulas

    def tables(self) -> Iterator[Table]:
        for table in self._worksheet.ListObjects:
            columns = tuple(column.Name for column in table.ListColumns)
            area = area_of(table.Range, self._name)
            yield Table(table.Name, area, columns, table.ShowHeaders, table.ShowTotals)

    def _is_safe(self, cell: Cell) -> bool:
        return self._formulas is not None and self._formulas.is_constant_or_precedent(cell)


def _labelled(names: Any) -> Iterator[tuple[str, Any]]:
    """Excel's Name objects by their folded names; a sheet's own start with the sheet and "!"."""
    for name in names:
        limits.check_time()
        yield name.Name.casefold(), name
