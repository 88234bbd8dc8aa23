"""The values of one calculation, each set against the value that the file stores."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from udfs.functions import Function, Outcome
from udfs.hosts.headless import trust
from udfs.hosts.headless.cell_set import CellSet
from udfs.hosts.headless.formulas.blocks import (
    Block,
    CannotCalculateError,
    block_of,
    rows_of,
    stretched,
)
from udfs.hosts.headless.formulas.calling import MissingLinkError, Result, UntranslatedError
from udfs.hosts.headless.formulas.engine import Engine
from udfs.hosts.headless.model import Model
from udfs.hosts.headless.sheets import Sheets
from udfs.hosts.headless.stored import Kind, Value
from udfs.hosts.headless.trust import Doubt, Trust
from xlsheet.formula.addresses import LAST_COLUMN, LAST_ROW, Area, Cell, overlap
from xlsheet.formula.book import CellError
from xlsheet.recent import Recent

_T = TypeVar("_T")
_ANSWERS_KEPT = 1024
# The engine gives these for what it lacks, too. #DIV/0! and #NUM! come of arithmetic.
_SUSPECT_ERRORS = set(CellError) - {CellError.DIV0, CellError.NUM}


class _MiscalculatedError(CannotCalculateError):
    """The engine has a value, but the stored one is likelier to be Excel's."""


@dataclass
class Record:
    """How a formula came by its value."""

    value: Block = None
    outcomes: Sequence[tuple[Function, Outcome]] = ()
    doubts: Sequence[Doubt] = ()
    blocked: Area | None = None
    """Where it could not spill."""
    calls: Sequence[tuple[Function, Sequence[object]]] = ()
    """With their arguments, in the order of `outcomes`."""


