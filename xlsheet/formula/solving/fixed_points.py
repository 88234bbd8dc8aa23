"""The values that a circle of formulas settles to, as nodes of a graph.

They are found by Newton's method, which is exact where a sheet's own iteration stops early. A
fixed point counts only if that iteration, cell after cell, would be drawn to it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.formula.graph import Node
from xlsheet.formula.solving.newton import DIFFERENCE, Equations, newton
from xlsheet.formula.solving.roots import UNBOUNDED
from xlsheet.formula.solving.routine import Routine, outputs_of
from xlsheet.formula.unknowns import slots_read

_MOST_DENSE = 8
_PLAIN_SWEEPS = 300
_PERIOD = 12
"""A multiple of the usual lengths of a cycle."""
_EITHER_SIDE = np.array([[0.97], [1.03]])
_NARROW_BAND = 0.01
_MOST_STEPS = 150
_SETTLED = 1e-13
_ROUNDING_FLOOR = 1e-9
"""Below this, steps that no longer shrink are rounding error."""
_LEAST_PULL = 1e-6
_MOST_SPREAD = 3e8
"""Of a residual, into the unknowns. More means that they could settle anywhere."""
_Solver = Callable[[Array, Array], Array]
"""From what is given, and a start, to the fixed points; NaN where it finds none."""


def fixed_points(routine: Routine, start: Array, present: Array) -> tuple[list[Node], bool]:
    """The routine's results are its unknowns' next values, in the order of the sheet.

    Also whether it settles from the `start` when it is given its `present` values.
    """
    size = len(start)
    sparse = _Sparse(routine) if size > _MOST_DENSE else None
    solver = sparse.each if sparse else partial(_dense, routine)
    start, present = start[:, np.newaxis], present[:, np.newaxis]
    with np.errstate(all="ignore"):
        anchor = _settled(routine, solver, start, present)
        if np.isnan(anchor).any() and not start.any():
            # A circle that was never calculated starts from 0, which it may well divide by.
            anchor = _settled(routine, solver, start + 1, present)
        settles = not np.isnan(anchor).any()
        if sparse and settles:
            settles = sparse.attracts(present, anchor)
            solver = partial(sparse.near, sparse.factorised(present, anchor))
    function = partial(_settled, routine, solver, anchor if settles else start)
    if sparse and not settles:
        function = partial(_settled, routine, sparse.each_that_attracts, start)
    return outputs_of(function, routine.given, size, min(size, _MOST_DENSE) + 1), settles


def _settled(routine: Routine, solver: _Solver, start: Array, given: Array) -> Array:
    start = np.repeat(start, given.shape[1], axis=1)
    x = solver(given, start)
    if (lacking := np.isnan(x).any(axis=0)).any():
        x[:, lacking] = _swept(routine, solver, start[:, lacking], given[:, lacking])
    return x


def _swept(routine: Routine, solver: _Solver, start: Array, given: Array) -> Array:
    """By plain iteration, from a little to either side of the start.

    Rounding, or a test for being close enough, may leave no one fixed point. It will do if both
    runs come to repeat themselves, within one narrow band.
    """
    sweeps = [start[:, np.newaxis] * _EITHER_SIDE]
    for count in range(_PLAIN_SWEEPS // _PERIOD):
        sweeps = [sweeps[-1]]
        for _ in range(_PERIOD):
            sweeps.append(routine(sweeps[-1], given))
        repeats = (sweeps[0] == sweeps[-1]).all(axis=(0, 1))
        if count and (repeats | np.isnan(sweeps[-1]).any(axis=(0, 1))).all():
            break
    band, last = np.concatenate(sweeps, axis=1), sweeps[-1][:, 0]
    width = (np.ptp(band, axis=1) / _spans(last)).max(axis=0)
    x = np.where(repeats & (width < _NARROW_BAND) & start.any(axis=0), last, np.nan)
    rest = np.isnan(x[0]) & np.isfinite(last).all(axis=0)
    if rest.any():
        x[:, rest] = solver(given[:, rest], last[:, rest])
    return x


def _dense(routine: Routine, given: Array, start: Array) -> Array:
    bound = np.full(start.shape, UNBOUNDED)
    scale = np.where(start == 0, 1, np.abs(start))
    equations = Equations(lambda x, rows: routine(x, rows) - x, given, -bound, bound, scale)
    x = newton(equations, start, np.zeros(start.shape[1]), 25).x
    slopes = np.moveaxis(equations.linearised(x)[1], 2, 0) + np.eye(len(x))
    sound = np.isfinite(slopes).all(axis=(1, 2))
    growth = np.abs(slopes[:, 0, 0])
    if len(x) > 1:
        earlier = np.tril(slopes[sound], -1)
        sweep = np.linalg.solve(np.eye(len(x)) - earlier, slopes[sound] - earlier)
        growth[sound] = np.abs(np.linalg.eigvals(sweep)).max(axis=1)
    return np.where(sound & (growth < 1 - _LEAST_PULL), x, np.nan)


class _Sparse:
    """For a grid, where each cell reads a few others. Unknowns that never meet share a trial."""

    def __init__(self, routine: Routine) -> None:
        self._routine, self._size = routine, len(routine.results)
        reads = _unknowns_read(routine.results)
        self._rows = np.repeat(np.arange(self._size), list(map(len, reads)))
        self._columns = np.array([column for row in reads for column in row], np.intp)
        self._colours = _colours(reads)

    def _slopes(self, given: Array, x: Array) -> Any:
        from scipy import sparse

        step = DIFFERENCE * _spans(x)
        trials = x + step * (self._colours[:, np.newaxis] == np.arange(-1, self._colours.max() + 1))
        values = self._routine(trials[:, :, np.newaxis], given)[:, :, 0]
        rises = values[self._rows, self._colours[self._columns] + 1] - values[self._rows, 0]
        entries = rises / step[self._columns, 0], (self._rows, self._columns)
        return sparse.csc_array(entries, shape=(self._size, self._size))

    def factorised(self, given: Array, x: Array) -> Callable[[Array], Array]:
        """From residuals to Newton's steps, with the slopes at one point."""
        return _solver_of(self._slopes(given, x))

    def near(self, solve: Callable[[Array], Array], given: Array, start: Array) -> Array:
        """All points at once with the slopes that `solve` holds, and then those that need more."""
        # Fresh slopes for one point cost as much as a few steps in a large grid, and hundreds in
        # a small one.
        x = self._iterated(solve, given, start, 0.8 if self._size < 500 else 0.05)[0]
        lacking = np.isnan(x[0])
        x[:, lacking] = self.each(given[:, lacking], start[:, lacking])
        return x

    def each(self, given: Array, start: Array) -> Array:
        """One point after another. Neighbours, as in a difference, share their slopes."""
        found, solve = np.full(start.shape, np.nan), None
        for point in range(start.shape[1]):
            own, x = given[:, [point]], start[:, [point]]
            for attempt in range(_MOST_STEPS // 5):
                if attempt or solve is None:
                    solve = self.factorised(own, x)
                found[:, [point]], x = self._iterated(solve, own, x, 0.05, is_fresh=attempt > 0)
                if not np.isnan(found[0, point]) or np.isnan(x).any():
                    break
        return found

    def each_that_attracts(self, given: Array, start: Array) -> Array:
        x = self.each(given, start)
        for point in np.flatnonzero(~np.isnan(x[0])):
            if not self.attracts(given[:, [point]], x[:, [point]]):
                x[:, point] = np.nan
        return x

    def _iterated(
        self,
        solve: Callable[[Array], Array],
        given: Array,
        start: Array,
        slowest: float,
        is_fresh: bool = False,
    ) -> tuple[Array, Array]:
        """The points that settle while each step is `slowest` of the last; and where all end."""
        found, ends = np.full(start.shape, np.nan), start.copy()
        x, columns, last = start, np.arange(start.shape[1]), np.full(start.shape[1], np.inf)
        for count in range(_MOST_STEPS):
            step = solve(self._routine(x[:, np.newaxis], given)[:, 0] - x)
            x = x + step
            size = np.abs(step / _spans(x)).max(axis=0)
            slow = ~(size < slowest * last)
            done = (size < _SETTLED) | (slow & (size < _ROUNDING_FLOOR) & (size > 0.8 * last))
            found[:, columns[done]] = x[:, done]
            if is_fresh and count == 0:
                ends = x.copy()
            elif count:
                ends[:, columns[~slow]] = x[:, ~slow]
            going = ~done & (~slow | (size < _ROUNDING_FLOOR))
            if not going.any():
                break
            x, given, columns, last = x[:, going], given[:, going], columns[going], size[going]
        return found, ends

    def attracts(self, given: Array, x: Array) -> bool:
        from scipy import sparse

        slopes = self._slopes(given, x)
        spread = _solver_of(slopes)(_spans(x)) / _spans(x)
        if not np.abs(spread).max() < _MOST_SPREAD:
            return False
        if slopes.min() >= 0:
            return bool(spread.min() > 0)
        earlier = sparse.tril(slopes, -1, format="csc")
        sweep, later = _solver_of(earlier), slopes - earlier
        error, sizes = np.random.default_rng(0).standard_normal(x.shape), []
        for _ in range(_PLAIN_SWEEPS):
            error = sweep(later @ error)
            sizes.append(np.abs(error).max())
        return bool(sizes[-1] <= sizes[_PLAIN_SWEEPS // 2] * (1 - _LEAST_PULL) < np.inf)


def _spans(x: Array) -> Array:
    largest = np.abs(x).max(axis=0)
    return np.maximum(np.abs(x), np.where(largest > 0, 1e-3 * largest, 1))


def _solver_of(slopes: Any) -> Callable[[Array], Array]:
    """For the identity less these slopes."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    try:
        factors = splu(sparse.identity(slopes.shape[0], format="csc") - slopes, "MMD_AT_PLUS_A")
    except RuntimeError:
        return lambda residuals: residuals * np.nan
    solve: Callable[[Array], Array] = factors.solve
    return solve


def _unknowns_read(results: Sequence[Node]) -> list[list[int]]:
    return [[slot for slot in slots_read([each]) if slot < len(results)] for each in results]


def _colours(reads: Sequence[Sequence[int]]) -> Indices:
    """A number for each unknown, such that no result reads two with the same number."""
    readers: list[list[int]] = [[] for _ in reads]
    for row, columns in enumerate(reads):
        for column in columns:
            readers[column].append(row)
    used, colours = [0] * len(reads), []
    for rows in readers:
        taken = 0
        for row in rows:
            taken |= used[row]
        free = ~taken & (taken + 1)
        colours.append(free.bit_length() - 1)
        for row in rows:
            used[row] |= free
    return np.array(colours, np.intp)
