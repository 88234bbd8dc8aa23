"""From formulas alone: the typed numbers that feed a result, and the cells that could check one.

A cell off the path may wait on the very call that is running, or be out of date. So its formula is
read, but never its value.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from xlsheet.errors import InputError
from xlsheet.formula import syntax
from xlsheet.formula.addresses import Area, Cell, runs_of
from xlsheet.formula.book import Book, Formula
from xlsheet.formula.library import BUILTINS
from xlsheet.formula.live.circles import strong_components
from xlsheet.formula.live.frames import WHAT_IFS, what_if_in
from xlsheet.formula.live.precedents import areas_read
from xlsheet.formula.live.reader import Observation, Reader, values_in
from xlsheet.formula.live.scope import Cells, CellScope
from xlsheet.formula.live.tracing import Path, Source, Tracer
from xlsheet.formula.lowering import lower
from xlsheet.formula.syntax import Call, Expression, Name
from xlsheet.formula.values import single

_MOST_SCANNED = 20_000
"""Cells of a sheet that the result uses. Of a larger one, the first rows and the last."""
_MOST_SCANNED_ELSEWHERE = 1_000
_WIDEST = 100
_FILLED_DOWN = 4
"""So many formulas of one shape are a table."""
_MOST_CHECKS = 300
_MOST_OFF_THE_PATH = 1_500
_SET_CELL, _BY_CELL = 0, 2
_FUNCTION = re.compile(r"(?:_xl\w\w\.)?([\w.]+)\(")
_TEXT = re.compile(r'"[^"]*"' + r"|'[^']*'!")


class Scanned:
    """A book whose formulas in some areas are read at once, which asks nothing of their cells."""

    def __init__(self, book: Book, areas: Sequence[Area]) -> None:
        self._book, self._areas = book, areas
        self._glance: Callable[[Area], Mapping[Cell, Formula]] = getattr(
            book, "glance", book.formulas
        )
        self._found: dict[Area, Mapping[Cell, Formula]] = {}

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, getattr(self._book, name))

    def formulas(self, area: Area) -> Mapping[Cell, Formula]:
        for whole in self._areas:
            if whole.encloses(area):
                if whole not in self._found:
                    self._found[whole] = self._glance(whole)
                found = self._found[whole]
                if area == whole:
                    return found
                cells = area.cells() if area.size < len(found) else filter(area.holds, found)
                return {cell: found[cell] for cell in cells if cell in found}
        return self._glance(area)


class Check(NamedTuple):
    """A formula that depends on an input, and on some of the result's typed numbers."""

    cell: Cell
    numbers: Sequence[Cell]
    may_balance: bool
    """On the path, what is nearly 0 is as a rule the margin of a design that is only just safe."""


@dataclass(frozen=True)
class Survey:
    areas: Sequence[Area]
    observations: Sequence[Observation]
    fixed: Collection[Cell]
    """The typed numbers that could be guesses. The checks also list those that are none."""
    on_path: Collection[Cell]
    checks: Sequence[Check]
    off_the_path: Path


def _typed_cells(
    tracer: Tracer, outputs: Sequence[Cell], inputs: Collection[Cell]
) -> dict[Cell, bool]:
    """The cells without a formula that the outputs name, other than through a range.

    Each with whether it is fixed, as it is not if only a GOAL_SEEK reads it, as its guess.
    """
    found: dict[Cell, bool] = {}
    seen: dict[frozenset[Cell], set[Source]] = {frozenset(): set()}
    pending: list[tuple[Sequence[Source], frozenset[Cell]]] = [(outputs, frozenset())]
    while pending:
        sources, solved = pending.pop()
        for source in sources:
            if source in seen[solved]:
                continue
            seen[solved].add(source)
            if isinstance(source, Cell) and (source in inputs or source in solved):
                found.setdefault(source, False)
                continue
            precedents, formula, names, _ = tracer.reading(source)
            if isinstance(source, Cell) and formula and not names and what_if_in(formula):
                for part in _parts_in_use(tracer.reader, formula, source):
                    inner = solved.union(_sought(tracer.reader, part, source, _BY_CELL))
                    seen.setdefault(inner, set())
                    areas = areas_read(tracer.reader, part, source)
                    pending.append(([a.first if a.size == 1 else a for a in areas], inner))
                continue
            if isinstance(source, Cell) and not formula and not precedents:
                found[source] = True
            pending.append((precedents, solved))
    return found


