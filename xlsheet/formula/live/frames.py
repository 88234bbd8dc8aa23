"""Compiling part of a workbook with some of its cells replaced.

The outermost frame replaces the variables' cells. GOAL_SEEK, MIN_OVER and each cell of a data
table open a frame within it, which compiles again only what their own cells move.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

import numpy as np

from xlsheet.errors import AnalysisError, InputError, XlsheetError, listing
from xlsheet.formula import graph, lowering, syntax
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.graph import ERROR, Node, Operation, select
from xlsheet.formula.live.circles import cut_open
from xlsheet.formula.live.indirection import could_hide
from xlsheet.formula.live.precedents import areas_read, present_target
from xlsheet.formula.live.references import area_of
from xlsheet.formula.live.scope import Cells, CellScope
from xlsheet.formula.live.stamps import Stamper
from xlsheet.formula.live.tracing import ArrayFormula, Explored, Path, Source
from xlsheet.formula.live.work import Work
from xlsheet.formula.solving.fixed_points import fixed_points
from xlsheet.formula.solving.routine import Routine, with_and_without_rounding
from xlsheet.formula.syntax import Call, Expression
from xlsheet.formula.unknowns import slots_of, substituted
from xlsheet.formula.values import NUMBER, Matrix, Scalar, Value, as_matrix, item_at

WHAT_IFS: dict[str, Callable[["Frame", Sequence[Value]], Value]] = {}
"""The functions that open a frame, each with its rule."""
_BRANCHING = {"IF", "IFS", "CHOOSE", "SWITCH"}
_FIRST_INPUT = Node(slot=0)


class Frame:
    """A cell that cannot be compiled is refused only if a result needs it.

    It may be a caption in a lookup table, or belong to a method that a fixed switch leaves out.
    """

    def __init__(
        self,
        work: Work,
        outputs: Sequence[Area],
        replaced: Mapping[Cell, Scalar],
        parent: "Frame | None" = None,
        path: Path | None = None,
        holds_circles: bool = False,
        stamper: Stamper | None = None,
    ) -> None:
        """With `holds_circles`, the cells of a circle stay at the values that they show."""
        self.work, self.reader, self._tracer = work, work.tracer.reader, work.tracer
        self.is_outermost, self._stamper = parent is None, stamper
        self._inputs: dict[Cell, None] = dict.fromkeys(
            [*(parent._inputs if parent else ()), *replaced]
        )
        key = tuple(outputs), tuple(self._inputs), tuple(replaced)
        if path is None and (path := work.paths.get(key)) is None:
            sources = [area.first if area.size == 1 else area for area in outputs]
            path = work.paths[key] = self._tracer.path(
                sources, self._inputs, replaced, explored=parent._explored if parent else None
            )
        self._varying: set[Source] = {source for group in path for source in group}
        self._varying |= {*replaced, *(parent._varying if parent else ())}
        self.cells = Cells(self.reader, self._varying)
        self.cells.compiled = {**(parent.cells.compiled if parent else {}), **replaced}
        self.cells.parameter = stamper.parameter if stamper else None
        self.has_circles = False
        self._explored: Explored = Explored()
        self.outputs, self.replaced = outputs, replaced
        self.last_opened: Frame | None = None
        """Of the frames within this one. Each holds a copy of its cells, so no others are kept."""
        self._worked_out: dict[Cell, Scalar] = {}
        self._arrays: dict[Cell, Matrix] = {}
        self._untraced: dict[Area, Matrix] = {}
        for group in path:
            if len(group) > 1 or group[0] in self._tracer.precedents(group[0], self._inputs):
                self.has_circles = True
                self._compile_circle(group, holds_circles)
            elif group[0] not in replaced:
                self._compile(group[0])
        self.results = [self.cells.matrix(area) for area in outputs]

    def with_replaced(
        self, outputs: Sequence[Area], replaced: Mapping[Cell, Scalar]
    ) -> list[Matrix]:
        frame = Frame(self.work, outputs, replaced, self)
        frame.sound_cells()
        self.last_opened = frame
        return frame.results

    def untraced(self, area: Area) -> Matrix:
        """Cells that need not lie on this frame's path, such as VBA reads only on some branch."""
        if area not in self._untraced:
            replaced = {cell: self.cells.compiled[cell] for cell in self._inputs}
            self._untraced[area] = Frame(self.work, [area], replaced).results[0]
        return self._untraced[area]

    def moving(self, cell: Cell) -> Node | None:
        """The cell's number, if this frame or one round it works it out."""
        return self.cells.compiled[cell].as_number() if cell in self.cells.compiled else None

    def _compile(self, source: Source) -> None:
        if isinstance(source, ArrayFormula):
            self._arrays[source.area.first] = as_matrix(self._lowered(source, source.area.first))
        elif isinstance(source, Cell):
            self.cells.compiled[source] = self._worked_out[source] = self._value(source)

    def _value(self, cell: Cell) -> Scalar:
        precedents, formula, *_ = self._tracer.reading(cell)
        if formula:
            value = self._lowered(cell, cell)
            value = value if isinstance(value, Scalar) else value.rows[0][0]
        else:
            array = precedents[0]
            assert isinstance(array, ArrayFormula)
            first = array.area.first
            value = item_at(self._arrays[first], cell.row - first.row, cell.column - first.column)
        if value.kind is NUMBER:
            return value
        # A formula never leaves its cell blank: it shows 0.
        blank = value.is_kind(False, False, True, False)
        return Scalar(value.number, select(blank, NUMBER, value.kind), value.texts)

    def _lowered(self, source: Source, at: Cell) -> Value:
        _, formula, names, cells = self._tracer.reading(source)
        assert formula
        try:
            if self._stamper and cells:
                bound = self._stamper.value(self.cells, at, formula, names, cells)
                if isinstance(bound, Scalar):
                    return bound
            else:
                bound = dict(zip(names, map(self.cells.one, cells), strict=True))
            return lowering.lower(formula, _FrameScope(self, at), bound)
        except InputError as error:
            return self.refusal(InputError(f"{at}: {error}"))

    def refusal(self, error: XlsheetError) -> Scalar:
        """Being an operation, it is never folded away as a constant."""
        refused = Node(Operation(lambda anything: anything * math.nan), (_FIRST_INPUT,))
        self.work.refusals[refused.operation] = error
        return Scalar(refused, refused)

    def sound_cells(self) -> Mapping[Cell, Scalar]:
        """The cells worked out that rest on no refusal. The results must be among them."""
        if not self.work.refusals:
            return self._worked_out
        results = [value for matrix in self.results for value in matrix]
        values = [*self._worked_out.values(), *results]
        reasons: dict[Node, XlsheetError] = {}
        for node in graph.in_order([part for each in values for part in (each.number, each.kind)]):
            inherited = next(filter(None, map(reasons.get, node.operands)), None)
            if reason := self.work.refusals.get(node.operation) or inherited:
                reasons[node] = reason
        for value in results:
            if reason := reasons.get(value.number) or reasons.get(value.kind):
                raise reason
        return {
            cell: value
            for cell, value in self._worked_out.items()
            if value.number not in reasons and value.kind not in reasons
        }

    def _compile_circle(self, group: Sequence[Source], is_held: bool) -> None:
        tabs = {sheet: place for place, sheet in enumerate(self.reader.sheets)}
        cells = sorted((s for s in group if isinstance(s, Cell)), key=lambda c: (tabs[c.sheet], c))
        stored = Cells(self.reader)
        try:
            self._require_solvable(cells)
            if is_held:
                values = {cell: stored.matrix(cell.area).rows[0][0] for cell in cells}
            else:
                values = self._settled(group, cells, stored)
        except (InputError, _DivergenceError) as error:
            kind = InputError if isinstance(error, InputError) else AnalysisError
            circle = listing(map(str, cells), 6)
            text = f"{cells[0]}: is part of a circular reference ({circle}){error}"
            values = dict.fromkeys(cells, self.refusal(kind(text)))
        self.cells.compiled |= values
        self.cells.forget_ranges()
        for cell in cells:
            self._worked_out.pop(cell, None)

    def _require_solvable(self, cells: Sequence[Cell]) -> None:
        for _, formula, names, _ in map(self._tracer.reading, cells):
            if formula and not names and (function := what_if_in(formula)):
                raise InputError(
                    f" through {function}; put that in a cell that its own arguments do not "
                    "read, and leave a number in the cell that it changes"
                )
        if not self.reader.iterates():
            raise InputError(
                ", and iteration is off; turn it on, or type a guess in one of these cells and "
                "solve for it with GOAL_SEEK"
            )

    def _settled(
        self, group: Sequence[Source], cells: Sequence[Cell], stored: Cells
    ) -> dict[Cell, Scalar]:
        precedents = {source: self._tracer.precedents(source, self._inputs) for source in group}
        opened, order = cut_open(precedents, set(cells))
        cut = [cell for cell in cells if cell in opened]
        starts = [stored.matrix(cell.area).rows[0][0].number for cell in cut]
        unknowns = self.work.unknowns(starts)
        self.cells.compiled |= zip(cut, map(Scalar, unknowns), strict=True)
        first_suspect = len(self.cells.suspects)
        for source in order:
            self._compile(source)
        again = [number_or_error(self._value(cell), takes_booleans=True) for cell in cut]
        solve = partial(self._fixed_points, unknowns)
        solved = with_and_without_rounding(solve, again, slots_of(unknowns))
        by_slot = dict(zip(slots_of(unknowns), solved, strict=True))
        suspects = self.cells.suspects[first_suspect:]
        evidence = substituted([suspect.evidence for suspect in suspects], by_slot)
        self.cells.suspects[first_suspect:] = [
            suspect._replace(evidence=node)
            for suspect, node in zip(suspects, evidence, strict=True)
        ]
        values = substituted_in([self.cells.compiled[cell] for cell in cells], by_slot)
        for source in group:
            if isinstance(source, ArrayFormula):
                array = self._arrays[source.area.first]
                self._arrays[source.area.first] = Matrix(
                    [substituted_in(r, by_slot) for r in array.rows]
                )
        return dict(zip(cells, values, strict=True))

    def _fixed_points(self, unknowns: Sequence[Node], again: Sequence[Node]) -> list[Node]:
        routine = Routine(again, unknowns, self.work.merger)
        start, given = (np.array(self.work.at_present(n)) for n in (unknowns, routine.given))
        solved, settles = fixed_points(routine, start, given)
        # Where the circle rests on a refusal, that is the reason to give.
        operations = (node.operation for node in graph.in_order(routine.given))
        if not settles and self.is_outermost and self.work.refusals.keys().isdisjoint(operations):
            raise _DivergenceError(
                " that does not settle to one value when it is iterated; mend its formulas, or "
                "type a guess in one of these cells and solve for it with GOAL_SEEK"
            )
        return solved


