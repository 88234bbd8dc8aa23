"""Reading a workbook for the compiler, and telling later whether what was read has changed."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, TypeVar

from xlsheet import limits
from xlsheet.errors import InputError, quote
from xlsheet.formula.addresses import Area, Cell, runs_of
from xlsheet.formula.book import Book, CellValue, Formula, Rows, Table

_T = TypeVar("_T")
_LARGE_AREA = 10_000
Observation = tuple[Callable[[Book], object], object]
"""A question put to a workbook, and its answer."""


def still_true(observations: Sequence[Observation], book: Book) -> bool:
    # In the order first asked, so that a sheet is known to exist before it is read.
    return all(ask(book) == answer for ask, answer in observations)


def values_in(book: Book, runs: Iterable[Area]) -> dict[Cell, CellValue]:
    return {
        cell: row[0]
        for run in runs
        for cell, row in zip(run.cells(), book.values(run), strict=True)
    }


class _FormulasSeen(dict[Cell, Formula | None]):
    """They are read one by one, but read again a run at a time."""

    def __init__(self) -> None:
        self.scanned: list[Area] = []
        """Areas that are read again whole, and so answer for the cells in them."""

    @cached_property
    def _runs(self) -> list[tuple[Area, dict[Cell, Formula]]]:
        return [
            (run, {cell: formula for cell in run.cells() if (formula := self[cell])})
            for run in runs_of(self)
            if not any(each.encloses(run) for each in self.scanned)
        ]

    def stand_in(self, book: Book) -> bool:
        return all(book.formulas(run) == formulas for run, formulas in self._runs)


class Reader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._answers: dict[tuple[object, ...], Any] = {}
        self.observations: list[Observation] = []
        self.sheets = list(self.observe(lambda book: tuple(book.sheet_names())))
        self._spellings = {sheet.casefold(): sheet for sheet in self.sheets}
        self._formulas = _FormulasSeen()
        self.observations.append((self._formulas.stand_in, True))

    def observe(self, ask: Callable[[Book], _T]) -> _T:
        answer = ask(self._book)
        self.observations.append((ask, answer))
        return answer

    def _once(self, method: str, *arguments: object) -> Any:
        key = (method, *arguments)
        if key not in self._answers:
            self._answers[key] = self.observe(methodcaller(method, *arguments))
        return self._answers[key]

    @property
    def marks_intersections(self) -> bool:
        return self.observe(lambda book: bool(getattr(book, "marks_intersections", False)))

    def sheet(self, name: str) -> str:
        if name.casefold() not in self._spellings:
            raise InputError(f"there is no sheet {quote(name)}; mend the reference")
        return self._spellings[name.casefold()]

    def extent(self, sheet: str) -> tuple[int, int]:
        extent: tuple[int, int] = self._once("extent", sheet)
        return extent

    def used_part(self, area: Area) -> Area:
        """A whole column, or the like, without its blank end."""
        if area.size > _LARGE_AREA:
            area = area.clipped(*self.extent(area.sheet))
        limits.require_within(area.size, limits.RANGE_CELLS, f"cells in {area}", "refer to fewer")
        return area

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        found: Mapping[Cell, Formula] = self._once("formulas", self.used_part(area))
        return found

    def scan(self, area: Area) -> Mapping[Cell, Formula]:
        """The same in a search. A precedent must be asked for alone, for its host to know it."""
        self._formulas.scanned.append(self.used_part(area))
        return self.formulas(area)

    def formula(self, cell: Cell) -> Formula | None:
        seen = self._formulas
        if cell in seen:
            return seen[cell]
        formula = seen[cell] = self._book.formulas(cell.area).get(cell)
        return formula

    def defined_name(self, name: str, sheet: str) -> str | None:
        meaning: str | None = self._once("defined_name", name, sheet)
        return meaning

    def tables(self) -> Sequence[Table]:
        tables: Sequence[Table] = self._once("tables")
        return tables

    def iterates(self) -> bool:
        return hasattr(self._book, "iterates") and self._once("iterates")

    def external_values(self, reference: str) -> Rows | None:
        has_links = hasattr(self._book, "external_values")
        return self._once("external_values", reference) if has_links else None

    def numbers_in(self, cells: Iterable[Cell]) -> dict[Cell, float]:
        """Of those cells that hold one."""
        values = self.observe(partial(values_in, runs=runs_of(cells)))
        return {cell: value for cell, value in values.items() if type(value) is float}

    def unwatched_number(self, cell: Cell) -> float | None:
        """A cell's number, if it has one, for a caller that will read it again itself."""
        value = self._book.values(cell.area)[0][0]
        return value if type(value) is float else None

    def fixed_values(self, area: Area, varying: Collection[Cell]) -> Rows:
        """The area's values, with None for the cells that the compiled model works out itself."""
        skipped = [(cell.row - area.top, cell.column - area.left) for cell in varying]

        def ask(book: Book) -> tuple[list[list[CellValue]], list[type]]:
            rows = [list(row) for row in book.values(area)]
            for row, column in skipped:
                rows[row][column] = None
            # The types too, since Python takes TRUE and 1 as equal.
            return rows, [type(value) for row in rows for value in row]

        return self.observe(ask)[0]