def _parts_in_use(reader: Reader, formula: Expression, at: Cell) -> list[Expression]:
    """Each GOAL_SEEK, and all that stands beside them, but for a branch that is not taken."""
    parts = list(syntax.parts(formula))
    if not what_if_in(formula) or (isinstance(formula, Call) and formula.function in WHAT_IFS):
        return [formula]
    if isinstance(formula, Call) and formula.function == "IF":
        with suppress(InputError):
            test = single(lower(parts[0], CellScope(Cells(reader), at))).as_test().value
            parts = [parts[0], *(parts[1:2] if test else parts[2:])]
    return [each for part in parts for each in _parts_in_use(reader, part, at)]


def _sought(reader: Reader, formula: Expression, at: Cell, argument: int) -> list[Cell]:
    """The cells of one argument of each GOAL_SEEK in a formula."""
    return [
        cell
        for part in syntax.walk(formula)
        if isinstance(part, Call) and part.function == "GOAL_SEEK" and len(part.arguments) > 2
        for area in areas_read(reader, part.arguments[argument], at)
        for cell in reader.used_part(area).cells()
    ]


def survey(
    book: Book, outputs: Sequence[Cell], moving: Collection[Cell], inputs: Collection[Cell]
) -> Survey:
    """With no `moving` inputs, a check need depend on none."""
    areas: list[Area] = []
    tracer = Tracer(Reader(Scanned(book, areas)))
    reader = tracer.reader
    roots: list[Source] = list(outputs)
    on_path = {
        source: None
        for group in strong_components(roots, lambda each: tracer.precedents(each, inputs))
        for source in group
    }
    typed = _typed_cells(tracer, outputs, inputs)
    numbers = [cell for cell in typed if cell not in moving]
    if not (fixed := {cell for cell in numbers if typed[cell]}):
        return Survey(areas, reader.observations, fixed, (), [], [])
    used = {source.sheet for source in on_path if isinstance(source, Cell)}
    # Each call reads the scanned formulas again, so other sheets are worth it only with a sign.
    looks_solved = reader.observe(partial(_any_long, runs_of(fixed)))
    areas += _to_scan(reader, reader.sheets if looks_solved else sorted(used), used)
    formulas = {cell: formula for area in areas for cell, formula in reader.scan(area).items()}
    foreign: set[Source] = set()

    def precedents(source: Source) -> Sequence[Source]:
        try:
            if source in on_path or _is_harmless(source, formulas, areas):
                return tracer.precedents(source, inputs)
        except InputError:
            pass
        foreign.add(source)
        return ()

    # Bit 0 is for any moving input, and each further bit for one typed number.
    feeds: dict[Source, int] = {cell: 2 << place for place, cell in enumerate(numbers)}
    feeds |= dict.fromkeys(moving, 1)
    of_outputs = (2 << len(numbers)) - 2
    others = [cell for cell in formulas if cell not in on_path]
    for group in strong_components([*roots, *others], precedents):
        read = [each for source in group if source not in foreign for each in precedents(source)]
        if not foreign.isdisjoint(read) or (len(group) > 1 and group[0] not in on_path):
            foreign.update(group)
        first = group[0]
        if isinstance(first, Cell) and not (
            first in on_path or first in formulas or first in feeds
        ):
            feeds[first] = 2 << len(numbers)
            numbers.append(first)
        bits = feeds.get(first, 0)
        for each in read:
            bits |= feeds.get(each, 0)
        feeds |= dict.fromkeys(group, 0 if first in foreign else bits)
    cells = [
        cell
        for cell in [*others, *reversed(on_path)]
        if isinstance(cell, Cell) and cell not in foreign and feeds[cell] & of_outputs
        if (feeds[cell] & 1 or not moving) and tracer.reading(cell).formula
    ]
    checks = _checks(tracer, cells, numbers, feeds, on_path)
    path = _off_the_path(tracer, [check.cell for check in checks], on_path)
    worked_out = {source for group in path for source in group}
    checks = [check for check in checks if check.cell in on_path or check.cell in worked_out]
    return Survey(areas, reader.observations, fixed, set(typed), checks, path)


def significant_digits(number: float) -> int:
    return len(f"{abs(number):.11e}".partition("e")[0].replace(".", "").rstrip("0"))


