"""What stays the same from one calculation of a workbook to the next."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from udfs.functions import FUNCTIONS
from udfs.hosts.headless.overrides import apply_override
from udfs.hosts.headless.stored import Kind, StoredWorkbook, filled
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import CellError, CellValue

_ROW_NUMBER = re.compile(r"(?<=[A-Z])[0-9]+")


class Model:
    """It takes the stored workbook for its own, and puts the overrides in it."""

    def __init__(
        self,
        stored: StoredWorkbook,
        overrides: Mapping[Cell, CellValue],
        callers: Mapping[Cell, frozenset[str]],
    ) -> None:
        self.as_saved = _as_saved(stored, callers) if overrides and stored.was_calculated else None
        """The same without the overrides, where stored values can show up a fault of the engine."""
        self.is_audit = False
        self.numbers_made_text: Sequence[Cell] = [
            cell
            for cell, value in overrides.items()
            if isinstance(value, str) and isinstance(stored.constants.get(cell), float)
        ]
        self.overridden = [c for c, value in overrides.items() if apply_override(stored, c, value)]
        self.stored = stored
        self.callers = {cell: called for cell, called in callers.items() if cell not in overrides}
        self.arrays = {cell: each.area for cell, each in stored.formulas.items() if each.area}
        """The area that each array or spill is expected to fill."""
        self.spilling = dict.fromkeys(filter(self._spills, stored.formulas))
        self._origins: dict[tuple[str, int, str], tuple[str, int]] = {}
        self.origin, self.named_area = cache(self._origin), cache(self._named_area)

    def _named_area(self, name: str, sheet: str) -> Area | None:
        """Of a name that means the same cells wherever on the sheet it is used, as most do."""
        meaning = self.stored.outline.defined_name(name, sheet)
        return self.stored.outline.fixed_area(meaning) if meaning else None

    def _origin(self, cell: Cell) -> tuple[str, tuple[int, int]]:
        """A formula, and the shift that makes it this cell's. One filled down is parsed once."""
        formula = self.stored.formulas[cell]
        if any(formula.shift):
            return formula.source, formula.shift
        likeness = cell.sheet, cell.column, _ROW_NUMBER.sub("", formula.source)
        source, row = self._origins.get(likeness, ("", cell.row))
        if row == cell.row or filled(source, cell.row - row, 0) != formula.source:
            source, row = self._origins[likeness] = formula.source, cell.row
        return source, (cell.row - row, 0)

    def without(self, inputs: Collection[Cell]) -> "Model":
        """A copy in which the input cells of a data table are blank."""
        stored = _copy(self.stored)
        for cell in inputs:
            apply_override(stored, cell, None)
        model = Model(stored, {}, {c: f for c, f in self.callers.items() if c not in inputs})
        model.overridden, model.arrays = [*self.overridden, *inputs], dict(self.arrays)
        return model

    def _spills(self, cell: Cell) -> bool:
        """A table function spills even from an ordinary formula, which is all openpyxl writes."""
        kind = self.stored.formulas[cell].kind
        if kind is Kind.ORDINARY and cell in self.callers:
            return any(FUNCTIONS[name].returns_table for name in self.callers[cell])
        return kind is Kind.DYNAMIC


def _as_saved(stored: StoredWorkbook, callers: Iterable[Cell]) -> Model:
    """A copy in which our functions stand at their stored values."""
    copy = _copy(stored)
    for caller in callers:
        cells = (copy.formulas.pop(caller).area or caller.area).cells()
        copy.constants |= {cell: stored.results.get(cell, CellError.NA) for cell in cells}
    model = Model(copy, {}, {})
    model.is_audit = True
    return model


def _copy(stored: StoredWorkbook) -> StoredWorkbook:
    constants, formulas, results = stored.constants, stored.formulas, stored.results
    return replace(stored, constants={**constants}, formulas={**formulas}, results={**results})
