"""The read-only view of a workbook that each host implements, and what a cell can hold."""

import datetime
from collections.abc import Callable, Hashable, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

from xlsheet.formula.addresses import Area, Cell

_T = TypeVar("_T")


class CellError(StrEnum):
    """A spreadsheet's error value. Test for it before `str`: it is one too."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    SPILL = "#SPILL!"
    CALC = "#CALC!"


Moment = datetime.date | datetime.time | datetime.timedelta
CellValue = float | bool | str | CellError | Moment | None
"""None is a blank cell."""
Rows = Sequence[Sequence[CellValue]]


class Formula(NamedTuple):
    text: str
    """In Excel's English A1 syntax, with the leading "=". Prefixes such as _xlfn. may stay."""
    array: Area | None = None
    """The cells that an array or spilling formula fills; None for an ordinary formula."""


class Table(NamedTuple):
    name: str
    area: Area
    """With its header and totals rows."""
    columns: tuple[str, ...]
    has_header: bool = True
    has_totals: bool = False


class Book(Protocol):
    """A workbook as it stands during one call of a worksheet function.

    Sheets are always asked for as `sheet_names` spells them. Reads are many and small, so a host
    for which each read is slow fetches in bulk and answers from that copy.

    A host whose formulas mark every implicit intersection with @, as Excel's Formula2 does, says so
    with an attribute `marks_intersections` that is true.

    A host that takes each formula asked for as a precedent of the calling cell also has `glance`:
    `formulas` for cells that may be none. It may take a text that starts with "=" for a formula.

    A host that knows the workbook to stand still between calls also has `once`, for `shared`.
    """

    def sheet_names(self) -> Sequence[str]:
        """In the order of the tabs."""

    def extent(self, sheet: str) -> tuple[int, int]:
        """The last row and the last column in use; all cells past them are blank."""

    def values(self, area: Area) -> Rows:
        """The present values, `area.height` rows of `area.width`."""

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        """The formula of each cell in the area that has one.

        A shared formula is written out for each cell. Every cell that an array or spilling
        formula fills has that formula, as written in its first cell. The body of a data table is
        such an array, with the formula "=TABLE(row_input,column_input)"; either may be left out.
        """

    def defined_name(self, name: str, sheet: str) -> str | None:
        """What a name means on a sheet, such as "=Input!$B$5", or None if it is not defined.

        Case is ignored, and the sheet's own name hides the workbook's. Relative references are
        as seen from A1, the way a file stores them. Hidden names, such as Solver's, are answered.
        """

    def tables(self) -> Sequence[Table]:
        """The tables that structured references can name."""

    def iterates(self) -> bool:
        """Whether the workbook has iterative calculation on."""

    def file(self) -> Path | None:
        """The saved file, whose VBA source can be read; None if it is unsaved or remote."""

    def external_values(self, reference: str) -> Rows | None:
        """The stored values of a reference to another workbook, written as in `syntax.External`.

        None where nothing is stored. The other workbook is never opened.
        """


def shared(book: Book, key: Hashable, work: Callable[[], _T]) -> _T:
    """What some work on a workbook gives. A host may answer from the same work in another call."""
    once: Callable[[Hashable, Callable[[], _T]], _T] | None = getattr(book, "once", None)
    return once(key, work) if once else work()