class _DivergenceError(Exception):
    pass


def what_if_in(formula: Expression) -> str | None:
    calls = (part.function for part in syntax.walk(formula) if isinstance(part, Call))
    return next(filter(WHAT_IFS.__contains__, calls), None)


def number_or_error(value: Scalar, takes_booleans: bool = False) -> Node:
    return select(value.is_kind(True, takes_booleans, False, False), value.number, ERROR)


def substituted_in(values: Collection[Scalar], by_slot: Mapping[int, Node]) -> list[Scalar]:
    nodes = substituted([part for each in values for part in (each.number, each.kind)], by_slot)
    triples = zip(nodes[::2], nodes[1::2], values, strict=True)
    return [Scalar(number, kind, old.texts) for number, kind, old in triples]


class _FrameScope(CellScope):
    def __init__(self, frame: Frame, at: Cell) -> None:
        super().__init__(frame.cells, at)
        self._frame = frame

    def _call(self, call: Call, lower: Callable[[Expression], Value]) -> Value | None:
        if rule := WHAT_IFS.get(call.function):
            try:
                if call.function == "GOAL_SEEK" and len(call.arguments) > 2:
                    self._require_steady_target(*call.arguments[1:3])
                return rule(self._frame, list(map(lower, call.arguments)))
            except InputError as error:
                raise InputError(f"{call.function}: {error}") from None
        if call.function in _BRANCHING:
            return lowering.call(
                self, call.function, [self._branch(b, lower) for b in call.arguments]
            )
        return super()._call(call, lower)

    def _require_steady_target(self, to_value: Expression, by_cell: Expression) -> None:
        """The spreadsheet works an expression out before the call, from the guess as it stands."""
        changed = area_of(self._reader, by_cell, self._at)
        if changed and not area_of(self._reader, to_value, self._at):
            cells = list(self._reader.used_part(changed).cells())
            read = list(areas_read(self._reader, to_value, self._at))
            if self._frame.work.tracer.path(read, cells, cells, is_cautious=False):
                raise InputError(
                    "to_value is worked out from by_cell, and would not follow it; put it in a "
                    "cell of its own, and give that cell"
                )

    def _untraced(self, area: Area) -> Matrix:
        return self._frame.untraced(area)

    def _branch(self, expression: Expression, lower: Callable[[Expression], Value]) -> Value:
        try:
            return lower(expression)
        except InputError as error:
            return self._frame.refusal(InputError(f"{self._at}: {error}"))

    def _target(self, call: Call, lower: Callable[[Expression], Value]) -> Expression:
        target = super()._target(call, lower)
        # Only the present target was traced, and a data table or LET can point it elsewhere.
        if target != present_target(self._reader, call, self._at):
            raise could_hide(call)
        return target
