"""Setting compiled cells against the values that the spreadsheet itself shows."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import InputError, quote
from xlsheet.formula.addresses import Cell, runs_of
from xlsheet.formula.book import Book, CellError, CellValue
from xlsheet.formula.graph import Node, in_order
from xlsheet.formula.live.reader import values_in
from xlsheet.formula.program import Program
from xlsheet.formula.values import NUMBER, Scalar, scalar
from xlsheet.formula.vba.proving import proving

_RELATIVE_TOLERANCE = 1e-7
_NUDGE = 1e-10


def present_values(book: Book, inputs: Sequence[Cell]) -> Array:
    numbers = []
    for cell in inputs:
        value = book.values(cell.area)[0][0]
        number = scalar(value).as_number().value if isinstance(value, str) else value
        if not isinstance(number, int | float) or isinstance(number, bool) or math.isnan(number):
            raise InputError(f"{cell}: is to be varied but holds no number; type one there")
        numbers.append(float(number))
    return np.array(numbers)


class Proof:
    def __init__(
        self, cells: Mapping[Cell, Scalar], evaluate: Callable[[Array], Array] | None = None
    ) -> None:
        """`evaluate` gives the cells' numbers, where the caller has a quick way to them."""
        self._cells, self._evaluate = cells, evaluate
        self._runs = runs_of(cells)

    def first_difference(
        self, book: Book, present: Array, parameters: Sequence[float] = ()
    ) -> str | None:
        """A message about the first cell that differs, if any does."""
        # Near 0 a margin is the difference of large terms, and no relative tolerance fits it. What
        # a nudge to the inputs does to it shows how much rounding it can carry.
        values = np.concatenate([present, parameters])
        nudges = np.outer(np.cos(np.arange(len(values))), [0, _NUDGE, -_NUDGE])
        nudges[len(present) :] = 0
        points, scalars = values[:, np.newaxis] * (1 + nudges), self._cells.values()
        varied = [value.kind for value in scalars if value.kind is not NUMBER]
        with proving():
            if self._evaluate:
                results = self._evaluate(points).tolist()
            else:
                results = _evaluated([*(value.number for value in scalars), *varied], points)
        kinds_found = iter(results[len(scalars) :])
        shown = values_in(book, self._runs)
        for (cell, value), numbers in zip(self._cells.items(), results, strict=False):
            theirs, kinds = shown[cell], (0, 0, 0) if value.kind is NUMBER else next(kinds_found)
            if (
                type(theirs) is float
                and kinds[0] == 0
                and abs(theirs - numbers[0]) <= abs(_RELATIVE_TOLERANCE * theirs)
            ):
                continue
            ours = list(map(value.shown, numbers, kinds))
            if not any(_agree(each, theirs, numbers) for each in ours):
                return (
                    f"{cell}: the sheet shows {_describe(theirs)} but its formula, compiled, gives "
                    f"{_describe(ours[0])}; recalculate the workbook, and if that does not help, "
                    "rewrite this formula more plainly"
                )
        return None


def _evaluated(roots: Sequence[Node], points: Array) -> list[list[float]]:
    """As a `Program` would give them. For one use, this is quicker than making one."""
    found: dict[Node, Any] = {}
    value_of = found.__getitem__
    with np.errstate(all="ignore"):
        for node in in_order(roots):
            if node.operation:
                found[node] = node.operation.function(*map(value_of, node.operands))
            else:
                found[node] = points[node.slot] if node.value is None else np.full(3, node.value)
    if np.isinf(np.concatenate([np.zeros(0), *found.values()])).any():
        found = dict(zip(roots, Program(roots, len(points))(points), strict=True))
    return [found[root].tolist() for root in roots]


def _agree(ours: CellValue, theirs: CellValue, nudged: Sequence[float]) -> bool:
    if isinstance(ours, CellError) or isinstance(theirs, CellError):
        return isinstance(ours, CellError) and isinstance(theirs, CellError)
    if isinstance(ours, str) or isinstance(theirs, str):
        return ours == (theirs if theirs is not None else "")
    one, other = (scalar(value).number.value or 0.0 for value in (ours, theirs))
    rounding = min(abs(nudged[1] - nudged[0]), abs(nudged[2] - nudged[0]))
    slack = 1e-14 + (0 if math.isnan(rounding) else rounding)
    return math.isclose(one, other, rel_tol=_RELATIVE_TOLERANCE, abs_tol=slack)


def _describe(value: CellValue) -> str:
    if isinstance(value, CellError):
        return "an error"
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "a blank" if value is None else str(value).upper()