class Ledger(ABC):
    def __init__(self, model: Model, as_saved: "Ledger | None") -> None:
        self._model, self._stored, self._as_saved = model, model.stored, as_saved
        self.sheets = Sheets(model.stored, model.arrays, self._before_read, self._once)
        self.engine = Engine(model.stored.outline.sheets, model.stored.epoch.year)
        self.trust = Trust(model.overridden)
        self.needed: set[Area] = set()
        self.late_spills: list[Cell] = []
        """Spills that grew over cells already taken as blank, which voids this calculation."""
        self._waiting = CellSet(chain(model.stored.formulas, self.sheets.anchors))
        self._unloaded = CellSet(model.stored.constants)
        self._circles: dict[Cell, str] = {}
        """The cells of the circles that are left unsolved, and why."""
        self._diverged: dict[Cell, Doubt] = {}
        self._surprises: dict[Cell, Doubt] = {}
        self._read: list[Area] | None = None
        self._answers: Recent[tuple[Any, list[Area]]] = Recent(_ANSWERS_KEPT)

    @abstractmethod
    def require(self, area: Area) -> None: ...

    def waiting_in(self, area: Area) -> Iterator[Cell]:
        """The formulas still to be calculated, an array's by its first cell."""
        return (self.sheets.anchors.get(cell, cell) for cell in self._waiting.within(area))

    def is_calculated(self, area: Area) -> bool:
        self.needed.add(area)
        return not self._waiting.touches(area)

    def area_of(self, formula: Cell) -> Area:
        return self.sheets.arrays.get(formula) or formula.area

    def hold(self, cell: Cell, value: Value) -> None:
        self.sheets.held[cell] = value
        self._waiting.discard(cell)
        self._unloaded.add(cell)

    def fill(self, area: Area, value: Block) -> None:
        items = stretched(value, area.height, area.width)
        for cell, item in zip(area.cells(), items, strict=True):
            self.hold(cell, 0.0 if item is None else item)

    def load(self, area: Area) -> None:
        for cell in reversed(list(self._unloaded.within(area))):
            self._unloaded.discard(cell)
            self.engine.put(cell, self.sheets.held[cell])

    def _before_read(self, area: Area) -> None:
        self.require(area)
        if self._read is not None:
            self._read.append(area)

    def noted(self, work: Callable[[], _T]) -> tuple[_T, list[Area]]:
        outer, self._read = self._read, []
        try:
            return work(), self._read
        finally:
            self._read = outer

    def _once(self, key: Hashable, work: Callable[[], _T]) -> _T:
        """Whoever takes the answer rests on the cells that it was worked out from."""
        read = [] if self._read is None else self._read
        known: tuple[_T, list[Area]] | None = self._answers.get(key)
        if known:
            read += known[1]
            return known[0]
        outer, self._read, start = self._read, read, len(read)
        try:
            answer = work()
        finally:
            self._read = outer
        self._answers.put(key, (answer, list(dict.fromkeys(read[start:]))))
        return answer

    def stands_as_saved(self, cell: Cell) -> bool:
        stored = self._stored
        is_current = stored.was_calculated and not stored.is_manual and cell in stored.results
        return is_current and not (self.trust.changed or self._model.is_audit or stored.iterates)

    def _place(self, cell: Cell, result: Result) -> Record:
        value, read, caveats, has_moved, doubts, has_vba = result
        moved = cell in self._model.callers or has_moved or self.trust.any_changed(read)
        stored = None if moved else self._stored.results.get(cell)
        if stored is not None:
            _require_credible(rows_of(value)[0][0], stored, bool(caveats) or has_vba)
        record = Record(value)
        expected = area = self.area_of(cell)
        if cell in self._model.spilling:
            area = self._spill(cell, record, read)
        doubts = [*self.trust.doubts_in(read), *doubts]
        if stored is None:
            doubts += [trust.unproven(cell, caveat) for caveat in caveats]
        if moved and self._as_saved and not has_moved:
            doubts += self._as_saved._audit(cell)
        self.fill(area, record.value)
        surprises = [each for target in area.cells() for each in self._compare(target, moved)]
        for target in expected.cells() if expected != area else ():
            self._waiting.discard(target)
            self.trust.changed.add(target)
        if surprises:
            self._surprises[cell] = surprises[0]
        record.doubts = self.trust.record(area, doubts + surprises[:1])
        return record

    def _audit(self, cell: Cell) -> list[Doubt]:
        self.require(cell.area)
        surprise = self._surprises.get(cell)
        return [trust.without_overrides(surprise)] if surprise else []

    def _compare(self, cell: Cell, inputs_moved: bool) -> list[Doubt]:
        """Note whether the cell has changed. With the same inputs it should not have."""
        value, stored = self.sheets.held[cell], self._stored.results.get(cell)
        if inputs_moved:
            if not trust.agree(value, stored, relative=1e-12):
                self.trust.changed.add(cell)
        elif stored is not None and not trust.confirms(stored, value):
            self.trust.changed.add(cell)
            if self._stored.was_calculated:
                return [trust.disagreement(cell, value, stored)]
        return []

    def _spill(self, cell: Cell, record: Record, read: Sequence[Area]) -> Area:
        """Make room for the record's value, and return the area that it fills."""
        rows = rows_of(record.value)
        area = cell.area._replace(
            bottom=cell.row + len(rows) - 1, right=cell.column + len(rows[0]) - 1
        )
        expected = self.area_of(cell)
        if area == expected:
            return area
        fits = area.bottom <= LAST_ROW and area.right <= LAST_COLUMN
        fits = fits and self.sheets.is_free(area, cell)
        if self._stored.formulas[cell].kind is Kind.ORDINARY:
            area = area if fits and not any(overlap(area, r) for r in read) else cell.area
        elif not fits:
            record.value, record.blocked, area = CellError.SPILL, area, cell.area
        self.sheets.resize(area)
        below = area._replace(top=expected.bottom + 1)
        beside = area._replace(left=expected.right + 1)
        if any(overlap(new, needed) for new in (below, beside) for needed in self.needed):
            self.late_spills.append(cell)
        self._model.arrays[cell] = area
        return area

    def _keep_stored(
        self, cell: Cell, precedents: Sequence[Area], hides: bool, error: CannotCalculateError
    ) -> Record:
        """`hides` where it can depend on cells that its formula does not name."""
        reason = self._circles.get(cell, str(error))
        area = self.area_of(cell)
        results = {} if cell in self._diverged else self._stored.results
        is_ours, is_circular = cell in self._model.callers, cell in self._circles
        hides = hides or is_ours or is_circular
        moved = self.trust.any_changed(precedents) or (hides and self.trust.has_overrides)
        doubts = self.trust.doubts_in(precedents)
        if cell in self._diverged:
            doubts.insert(0, self._diverged[cell])
        elif is_circular and (is_ours or cell not in results):
            doubts.insert(0, trust.circular(cell, reason, self._stored.iterates or is_ours))
        elif cell not in results:
            doubts.insert(0, trust.never_calculated(cell, reason))
        elif isinstance(error, MissingLinkError) and results[cell] == 0:
            doubts.insert(0, trust.unlinked(cell, reason))
        elif moved and self._stored.iterates and not self.trust.has_overrides:
            doubts.insert(0, trust.roughly_converged(cell, reason))
        elif moved:
            doubts.insert(0, trust.stale(cell, reason))
        elif hides or self._is_unverified(error):
            doubts.insert(0, trust.unverified(cell, reason))
        elif self._stored.is_manual or not self._stored.was_calculated:
            doubts.insert(0, trust.maybe_stale(cell, reason))
        if isinstance(error, _MiscalculatedError):
            self._surprises[cell] = trust.unproven(cell, reason)
        lacking = CellError.VALUE if is_circular else CellError.NAME
        for target in area.cells():
            self.hold(target, results.get(target, lacking))
            if moved:
                self.trust.changed.add(target)
        return Record(block_of(self.sheets.rows(area)), (), self.trust.record(area, doubts))

    def _is_unverified(self, error: CannotCalculateError) -> bool:
        if isinstance(error, MissingLinkError):
            return bool(self._stored.links)
        if isinstance(error, UntranslatedError):
            return self.trust.has_overrides  # It may read a cell that is not its argument.
        return isinstance(error, _MiscalculatedError)


def _require_credible(ours: Value, stored: Value, is_doubtful: bool) -> None:
    is_suspect = isinstance(ours, CellError) and ours in _SUSPECT_ERRORS
    if (is_doubtful or is_suspect) and not trust.confirms(stored, ours):
        raise _MiscalculatedError(trust.miscalculation(ours, stored))
