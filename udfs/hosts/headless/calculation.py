"""One calculation of a workbook. A cell is calculated when it is first needed, and only once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from udfs.functions import Function, Outcome, run
from udfs.functions.running import key_of
from udfs.hosts.headless import trust
from udfs.hosts.headless.cell_set import CellSet
from udfs.hosts.headless.circles import Circle
from udfs.hosts.headless.formulas.blocks import (
    CannotCalculateError,
    items_of,
)
from udfs.hosts.headless.formulas.calling import Result
from udfs.hosts.headless.formulas.evaluation import Evaluation, Steps
from udfs.hosts.headless.formulas.keys import Keys
from udfs.hosts.headless.formulas.scope import Ranges, Scope, named_areas
from udfs.hosts.headless.ledger import Ledger, Record
from udfs.hosts.headless.model import Model
from udfs.hosts.headless.stored import Kind, Value
from udfs.hosts.headless.trust import Doubt
from udfs.hosts.results import Progress
from xlsheet.errors import AnalysisError, InputError, listing
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.library import BUILTINS
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.parser import parse_cell

_FORMULAS_PER_PROGRESS = 1000
_RANGES_KEPT_FOR_SEARCHES = 64


class Calculation(Ledger):
    def __init__(self, model: Model, progress: Progress) -> None:
        super().__init__(model, Calculation(model.as_saved, progress) if model.as_saved else None)
        self._progress = progress
        self.reader, self.named_area = Reader(self.sheets), model.named_area
        self.keys = lru_cache(_RANGES_KEPT_FOR_SEARCHES)(self._keys)
        self.records: dict[Cell, Record] = {}
        """Of the cells that call our functions."""
        self._trail: dict[Cell, None] = {}
        self._trials: dict[frozenset[Cell], _Trial] = {}
        self._count = 0

    def require(self, area: Area) -> None:
        """Calculate the area and all it needs. A chain of any length takes no recursion."""
        stack: list[Iterator[Area | Cell]] = []
        if not self.is_calculated(area):
            stack.append(self.waiting_in(area))
        while stack:
            work = next(stack[-1], None)
            if work is None:
                stack.pop()
            elif isinstance(work, Area):
                self.needed.add(work)
                stack.append(self.waiting_in(work))
            else:
                stack.append(self._circle(work) if work in self._trail else self._calculate(work))

    def named_areas(self, cell: Cell) -> list[Area | None]:
        try:
            return [*named_areas(self.reader, parse_cell(self._stored.formulas[cell].text), cell)]
        except InputError:
            return [None]

    def _keys(self, area: Area) -> Keys:
        return Keys(items_of(self.sheets.rows(area.clipped(*self.sheets.extent(area.sheet)))))

    def solve(self, function: Function, arguments: Sequence[object]) -> tuple[Outcome, list[Area]]:
        def work() -> Outcome:
            self._progress(f"{next(reversed(self._trail))}: {function.name}")
            return run(function, arguments)

        return self.noted(lambda: self._once(key_of(function, arguments), work))

    def forget_answers(self) -> None:
        """For when a cell that may have been read is given another value."""
        self._answers.clear()
        self.keys.cache_clear()

    def what_if(self, formula: Cell, values: Mapping[Cell, Value]) -> tuple[Value, list[Doubt]]:
        """An entry of a data table: what a cell would show if others held these values."""
        inputs = frozenset(values)
        if inputs not in self._trials:
            self._trials[inputs] = _Trial(self._model.without(inputs), self._progress)
            self._trials[inputs]._as_saved = self._as_saved
        trial = self._trials[inputs]
        answer = trial.value_with(formula, values)
        self.needed |= trial.needed
        trial.needed.clear()
        return answer

    def evaluate(self, cell: Cell) -> tuple[Evaluation, Steps[Result]]:
        kind, evaluation = self._stored.formulas[cell].kind, Evaluation(self, cell)
        formula, shift = self._model.origin(cell)
        takes_arrays = kind is not Kind.ORDINARY or cell in self._model.spilling
        scope = Scope(Ranges.WHOLE if takes_arrays else Ranges.INTERSECTED, shift)
        return evaluation, evaluation.steps(formula, scope)

    def _calculate(self, cell: Cell) -> Steps[None]:
        self._trail[cell] = None
        self._count += 1
        if self._count % _FORMULAS_PER_PROGRESS == 0:
            self._progress(f"{self._count:,} formulas")
        evaluation, steps = self.evaluate(cell)
        try:
            result = yield from steps
            if cell in self._circles:
                raise CannotCalculateError(self._circles[cell])
            record, read = self._place(cell, result), result.read
        except CannotCalculateError as error:
            named = self.named_areas(cell)
            yield from (read := list(filter(None, named)))
            record = self._keep_stored(cell, read, None in named, error)
        if cell in self._model.callers:
            if cell not in self._circles:
                record.outcomes, record.calls = evaluation.outcomes, evaluation.calls
            self.records[cell] = record
        self._note(self.area_of(cell).cells(), read)
        del self._trail[cell]

    def _note(self, cells: Iterable[Cell], read: Sequence[Area]) -> None:
        """Told of each formula or circle once it is calculated."""

    def _circle(self, start: Cell) -> Steps[None]:
        """The cell has proved to need itself."""
        if start in self._circles and next(reversed(self._trail)) in self._circles:
            return
        trail = list(self._trail)
        loop = trail[trail.index(start) :]
        if self._stored.iterates and start not in self._circles:
            circle = Circle(self, loop)
            if (yield from self._settle(circle)):
                return
            loop = list(dict.fromkeys([*loop, *circle.formulas]))
        reason = f"is part of a circular reference ({listing(map(str, loop), 6)})"
        self._circles |= dict.fromkeys(loop, reason)

    def _settle(self, circle: Circle) -> Steps[bool]:
        called = {name for cell in circle.formulas for name in self._model.callers.get(cell, ())}
        if not called <= BUILTINS.keys():
            return False  # An analysis is no step of an iteration.
        self._progress(f"{circle.formulas[0]}: a circular reference")
        try:
            yield from circle.solve()
        except (AnalysisError, CannotCalculateError) as error:
            for cell in circle.cells:
                self._waiting.add(cell)
                if isinstance(error, AnalysisError):
                    self._diverged[cell] = Doubt(True, str(error))
            return False
        finally:
            self._note(circle.cells, circle.read)
        doubts = self.trust.doubts_in(circle.read) + circle.doubts
        for cell in circle.cells:
            self.trust.record(cell.area, doubts)
            self.trust.changed.add(cell)  # Its stored value is only roughly converged.
        for cell in circle.formulas:
            if cell in self._model.callers and cell not in self._trail:
                yield from self._calculate(cell)
        return True


class _Trial(Calculation):
    """A calculation apart, in which a data table's input cells take one value after another."""

    def __init__(self, model: Model, progress: Progress) -> None:
        super().__init__(model, progress)
        self._done: list[tuple[list[Cell], Sequence[Area]]] = []

    def _note(self, cells: Iterable[Cell], read: Sequence[Area]) -> None:
        self._done.append((list(cells), read))

    def what_if(self, formula: Cell, values: Mapping[Cell, Value]) -> tuple[Value, list[Doubt]]:
        raise CannotCalculateError("is a data table that is read from inside one")

    def value_with(self, formula: Cell, values: Mapping[Cell, Value]) -> tuple[Value, list[Doubt]]:
        self._replace(values)
        self.require(formula.area)
        doubts = self.trust.doubts_in([formula.area])
        if self.late_spills:
            raise CannotCalculateError("is a data table whose inputs change the size of a spill")
        if fatal := next((doubt.message for doubt in doubts if doubt.is_fatal), None):
            raise CannotCalculateError(f"is a data table with an entry that is withheld ({fatal})")
        where = " and ".join(f"{cell} at {trust.brief(value)}" for cell, value in values.items())
        for caller, record in self.records.items():
            texts = (text for _, outcome in record.outcomes for text in outcome.messages)
            doubts += [Doubt(False, f"in a data table, with {where}, {caller}: {t}") for t in texts]
        self.records.clear()
        return self.sheets.held.get(formula), doubts

    def _replace(self, values: Mapping[Cell, Value]) -> None:
        """Only what rests on the inputs has to be calculated again."""
        done, self._done, void = self._done, [], CellSet(values)
        for cell, value in values.items():
            self.hold(cell, value)
        for cells, read in done:
            for cell in cells if any(map(void.touches, read)) else ():
                void.add(cell)
                self._waiting.add(cell)
                self._circles.pop(cell, None)
                self._diverged.pop(cell, None)
        self.forget_answers()
