"""Finding the dimension at which a design turns safe."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.errors import AnalysisError, InputError

Excess = Callable[[Array], Array]
"""From values of a dimension to how safe each is: above 0 is safe, and NaN is unknown."""

ON_TARGET = 1e-6
"""An index this close to the target equals it."""
_LARGEST_TARGET = 37
_ZOOMED = np.linspace(0, 1, 9)[1:-1, np.newaxis]
_MOST_ZOOMED = 8
_NARROWEST = 1e-18


class Bracket(NamedTuple):
    failing: float
    safe: float


class Scan(NamedTuple):
    grid: Array
    excesses: Array

    @property
    def brackets(self) -> list[Bracket]:
        """Each change of sign between neighbours that have a value, in the grid's order."""
        known = ~np.isnan(self.excesses)
        grid, safe = self.grid[known], self.excesses[known] > 0
        return [
            Bracket(float(grid[at + safe[at]]), float(grid[at + safe[at + 1]]))
            for at in np.flatnonzero(safe[1:] != safe[:-1])
        ]

    @property
    def nearest_miss(self) -> int:
        return int(np.nanargmin(np.abs(self.excesses)))

    @property
    def nearest_value(self) -> float:
        return float(self.grid[self.nearest_miss])

    def _doubtful(self) -> Indices:
        """The steps that could hide a root: beside the nearest miss, or at the edge of a gap."""
        unknown = np.isnan(self.excesses)
        if unknown.all():
            return np.zeros(0, np.intp)
        edges, at = np.flatnonzero(unknown[1:] != unknown[:-1]), self.nearest_miss
        inside = 0 < at < len(self.grid) - 1 and np.isfinite(self.excesses[at])
        return np.union1d(edges[:_MOST_ZOOMED], np.array([at - 1, at] if inside else [], np.intp))

    def zoomed(self, excess: Excess, times: int = 6) -> "Scan":
        """The same, looked at more closely until it shows a change of sign."""
        scan = self
        for _ in range(times):
            if scan.brackets or not len(steps := scan._doubtful()):
                break
            extra = (scan.grid[steps] + _ZOOMED * np.diff(scan.grid)[steps]).ravel()
            grid, order = np.unique(np.append(scan.grid, extra), return_index=True)
            scan = Scan(grid, np.append(scan.excesses, excess(extra))[order])
        return scan


class Dimension(NamedTuple):
    """A design parameter, and the range in which to look for its value."""

    name: str
    lower: float
    upper: float

    def grid(self, count: int) -> Array:
        """Values over the range. The extra ones near its ends resolve a range far too wide."""
        if not -np.inf < self.lower < self.upper < np.inf:
            raise InputError(
                f"{self.name}: the lower bound {self.lower:g} is not below the upper "
                f"{self.upper:g}; swap them"
            )
        shares = _shares(count)
        return np.asarray(self.lower * (1 - shares) + self.upper * shares)

    def touch(self, target: float, scan: Scan) -> float:
        """An index that never crosses the target may yet reach it, as at an end of the range.

        The scan holds by how much the index exceeds the target. Raises if it never comes to 0.
        """
        if np.isnan(scan.excesses).all():
            raise AnalysisError(f"g has no value for any {self.name} in its range; check it")
        miss, value = scan.excesses[scan.nearest_miss], scan.nearest_value
        if abs(miss) < ON_TARGET:
            return value
        span = f"{self.name} from {self.lower:g} to {self.upper:g}"
        found, extreme = f"no {span} reaches", "best"
        if miss > 0:
            known = " at which g has a value" if np.isnan(scan.excesses).any() else ""
            found, extreme = f"every {span}{known} exceeds", "least"
        if math.isinf(miss):
            raise AnalysisError(f"{found} beta = {target:g}, as g never changes sign; check g")
        at_an_end = value in {self.lower, self.upper}
        cure = "widen the range" if at_an_end else "change the target, or the rest of the design"
        raise AnalysisError(
            f"{found} beta = {target:g}; the {extreme} found is {target + miss:.4f}, at "
            f"{self.name} = {value:.6g}; {cure}"
        )

    def several_answers(self, scan: Scan) -> list[str]:
        return [
            f"beta crosses the target again between {self.name} = {min(bracket):.6g} and "
            f"{max(bracket):.6g}, so it does not move one way with this dimension; the lowest "
            "crossing is given"
            for bracket in scan.brackets[1:2]
        ]


@cache
def _shares(count: int) -> Array:
    near_ends = np.geomspace(1e-6, 0.5 / (count - 1), count // 3)
    return np.sort(np.concatenate([np.linspace(0, 1, count), near_ends, 1 - near_ends[:1]]))


def require_target(target: float) -> list[str]:
    """Refuses an impossible target index, and gives the warning for an unlikely one."""
    from_probability = "for a probability p give -NORM.S.INV(p)"
    if not 0 <= target <= _LARGEST_TARGET:
        raise InputError(
            f"target_beta is {target:g}; give an index from 0 to {_LARGEST_TARGET}; "
            f"{from_probability}"
        )
    return [f"target_beta is only {target:g}; {from_probability}"] if 0 < target < 0.2 else []


def crossing(excess: Excess, bracket: Bracket, steps: int = 128, tolerance: float = 1e-10) -> float:
    """The root in a bracket, sought many points at a time; at a jump, its safe side."""
    (failing, safe), shares = bracket, np.arange(steps + 1) / steps
    narrowest = _NARROWEST * abs(safe - failing)
    while abs(safe - failing) > tolerance * abs(safe) + narrowest:
        grid = failing + shares * (safe - failing)
        values = excess(grid)
        holds = values > 0
        holds[0], holds[-1] = False, True
        first = int(holds.argmax())
        failing, safe = float(grid[first - 1]), float(grid[first])
        if 2 <= first < steps and values[first] > 0 >= values[first - 1]:
            share, error = _by_parabola(*values[first - 2 : first + 2].tolist())
            if error * abs(safe - failing) < tolerance * abs(safe):
                return failing + (safe - failing) * share
    return safe


def _by_parabola(earlier: float, before: float, after: float, later: float) -> tuple[float, float]:
    """The root between the middle two of four even steps, and its error, as shares of a step."""
    rise = after - before
    into, onward = (before - earlier) / rise - 1, (later - after) / rise - 1
    share, bend = -before / rise, (onward - into) / 2
    if not abs(into) + abs(onward) < 0.1:
        return share, math.inf
    return share + bend * share * (1 - share) / 2, (abs(onward + into) + bend * bend) / 4
