"""Following a cell's precedents, to find the cells that lie between it and the variables."""

from collections.abc import Collection, Container, Iterable, Sequence, Set
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import countOf
from typing import NamedTuple

from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula import syntax
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import Book, shared
from xlsheet.formula.live.circles import strong_components
from xlsheet.formula.live.intersection import intersected
from xlsheet.formula.live.overlaps import Overlaps
from xlsheet.formula.live.precedents import areas_read, data_table_entry
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.live.references import area_of
from xlsheet.formula.live.shapes import Shapes
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import Call, Expression


@dataclass(frozen=True)
class ArrayFormula:
    """The one formula behind all the cells of an array or a spill."""

    area: Area
    text: str


Source = Cell | Area | ArrayFormula
Path = list[list[Source]]
"""Each source after its precedents, alone or with the others of its circle."""
_CHECKED_EVERY = 32
_TOO_DEEP = "the formula is nested too deeply; split it into steps"
_CURE = "paste fixed results as values"


class Reading(NamedTuple):
    precedents: Sequence[Source]
    formula: Expression | None = None
    """None for a typed value, a range, or a cell that an array formula fills."""
    names: Sequence[str] = ()
    cells: Sequence[Cell] = ()
    """Of a formula that `Shapes` has read: names in it, and the cells that they stand for."""


NOTHING = Reading(())
_as_reading = partial(tuple.__new__, Reading)


def end_of_links(reader: Reader, cell: Cell) -> Cell:
    """The cell that this one merely repeats, as =Input!B5 does, through any number of links."""
    seen = {cell}
    while formula := reader.formula(cell):
        try:
            expression = parse_cell(formula.text)
            while isinstance(expression, Call) and expression.function == syntax.INTERSECT:
                (expression,) = expression.arguments
            area = area_of(reader, expression, cell)
        except ValueError:
            break
        if area is None:
            break
        # A link to a range repeats it, in an array, and else takes the cell in line with it.
        corner = formula.array or area
        row = area.top + (cell.row - corner.top if area.height > 1 else 0)
        column = area.left + (cell.column - corner.left if area.width > 1 else 0)
        if not area.holds(Cell(area.sheet, row, column)):
            break
        cell = Cell(area.sheet, row, column)
        if cell in seen:
            raise InputError(f"{cell}: is part of a circular reference; break the circle")
        seen.add(cell)
    return cell


def ends_of_links(book: Book, cells: Iterable[Cell]) -> tuple[Cell, ...]:
    """For a caller that need not be told when the links change."""

    def follow() -> tuple[Cell, ...]:
        reader = Reader(book)
        return tuple(end_of_links(reader, cell) for cell in starts)

    starts = tuple(cells)
    return shared(book, (ends_of_links, starts), follow) if starts else ()


def trace(
    reader: Reader, outputs: Sequence[Cell], inputs: Collection[Cell], settled: Container[str] = ()
) -> dict[Cell, None]:
    """The cells that feed the outputs and are known to depend on an input, in order."""
    path = Tracer(reader, settled).path(outputs, inputs, inputs, is_cautious=False)
    return dict.fromkeys(each for group in path for each in group if isinstance(each, Cell))


class Explored:
    """What some earlier paths went through, with all that feeds it.

    In a row of GOAL_SEEKs that feed one another, it spares each from tracing all those before.
    """

    def __init__(self) -> None:
        self._sources: set[Source] = set()
        self._ranges: set[Area] = set()

    def add(self, sources: Iterable[Source]) -> None:
        for source in sources:
            self._sources.add(source)
            if isinstance(source, Area):
                self._ranges.add(source)

    def apart_from(self, moved: Set[Source]) -> Container[Source]:
        """All of it, if none of it reads what is moved; or else nothing."""
        cells = [each for each in moved if isinstance(each, Cell)]
        is_in_a_range = any(area.holds(cell) for area in self._ranges for cell in cells)
        return () if is_in_a_range or not self._sources.isdisjoint(moved) else self._sources


