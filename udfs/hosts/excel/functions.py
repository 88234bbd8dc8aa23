"""The xlwings functions that xlsheet.xlam calls, one for each declaration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

import xlwings

from udfs.functions import FUNCTIONS, Function, run
from udfs.hosts.excel.book import ExcelBook
from udfs.hosts.excel.exposing import Unconverted, dispatched, expose
from udfs.hosts.excel.values import cell_value
from udfs.tables.grid import Range
from udfs.tables.report import Shown, Table
from xlsheet.errors import InputError
from xlsheet.formula.addresses import parse_area
from xlsheet.formula.book import Rows

_PLAIN = (str, int, float, Decimal, datetime, tuple, type(None))


class _Place(NamedTuple):
    """A reference, as vba/Calling.bas describes it."""

    worksheet: Any
    sheet: str
    address: str
    book: str
    tabs: str
    names: str | None = None


@dataclass(frozen=True)
class _Values:
    """Cells that cannot be live. Like an array, they are read during the run, where faults show."""

    tolist: Callable[[], Rows]


def _answer(function: Function, arguments: Sequence[Any]) -> Shown | Table:
    # New books for each call: the sheet may have changed since the last.
    books: dict[str, ExcelBook] = {}
    given = [
        _reference(place, declared.name, books) if (place := _place(value)) else _constant(value)
        for declared, value in zip(function.arguments, arguments, strict=False)
    ]
    return run(function, [*given, *arguments[len(given) :]]).value


def _place(value: Any) -> _Place | None:
    if isinstance(value, xlwings.Range):  # From an add-in that an earlier version built.
        sheet = value.api.Worksheet
        return _Place(sheet, sheet.Name, value.api.Address, sheet.Parent.Name, "")
    is_described = isinstance(value, tuple) and not isinstance(value[0], _PLAIN)
    return _Place(*value) if is_described else None


def _constant(value: object) -> object:
    return [_constant(item) for item in value] if isinstance(value, tuple) else cell_value(value)


def _reference(place: _Place, label: str, books: dict[str, ExcelBook]) -> Range | _Values:
    address, area = place.address, parse_area(place.address, place.sheet)

    def refuse() -> Rows:
        raise InputError(f"{label}: {address} is several ranges; give one block of cells")

    if area is None:
        return _Values(refuse)
    sheet = dispatched(place.worksheet)
    if place.book not in books:
        tabs = place.tabs.split("/") if place.tabs else ()
        books[place.book] = ExcelBook(sheet.Parent, tabs, place.names)
    book = books[place.book]
    book.remember(area.sheet, sheet)
    reference = Range(book, area)
    # An address does not name its workbook, so a second one's cells could pass for the first's.
    return reference if book is next(iter(books.values())) else _Values(reference.read)


globals().update(
    {
        name: expose(function, __name__, _answer, {"convert": Unconverted}, category="xlsheet")
        for name, function in FUNCTIONS.items()
    }
)
