"""Compiling live cells, and keeping the result for as long as the workbook fits it."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula import graph
from xlsheet.formula.addresses import Area, Cell, runs_of
from xlsheet.formula.book import Book, CellValue, Rows, shared
from xlsheet.formula.compiled import Compiled
from xlsheet.formula.graph import Node
from xlsheet.formula.live import what_if  # noqa: F401 - it fills WHAT_IFS
from xlsheet.formula.live.circles import strong_components
from xlsheet.formula.live.frames import WHAT_IFS, Frame, substituted_in, what_if_in
from xlsheet.formula.live.parameters import Family
from xlsheet.formula.live.proof import Proof, present_values
from xlsheet.formula.live.reader import Observation, Reader, still_true, values_in
from xlsheet.formula.live.stamps import Stamper
from xlsheet.formula.live.tracing import NOTHING, Path, Source, Tracer, ends_of_links
from xlsheet.formula.live.work import Work
from xlsheet.formula.unknowns import slots_of
from xlsheet.formula.values import NUMBER, Matrix, Scalar, Value, as_matrix, scalar, single
from xlsheet.formula.vba.calls import advice_on_difference
from xlsheet.formula.vba.compiled import compiler_for
from xlsheet.recent import Recent

_LARGE_PATH = 500


@dataclass
class _LiveModel:
    family: Family
    inputs: Sequence[Cell]
    parameters: Sequence[Cell]
    values: list[float]
    results: Mapping[Cell, Scalar]
    observations: Sequence[Observation]

    @cached_property
    def compiled(self) -> Compiled:
        return self.family.member(self.values)

    @cached_property
    def _runs(self) -> list[Area]:
        return runs_of(self.parameters)

    @cached_property
    def _proof(self) -> Proof:
        """The cells between have been proven once, so the results will do."""
        own = [value for _, value in self.family.outputs]
        if list(self.results.values()) == own and all(value.kind is NUMBER for value in own):
            with suppress(InputError):
                modes = self.family.general.limit_state.each_mode
                return Proof(self.results, lambda points: np.array([g(points) for g in modes]))
        return Proof(self.results)

    def fitted(self, book: Book) -> "_LiveModel | None":
        """With the parameters as they are now; None if it no longer describes the workbook."""
        if not still_true(self.observations, book):
            return None
        shown = values_in(book, self._runs)
        values = [value for cell in self.parameters if type(value := shown[cell]) is float]
        if len(values) < len(self.values):
            return None
        if self._proof.first_difference(book, present_values(book, self.inputs), values):
            return None
        if values == self.values:
            return self
        other = copy(self)
        other.values, other.compiled = values, self.family.member(values)
        return other


_MODELS: Recent[_LiveModel] = Recent(128)


def compile_cells(
    book: Book,
    outputs: Sequence[Cell],
    inputs: Mapping[str, Cell],
    settled: frozenset[str] = frozenset(),
) -> Compiled:
    """The outputs as functions of the inputs, each of which stands for the end of its links.

    The results of the functions in `settled` stay as they are, though they read an input.
    """
    # Tables that link to the same cells, as those of a study do, share one model.
    names, ends = tuple(inputs), _distinct_ends(book, inputs)
    key = (tuple(outputs), names, tuple(ends), settled)

    def current() -> Compiled:
        kept = _MODELS.get(key)
        model = (kept and kept.fitted(book)) or _compile(book, outputs, names, ends, settled)
        return _MODELS.put(key, model).compiled

    return shared(book, (compile_cells, key), current)


@graph.building()
def _compile(
    book: Book,
    outputs: Sequence[Cell],
    names: Sequence[str],
    inputs: Sequence[Cell],
    settled: frozenset[str],
) -> _LiveModel:
    reader = Reader(book)
    present = present_values(book, inputs)
    work = Work(Tracer(reader, settled), present)
    areas, path = [cell.area for cell in outputs], work.tracer.path(outputs, inputs, inputs)
    stamper, frames = Stamper(reader, len(inputs)), None
    if len(path) >= _LARGE_PATH and not _solves(work.tracer, path, inputs):
        # Any refusal is then met again the plain way, unless a parameter was its cause.
        with suppress(InputError, OverflowError):
            frames = _proven(book, work, areas, inputs, present, path, stamper)
        limits.require_within(
            stamper.operations, limits.OPERATIONS, "operations", "simplify the model"
        )
    parameters = stamper.parameters if frames else {}
    frame, proven = frames or _proven(book, work, areas, inputs, present, path)
    if work.is_anchored:
        reader.observe(lambda book: present_values(book, inputs).tolist())
    labelled = list(zip(map(str, outputs), map(single, frame.results), strict=True))
    suspects = frame.cells.suspects
    family = Family(names, len(parameters), labelled, suspects, compiler_for(reader))
    results = dict(zip(outputs, map(single, proven.results), strict=True))
    values = list(parameters.values())
    return _LiveModel(family, inputs, list(parameters), values, results, reader.observations)


def _solves(tracer: Tracer, path: Path, inputs: Collection[Cell]) -> bool:
    """Whether anything on the path is solved for, from the numbers as they are at present."""
    for first, *others in path:
        precedents, formula, names, _ = tracer.reading(first) if first not in inputs else NOTHING
        if others or first in precedents or (formula and not names and what_if_in(formula)):
            return True
    return False


def _proven(
    book: Book,
    work: Work,
    outputs: Sequence[Area],
    inputs: Sequence[Cell],
    present: Array,
    path: Path | None = None,
    stamper: Stamper | None = None,
) -> tuple[Frame, Frame]:
    """The outermost frame, and the one that was set against the sheet.

    A sheet stops iterating early, so in that one each circle stays as the sheet has it.
    """
    replaced = {cell: Scalar(Node(slot=slot)) for slot, cell in enumerate(inputs)}
    frame = proven = Frame(work, outputs, replaced, path=path, stamper=stamper)
    if frame.has_circles:
        frame.sound_cells()
        proven = Frame(work, outputs, replaced, path=path, holds_circles=True)
    parameters = list(stamper.parameters.values()) if stamper else []
    _require_same(book, work, proven.sound_cells(), present, parameters)
    return frame, proven


def _require_same(
    book: Book,
    work: Work,
    cells: Mapping[Cell, Scalar],
    present: Array,
    parameters: Sequence[float] = (),
) -> None:
    if difference := Proof(cells).first_difference(book, present, parameters):
        raise InputError(difference + advice_on_difference(work.tracer.reader))


@graph.building()
def what_if_values(book: Book, function: str, arguments: Sequence[Area | Rows | None]) -> Rows:
    """What GOAL_SEEK, MIN_OVER or MAX_OVER gives as the workbook stands."""
    work = Work(Tracer(Reader(book)))
    frame = Frame(work, [], {})
    given: list[Value] = []
    for argument in arguments:
        if isinstance(argument, Area):
            given.append(frame.cells.matrix(argument))
        else:
            matrix = Matrix([list(map(scalar, row)) for row in argument or [[None]]])
            given.append(matrix if len(list(matrix)) > 1 else single(matrix))
    result = as_matrix(WHAT_IFS[function](frame, given))
    assert frame.last_opened  # Each of these functions opens one.
    _prove_opened(book, frame.last_opened)
    return [[item.constant() for item in row] for row in result.rows]


def _prove_opened(book: Book, frame: Frame) -> None:
    """With its unknowns at the values that their cells show."""
    shown = [book.values(cell.area)[0][0] for cell in frame.replaced]
    present = np.array([scalar(value).as_number().value for value in shown])
    if frame.has_circles:
        frame.work.set_inputs(present)
        _proven(book, frame.work, frame.outputs, list(frame.replaced), present)
        return
    slots, cells = slots_of(each.number for each in frame.replaced.values()), frame.sound_cells()
    values = substituted_in(cells.values(), {slot: Node(slot=at) for at, slot in enumerate(slots)})
    _require_same(book, frame.work, dict(zip(cells, values, strict=True)), present)


@graph.building()
def settle_circle(book: Book, cells: Collection[Cell]) -> dict[Cell, CellValue]:
    """The fixed point of some cells that all feed one another, from the values that they show."""
    tracer, members = Tracer(Reader(book)), set(cells)

    def precedents(source: Source) -> Sequence[Source]:
        is_outside = isinstance(source, Cell) and source not in members
        return () if is_outside else tracer.precedents(source)

    roots: list[Source] = list(cells)
    path = [g for g in strong_components(roots, precedents) if not members.isdisjoint(g)]
    frame = Frame(Work(tracer), [cell.area for cell in cells], {}, path=path)
    frame.sound_cells()
    return {cell: single(v).constant() for cell, v in zip(cells, frame.results, strict=True)}


def _distinct_ends(book: Book, named: Mapping[str, Cell]) -> list[Cell]:
    names: dict[Cell, str] = {}
    for name, end in zip(named, ends_of_links(book, named.values()), strict=True):
        if end in names:
            raise InputError(
                f"{end}: both {names[end]} and {name} stand for this cell; give each its own"
            )
        names[end] = name
    return list(names)