def _any_long(runs: Sequence[Area], book: Book) -> bool:
    """Whether some number has three digits or more, and is not a round one such as 18.5 or 125."""
    numbers = (value for value in values_in(book, runs).values() if type(value) is float)
    return any(
        significant_digits(2 * each) > 2 and significant_digits(each) > 2 for each in numbers
    )


def _to_scan(reader: Reader, sheets: Sequence[str], used: Collection[str]) -> list[Area]:
    areas = []
    for sheet in sheets:
        rows, columns = reader.extent(sheet)
        whole = Area(sheet, 1, 1, max(rows, 1), min(max(columns, 2), _WIDEST))
        if whole.size <= (_MOST_SCANNED if sheet in used else _MOST_SCANNED_ELSEWHERE):
            areas.append(whole)
        elif sheet in used:
            half = _MOST_SCANNED // whole.width // 2
            areas += [whole._replace(bottom=half), whole._replace(top=rows - half + 1)]
    return areas


def _is_harmless(source: Source, formulas: Mapping[Cell, Formula], areas: Sequence[Area]) -> bool:
    """Whether it was scanned, and is made only of functions that we can work out ourselves."""
    if isinstance(source, Cell) and source in formulas:
        text, array = formulas[source]
        called = {name.upper() for name in _FUNCTION.findall(_TEXT.sub("", text))}
        return not array and called <= BUILTINS.keys()
    place = source.area if isinstance(source, Cell) else source
    return isinstance(place, Area) and any(area.encloses(place) for area in areas)


def _checks(
    tracer: Tracer,
    cells: Sequence[Cell],
    numbers: Sequence[Cell],
    feeds: Mapping[Source, int],
    on_path: Collection[Source],
) -> list[Check]:
    """A row of a table can check only a number in its own row, and only from off the path."""
    shapes = {cell: id(tracer.reading(cell).formula) for cell in cells}
    in_columns = Counter((shape, cell.sheet, cell.column) for cell, shape in shapes.items())
    in_rows = Counter((shape, cell.sheet, cell.row) for cell, shape in shapes.items())
    by_row: dict[tuple[str, int], list[Cell]] = {}
    for number in numbers:
        by_row.setdefault(number[:2], []).append(number)
    cells_read = [each for each, bits in feeds.items() if bits > 1 and isinstance(each, Cell)]
    listed = _in_tables(tracer, cells_read, set(numbers))
    apart = [number for number in numbers if number not in listed]
    lone, tabled = [], []
    for cell, shape in shapes.items():
        is_down = in_columns[shape, cell.sheet, cell.column] >= _FILLED_DOWN
        if not is_down and in_rows[shape, cell.sheet, cell.row] < _FILLED_DOWN:
            lone.append((cell, apart))
        elif is_down and cell not in on_path and cell[:2] in by_row:
            tabled.append((cell, by_row[cell[:2]]))
    readings = ((cell, tracer.reading(cell)) for cell in shapes)
    set_cells = {
        each
        for cell, (_, formula, names, _) in readings
        if formula and not names
        for each in _sought(tracer.reader, formula, cell, _SET_CELL)
    }
    return [
        Check(
            cell,
            [n for n in among if feeds[n] & feeds[cell]],
            cell not in on_path or cell in set_cells,
        )
        for cell, among in [*lone, *tabled][:_MOST_CHECKS]
    ]


def _in_tables(tracer: Tracer, cells: Sequence[Cell], numbers: Collection[Cell]) -> set[Cell]:
    """The numbers that only their own rows of a table read, as a slice's weight is read."""
    columns: dict[tuple[object, ...], list[Cell]] = {}
    others: set[Source] = set()
    for cell in cells:
        precedents, formula, _, named = tracer.reading(cell)
        if not named or isinstance(formula, Name):
            others.update(precedents)
        for place, read in enumerate(named):
            if read in numbers:
                columns.setdefault(
                    (id(formula), place, cell.column, read.row - cell.row), []
                ).append(read)
    others.update(
        cell for column in columns.values() if len(column) < _FILLED_DOWN for cell in column
    )
    return set(numbers) - others


def _off_the_path(tracer: Tracer, cells: Sequence[Source], on_path: Collection[Source]) -> Path:
    def precedents(source: Source) -> Sequence[Source]:
        return () if source in on_path else tracer.precedents(source)

    groups = strong_components(cells, precedents)
    path = [g for g in groups if g[0] not in on_path and tracer.reading(g[0]).formula]
    return path[:_MOST_OFF_THE_PATH]
