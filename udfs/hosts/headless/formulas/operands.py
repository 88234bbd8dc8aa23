"""One formula's access to cells, with a record of those that it reads."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

from udfs.functions import Function, Outcome
from udfs.hosts.headless.formulas.blocks import Block, items_of, require_room, rows_of
from udfs.hosts.headless.formulas.engine import Argument, Engine
from udfs.hosts.headless.formulas.keys import Keys
from udfs.hosts.headless.sheets import Sheets
from udfs.hosts.headless.stored import Value
from udfs.hosts.headless.trust import Doubt
from xlsheet.formula.addresses import LAST_COLUMN, LAST_ROW, Area, Cell
from xlsheet.formula.live.reader import Reader

_T = TypeVar("_T")
_COUNT_BLANKS = {"COUNTBLANK", "COUNTIF", "COUNTIFS"}


class Surroundings(Protocol):
    sheets: Sheets
    reader: Reader
    engine: Engine

    @property
    def keys(self) -> Callable[[Area], Keys]: ...

    @property
    def named_area(self) -> Callable[[str, str], Area | None]: ...

    def is_calculated(self, area: Area) -> bool: ...

    def load(self, area: Area) -> None:
        """Copy the area's values to the engine."""

    def solve(self, function: Function, arguments: Sequence[object]) -> tuple[Outcome, list[Area]]:
        """Run one of our functions. The areas are those that it read."""

    def noted(self, work: Callable[[], _T]) -> tuple[_T, list[Area]]:
        """What some work gives, and the areas that it read through the `Book`."""

    def what_if(self, formula: Cell, values: Mapping[Cell, Value]) -> tuple[Value, list[Doubt]]: ...

    def stands_as_saved(self, cell: Cell) -> bool:
        """Whether nothing has changed that could outdate the cell's stored value."""


class NotYetError(Exception):
    """Its argument is an area that is still to be calculated."""


class Operands:
    def __init__(self, surroundings: Surroundings) -> None:
        self._around, self.engine = surroundings, surroundings.engine
        self.read: list[Area] = []

    def reach(self, area: Area) -> None:
        if not self._around.is_calculated(area):
            raise NotYetError(area)
        self.read.append(area)

    def values(self, operand: Argument) -> Block:
        if not isinstance(operand, Area):
            return None if operand is ... else operand
        self.reach(operand)
        sheet, top, left, bottom, right = operand
        if top == bottom and left == right:
            # A plain tuple finds a Cell in a dictionary, and is far quicker to make.
            held: Mapping[tuple[str, int, int], Value] = self._around.sheets.held  # type: ignore[assignment]
            return held.get((sheet, top, left))
        area = self._clipped(operand)
        require_room(area.height, area.width)
        return self._around.sheets.rows(area)

    def rows(self, operand: Argument) -> list[list[Value]]:
        return rows_of(self.values(operand))

    def keys(self, operand: Argument) -> Keys:
        if isinstance(operand, Area):
            return self._around.keys(operand)
        return Keys(items_of(self.values(operand)))

    def call(self, function: str, *arguments: Argument) -> Block:
        """The engine's function. Its areas must have been reached."""
        for area in arguments:
            if isinstance(area, Area):
                self._around.load(area)
        if function not in _COUNT_BLANKS:
            arguments = tuple(self._clipped(a) if isinstance(a, Area) else a for a in arguments)
        return self.engine.call(function, *arguments)

    def _clipped(self, area: Area) -> Area:
        """Whole columns, or rows, are cut to one length on every sheet, which ends in a blank."""
        if area.height < LAST_ROW and area.width < LAST_COLUMN:
            return area
        return area.clipped(*(last + 1 for last in self._around.sheets.used()))


def shape_of(operand: Argument) -> tuple[int, int]:
    if isinstance(operand, Area):
        _, top, left, bottom, right = operand
        return bottom - top + 1, right - left + 1
    return (len(operand), len(operand[0])) if isinstance(operand, list) else (1, 1)
