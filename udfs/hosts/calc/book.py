"""A Calc document as a `Book`, read in bulk during one call."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Any

from udfs.hosts.calc.syntax import to_excel
from udfs.hosts.calc.values import decode, decode_rows
from udfs.hosts.headless.links import Link
from udfs.tables.grid import Range
from xlsheet.formula.addresses import Area, Cell, quote_sheet
from xlsheet.formula.book import CellValue, Formula, Rows, Table

Ask = Callable[..., Any]
"""Calls the method of extension/document.py that its first argument names."""

_Tile = dict[Cell, Formula]
# Rows and columns. A model of a few cells reads small tiles, and one that needs many goes on to
# large ones: a thousand small models on one sheet must not each read all their neighbours.
_SMALL_TILE, _LARGE_TILE = (16, 16), (256, 64)
_MOST_SMALL_TILES = 8
_SMALL_SHEET = 1000
"""Cells. Such a sheet is read whole."""
_NAMES_FOR_THE_PRICE_OF_ONE = 3


class CalcBook:
    """Formulas come a tile at a time, but values only of cells that were asked about.

    Reading a value makes Calc work it out. A neighbour may depend on the cell that is calling us,
    and Calc would then see a circular reference where there is none.
    """

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._extents: dict[str, tuple[int, int]] = {}
        self._tiles: dict[Area, _Tile] = {}
        self._sent: list[tuple[Area, Rows]] = []
        self._values: dict[Cell, CellValue] = {}
        self._names: dict[str | None, _Names] = {}
        self._links: dict[tuple[str, str], Link] = {}
        # The compiler asks for each precedent's formula, and later for each one's value.
        self._expected: defaultdict[str, set[Cell]] = defaultdict(set)

    def sent_range(self, area: Area, rows: Rows) -> Range:
        """An argument whose values came with the call, so that Calc is not asked for them again."""
        self._sent.append((area, rows))
        return _SentRange(self, area, rows)

    @cached_property
    def _sheet_names(self) -> Sequence[str]:
        return tuple(self._ask("sheet_names"))

    def sheet_names(self) -> Sequence[str]:
        return self._sheet_names

    def extent(self, sheet: str) -> tuple[int, int]:
        if sheet not in self._extents:
            self._extents[sheet] = tuple(self._ask("extent", sheet))
        return self._extents[sheet]

    def values(self, area: Area) -> Rows:
        self._take_in_sent()
        if not all(cell in self._values for cell in area.cells()):
            self._fetch(area.sheet, self._with_constants(area))
        columns = range(area.left, area.right + 1)
        return [
            [self._values[Cell(area.sheet, row, column)] for column in columns]
            for row in range(area.top, area.bottom + 1)
        ]

    def _with_constants(self, area: Area) -> Area:
        """A cell with the constants above and below it, which are safe to read, and often next."""
        for place, formulas in self._tiles.items() if area.size == 1 else ():
            if place.holds(area.first):
                sheet, top, column, bottom, _ = area
                last = min(place.bottom, self.extent(sheet)[0])
                while top > place.top and (sheet, top - 1, column) not in formulas:
                    top -= 1
                while bottom < last and (sheet, bottom + 1, column) not in formulas:
                    bottom += 1
                return area._replace(top=top, bottom=bottom)
        return area

    def settle(self) -> None:
        """Have Calc work out each precedent that the call looked at but did not read.

        Calc leaves a cell in a branch not taken uncalculated, and then no longer passes on changes
        to it. Yet that branch may decide our result, which would go stale.
        """
        if self._expected:
            self._take_in_sent()
        for sheet in list(self._expected):
            self._fetch(sheet)

    def _fetch(self, sheet: str, *wanted: Area) -> None:
        expected = self._expected.pop(sheet, set()).difference(self._values)
        others = (cell for cell in expected if not any(area.holds(cell) for area in wanted))
        if areas := [*wanted, *_rectangles(others)]:
            blocks = self._ask("values", sheet, [area[1:] for area in areas])
            for area, rows in zip(areas, blocks, strict=True):
                self._remember(area, decode_rows(rows))

    def _take_in_sent(self) -> None:
        while self._sent:
            self._remember(*self._sent.pop())

    def _remember(self, area: Area, rows: Rows) -> None:
        self._values.update(zip(area.cells(), (v for row in rows for v in row), strict=True))

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        # Precedents are asked for one by one, or in runs down a column. A wider area is a search.
        extent = self.extent(area.sheet)
        area = area.clipped(*extent)
        if area.width == 1:
            self._expected[area.sheet].update(area.cells())
        needs_few = len(self._tiles) < _MOST_SMALL_TILES and area.size <= math.prod(_SMALL_TILE)
        shape = _SMALL_TILE if needs_few and math.prod(extent) > _SMALL_SHEET else _LARGE_TILE
        found = {}
        for tile in map(self._tile, _tiles_over(area, *shape)):
            for cell in area.cells() if area.size < len(tile) else filter(area.holds, tile):
                if cell in tile:
                    found[cell] = tile[cell]
        return found

    def _tile(self, area: Area) -> _Tile:
        if area not in self._tiles:
            sheet, used = area.sheet, area.clipped(*self.extent(area.sheet))
            tile = self._tiles[area] = {}
            for row, column, text, edges in self._ask("formulas", sheet, used[1:]):
                formula = Formula(to_excel(text), edges and Area(sheet, *edges))
                filled = formula.array.cells() if formula.array else [Cell(sheet, row, column)]
                tile |= dict.fromkeys(filled, formula)
        return self._tiles[area]

    def defined_name(self, name: str, sheet: str) -> str | None:
        for scope_of_name in (sheet, None):
            if scope_of_name not in self._names:
                self._names[scope_of_name] = _Names(self._ask, scope_of_name)
            if meaning := self._names[scope_of_name].meaning(name):
                return meaning
        # Calc spells another sheet's name Input.depth, just like a name with a dot in it.
        scope, _, local = name.partition(".")
        is_scoped = local and scope in self.sheet_names()
        return f"={quote_sheet(scope)}!{local}" if is_scoped else None

    @cached_property
    def _tables(self) -> Sequence[Table]:
        return tuple(
            Table(name, Area(sheet, *edges), tuple(columns), has_header, has_totals)
            for name, sheet, edges, columns, has_header, has_totals in self._ask("tables")
        )

    def tables(self) -> Sequence[Table]:
        return self._tables

    def iterates(self) -> bool:
        return bool(self._ask("iterates"))

    def file(self) -> Path | None:
        path = self._ask("file")
        return Path(path) if path else None

    def external_values(self, reference: str) -> Rows | None:
        place, _, address = reference.rpartition("!")
        url, _, sheet = place.removeprefix("[").rpartition("]")
        if (url, sheet) not in self._links:
            stored = self._ask("linked_values", url, sheet)
            values = {Cell("", row, column): decode(value) for row, column, value in stored}
            self._links[url, sheet] = Link(values=values)
        return self._links[url, sheet].stored_values(address)


class _Names:
    """A sheet's own, or the workbook's. A call that needs more than a few is given them all."""

    def __init__(self, ask: Ask, sheet: str | None) -> None:
        self._ask = partial(ask, "meanings", sheet)
        self._spellings = {name.casefold(): name for name in ask("names", sheet)}
        self._meanings: dict[str, str] = {}

    def meaning(self, name: str) -> str | None:
        name = self._spellings.get(name.casefold(), "")
        if name and name not in self._meanings:
            wanted = [name]
            if len(self._meanings) * _NAMES_FOR_THE_PRICE_OF_ONE > len(self._spellings):
                wanted = [each for each in self._spellings.values() if each not in self._meanings]
            for each, (text, *origin) in zip(wanted, self._ask(wanted), strict=True):
                self._meanings[each] = to_excel(f"={text}", tuple(origin))
        return self._meanings.get(name)


@dataclass(frozen=True)
class _SentRange(Range):
    rows: Rows

    def read(self) -> Rows:
        return self.rows


def _tiles_over(area: Area, height: int, width: int) -> Iterator[Area]:
    for top in range(area.top - (area.top - 1) % height, area.bottom + 1, height):
        for left in range(area.left - (area.left - 1) % width, area.right + 1, width):
            yield Area(area.sheet, top, left, top + height - 1, left + width - 1)


def _rectangles(cells: Iterable[Cell]) -> Iterator[Area]:
    """Few areas that cover exactly these cells: runs down a column, joined to their like beside."""
    growing: dict[tuple[int, int], Area] = {}
    ordered = enumerate(sorted(cells, key=lambda cell: (cell.column, cell.row)))
    for _, run in groupby(ordered, lambda item: (item[1].column, item[1].row - item[0])):
        members = [cell for _, cell in run]
        area = members[0].area._replace(bottom=members[-1].row)
        beside = growing.get((area.top, area.bottom))
        if beside and beside.right + 1 == area.left:
            area = area._replace(left=beside.left)
        elif beside:
            yield beside
        growing[area.top, area.bottom] = area
    yield from growing.values()