class Tracer:
    """A call of a function in `settled` depends on nothing, whatever it reads."""

    def __init__(self, reader: Reader, settled: Container[str] = ()) -> None:
        self.reader, self._settled = reader, settled
        self._readings: dict[Source, Reading] = {}
        self._unresolved: set[Source] = set()
        self._shapes, self._overlaps, self._links = Shapes(reader), Overlaps(), 0

    def path(
        self,
        outputs: Sequence[Source],
        inputs: Collection[Cell],
        moved: Collection[Cell],
        is_cautious: bool = True,
        explored: Explored | None = None,
    ) -> Path:
        """All that feeds the outputs and depends on a moved input. Inputs have no precedents.

        With caution, it also holds the formulas whose precedents are not all known.
        """
        varying: set[Source] = set(moved)
        unresolved = self._unresolved if is_cautious else ()
        undecided: dict[Source, Sequence[Source]] = {}
        stops, reading = set(inputs), self.reading
        path: Path = []

        def precedents(source: Source) -> Sequence[Source]:
            is_plain = type(source) is Cell and source not in stops
            read = reading(source)[0] if is_plain else self.precedents(source, inputs)
            # Marking at once, and not only on the way back, meets the limit sooner.
            if not varying.isdisjoint(read) or source in unresolved:
                varying.add(source)
                if len(varying) % 1024 == 0:
                    _require_few(varying)
            else:
                undecided[source] = read
            return read

        def new_precedents(source: Source) -> Sequence[Source]:
            return () if source in apart else precedents(source)

        apart = explored.apart_from({*moved, *unresolved}) if explored else ()
        groups: Iterable[list[Source]]
        groups = strong_components(outputs, new_precedents if apart else precedents)
        # What lies behind a moved cell's own formula is not explored.
        if explored and not any(map(self.reader.formula, moved)):
            explored.add(chain.from_iterable(groups := list(groups)))
        for group in groups:
            for source in group:
                if source in varying or not varying.isdisjoint(undecided.pop(source, ())):
                    varying.update(group)
                    path.append(group)
                    break
        _require_few(varying)
        return path

    def precedents(self, source: Source, inputs: Collection[Cell] = ()) -> Sequence[Source]:
        if source in inputs:
            return ()
        read = self.reading(source).precedents
        if isinstance(source, Area) and not (read and isinstance(read[0], Area)):
            return [*read, *filter(source.holds, inputs)]
        return read

    def reading(self, source: Source) -> Reading:
        readings = self._readings
        if (reading := readings.get(source)) is not None:
            return reading
        try:
            reading = self._cell(source) if isinstance(source, Cell) else self._block(source)
        except InputError as error:
            raise _blamed(source, error) from None
        except RecursionError:
            raise _blamed(source, InputError(_TOO_DEEP)) from None
        readings[source], links = reading, len(reading[0])
        self._links += links
        if links > _CHECKED_EVERY or not len(readings) % _CHECKED_EVERY:
            limits.require_within(len(readings), limits.TRACED_CELLS, "precedents", _CURE)
            limits.require_within(self._links, limits.RANGE_CELLS, "links between cells", _CURE)
            limits.check_time()
        return reading

    def _cell(self, at: Cell) -> Reading:
        if (formula := self.reader.formula(at)) is None:
            return NOTHING
        text, array = formula
        if array:
            if entry := data_table_entry(formula, at):
                return self._in_full(at, entry, at)
            return Reading([ArrayFormula(array, text)])
        if filled := self._shapes.read(text, at):
            return _as_reading(filled)
        return self._in_full(at, intersected(self.reader, parse_cell(text), at), at)

    def _block(self, source: Area | ArrayFormula) -> Reading:
        if isinstance(source, ArrayFormula):
            return self._in_full(source, parse_cell(source.text), source.area.first)
        parts = self._overlaps.parts(self.reader.used_part(source))
        return Reading(parts or list(self.reader.formulas(source)))

    def _in_full(self, source: Source, expression: Expression, at: Cell) -> Reading:
        unresolved: list[Call] = []
        areas = dict.fromkeys(areas_read(self.reader, expression, at, self._settled, unresolved))
        if unresolved:
            self._unresolved.add(source)
        return Reading([area.first if area.size == 1 else area for area in areas], expression)


def _blamed(source: Source, error: InputError) -> InputError:
    if isinstance(source, Area):
        return error
    return InputError(f"{source if isinstance(source, Cell) else source.area.first}: {error}")


def _require_few(varying: Collection[Source]) -> None:
    if len(varying) > limits.PATH_CELLS:
        count = countOf(map(type, varying), Cell)
        limits.require_within(count, limits.PATH_CELLS, "cells on the path", "simplify the model")
