"""Which values rest on a stored value that may be out of date, and what to say about them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from udfs.hosts.headless.cell_set import CellSet
from udfs.hosts.headless.stored import Value
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import CellError

_MOST_DOUBTS = 5


class Doubt(NamedTuple):
    is_fatal: bool
    """Whether a result that rests on it is withheld, and not merely warned of."""
    message: str


class Trust:
    def __init__(self, overridden: Iterable[Cell]) -> None:
        self.changed = CellSet(overridden)
        """The cells that may differ from what they were when the file was saved."""
        self.has_overrides = bool(self.changed)
        self._doubts: dict[Cell, tuple[Doubt, ...]] = {}
        self._doubtful = CellSet()

    def any_changed(self, areas: Iterable[Area]) -> bool:
        return bool(self.changed) and any(map(self.changed.touches, areas))

    def doubts_in(self, areas: Iterable[Area]) -> list[Doubt]:
        if not self._doubts:
            return []
        cells = (cell for area in areas for cell in self._doubtful.within(area))
        return [doubt for cell in cells for doubt in self._doubts[cell]]

    def record(self, area: Area, doubts: Sequence[Doubt]) -> tuple[Doubt, ...]:
        """Keep the gravest few against each cell of the area, and return them."""
        if not (doubts or self._doubts):
            return ()
        kept = tuple(sorted(dict.fromkeys(doubts), key=lambda d: not d.is_fatal)[:_MOST_DOUBTS])
        for cell in area.cells():
            if kept:
                self._doubts[cell] = kept
                self._doubtful.add(cell)
            elif self._doubts.pop(cell, None):
                self._doubtful.discard(cell)
        return kept


def agree(one: Value, other: Value, relative: float, absolute: float = 0.0) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=relative, abs_tol=absolute)
    return type(one) is type(other) and one == other


def confirms(stored: Value, calculated: Value) -> bool:
    """Hosts differ in the last digits and in which error they give, and Calc stores TRUE as 1."""
    if isinstance(calculated, bool):
        return calculated == stored
    if isinstance(stored, CellError) and isinstance(calculated, CellError):
        return True
    return agree(0.0 if calculated is None else calculated, stored, relative=1e-6, absolute=1e-12)


def never_calculated(cell: Cell, reason: str) -> Doubt:
    return Doubt(
        True,
        f"{cell} {reason}, so it cannot be calculated here, and the file stores no value for it; "
        "save the workbook from Excel, or give the cell a value with --set",
    )


def stale(cell: Cell, reason: str) -> Doubt:
    return Doubt(
        True,
        f"{cell} {reason}, so it cannot be calculated here, and its stored value is stale, since "
        "its inputs have changed; make the change in Excel, or give the cell a value with --set",
    )


def unverified(cell: Cell, reason: str) -> Doubt:
    return Doubt(False, f"{cell} {reason}, so it keeps its stored value")


def circular(cell: Cell, reason: str, is_hopeless: bool = True) -> Doubt:
    cure = "" if is_hopeless else ", or turn on iterative calculation if it is meant"
    return Doubt(True, f"{cell} {reason}; break the circle{cure}")


def unlinked(cell: Cell, reason: str) -> Doubt:
    return Doubt(
        True,
        f"{cell} {reason} whose value the file does not store, and its own 0 may be no more than "
        "that; update the links in Excel and save, or give the cell a value with --set",
    )


def roughly_converged(cell: Cell, reason: str) -> Doubt:
    return Doubt(
        False,
        f"{cell} {reason}, so it keeps its stored value, though its inputs have moved, as they do "
        "when a circular reference converges further; in Excel press F9 until it rests, and save",
    )


def maybe_stale(cell: Cell, reason: str) -> Doubt:
    return Doubt(
        False,
        f"{cell} {reason}, so it keeps its stored value, which may be stale, since the workbook "
        "was written by a program or is set to manual calculation; in Excel press F9 and save",
    )


def unproven(cell: Cell, caveat: str) -> Doubt:
    return Doubt(
        False,
        f"{cell} {caveat}, and may be calculated here otherwise than in Excel; "
        "compare its value there, or use --host calc",
    )


def disagreement(cell: Cell, calculated: Value, stored: Value) -> Doubt:
    return Doubt(
        False,
        f"{cell} recalculates to {brief(calculated)}, which is used, but the file stores "
        f"{brief(stored)}; recalculate the workbook in Excel to see which is right",
    )


def without_overrides(doubt: Doubt) -> Doubt:
    return doubt._replace(message=f"without --set, {doubt.message}")


def miscalculation(calculated: Value, stored: Value) -> str:
    return f"gives {brief(calculated)} here where the file has {brief(stored)}"


def brief(value: Value) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)[:60]
