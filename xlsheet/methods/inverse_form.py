"""Inverse FORM: the dimension at which the global FORM index equals a target.

Local searches, all in one batch, propose the dimension and one global search confirms it. Where it
does not, global searches take over, wherever a local one has not already proved a shortfall.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlsheet.arrays import Array
from xlsheet.bracketing import bracketed_roots
from xlsheet.errors import AnalysisError
from xlsheet.methods.candidates import Candidates, Local, Searched
from xlsheet.methods.form import FormResult
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.roots import ON_TARGET, Bracket, Dimension, Scan, crossing, require_target
from xlsheet.methods.search.descent import PATIENT, Patience
from xlsheet.probability.model import ProbabilityModel

_A_JUMP = 1e-3
_FAR_PAST = 2.0
"""Designs so much safer than the target are slow to solve, and their indices are not needed."""
_NEAR_THE_END = 0.02
"""The grid crowds this share of the range. If the index is level across it, two searches do."""


@dataclass(frozen=True)
class FormDesignResult:
    dimension: float
    form: FormResult
    warnings: tuple[str, ...]


class _Excesses:
    """By how much the index exceeds the target, at values of the dimension."""

    def __init__(
        self, limit_state: LimitState, model: ProbabilityModel, name: str, target: float
    ) -> None:
        self._problem, self._target = (limit_state, model, [name]), target
        self.searched: dict[float, Searched | None] = {}
        self._points: dict[float, Array] = {}

    def _designs(self, values: Array) -> Candidates:
        return Candidates(*self._problem, values[np.newaxis])

    def _local(self, values: Array, start: Array | None, patience: Patience) -> Local:
        designs, patience = self._designs(values), patience._replace(reach=self._target + _FAR_PAST)
        start = designs.origin if start is None else start
        return designs.local(start, np.arange(len(values)), patience)

    def local(self, values: Array, start: Array | None = None) -> Array:
        return self._local(values, start, PATIENT).betas - self._target

    def rough(self, values: Array) -> Array:
        """Right to about 1e-4, which is enough to bracket a root."""
        betas, points = self._local(values, None, PATIENT._replace(slide=1e-2))
        self._points |= zip(values.tolist(), points.T, strict=True)
        return betas - self._target

    def local_root(self, bracket: Bracket) -> float:
        """Of a bracket from `rough`, whose design points give the searches a head start."""
        start = (self._points[bracket.failing] + self._points[bracket.safe]) / 2
        return crossing(partial(self.local, start=start), bracket, 96, 3e-8)

    def checked(self, values: Array) -> Array:
        """The local excesses, put right by global searches as far as the first crossing."""
        designs, excesses = self._designs(values), self.local(values)
        fails_at_medians = designs.g_at(designs.origin, np.arange(len(values))) < 0
        excesses[fails_at_medians & np.isnan(excesses)] = -np.inf
        order = np.argsort(values)
        crowded = order[values[order] - values.min() < _NEAR_THE_END * np.ptp(values)]
        for at in order.tolist():
            is_open = not excesses[at] < -ON_TARGET
            if is_open and at in crowded[1:-1] and self._is_level(*values[crowded[[0, -1]]]):
                excesses[at] = self.at(float(values[crowded[0]]))
            elif is_open:
                excesses[at] = self.at(float(values[at]))
                excesses = self._screened(Scan(values, excesses), float(values[at])).excesses
            if Scan(values, np.where(values <= values[at], excesses, np.nan)).brackets:
                break
        return excesses

    def _is_level(self, first: float, last: float) -> bool:
        return abs(self.at(float(first)) - self.at(float(last))) < _A_JUMP

    def with_second_crossing_checked(self, scan: Scan) -> Scan:
        """A local search that misses the nearest failure would make a design look safe again."""
        while unchecked := [b.safe for b in scan.brackets[:2] if b.safe not in self.searched]:
            excess = self.at(unchecked[0])
            excesses = np.where(scan.grid == unchecked[0], excess, scan.excesses)
            scan = self._screened(Scan(scan.grid, excesses), unchecked[0])
        return scan

    def _screened(self, scan: Scan, value: float) -> Scan:
        """Any design that fails towards this design point, short of the target, is short."""
        found = self.searched[value]
        if not found or not 0 < found.beta < self._target - _A_JUMP:
            return scan
        point = (self._target - _A_JUMP) * found.whole.contacts[0].direction
        fails = self._designs(scan.grid).g_at(point, np.arange(len(scan.grid))) <= 0
        return Scan(scan.grid, np.where(fails, np.fmin(scan.excesses, -_A_JUMP), scan.excesses))

    def with_exact_miss(self, scan: Scan) -> Scan:
        excesses = scan.excesses.copy()
        for _ in range(len(excesses)):
            scan = Scan(scan.grid, excesses)
            if np.isnan(excesses).all() or scan.nearest_value in self.searched:
                break
            excesses[scan.nearest_miss] = self.at(scan.nearest_value)
        return scan

    def at(self, value: float) -> float:
        if value not in self.searched:
            self.searched[value] = self._designs(np.array([value])).search(0)
        found = self.searched[value]
        return found.beta - self._target if found else math.nan

    def root(self, bracket: Bracket) -> float:
        """Where the index jumps past the target, the safe side of the jump."""

        def bounded(values: Array) -> Array:
            excesses = np.nan_to_num([self.at(value) for value in values.tolist()], nan=-1).clip(
                -1, 1
            )
            return np.where(np.abs(excesses) < ON_TARGET, 0, excesses)

        tolerance = 1e-10 * min(filter(None, map(abs, bracket)))
        near = bracketed_roots(bounded, [bracket.failing], [bracket.safe], tolerance)[0]
        near = bracket.safe if np.isnan(near) else near
        enough = [value for value in self.searched if self.at(value) > -ON_TARGET]
        return min(enough, key=lambda value: abs(value - near))


def form_design(
    limit_state: LimitState, model: ProbabilityModel, dimension: Dimension, target_beta: float
) -> FormDesignResult:
    warnings = require_target(target_beta)
    grid, excesses = dimension.grid(33), _Excesses(limit_state, model, dimension.name, target_beta)
    with np.errstate(all="ignore"):
        scan = Scan(grid, excesses.rough(grid)).zoomed(excesses.rough)
        value = excesses.local_root(scan.brackets[0]) if scan.brackets else None
        if value is None or not abs(excesses.at(value)) < ON_TARGET:
            scan = Scan(grid, excesses.checked(grid)).zoomed(excesses.checked, times=3)
            if scan.brackets:
                value = excesses.root(scan.brackets[0])
            else:
                value = dimension.touch(target_beta, excesses.with_exact_miss(scan))
    found = excesses.searched[value]
    if found is None or math.isinf(found.beta):
        raise AnalysisError(
            f"beta never equals the target: at {dimension.name} = {value:.6g} it jumps from below "
            "it to a design with no failure point; check g, or take that value"
        )
    result = found.result()
    if len(scan.brackets) > 1:
        with np.errstate(all="ignore"):
            warnings += dimension.several_answers(excesses.with_second_crossing_checked(scan))
    if abs(result.beta - target_beta) > _A_JUMP:
        warnings.append(
            f"beta jumps past the target at this {dimension.name}, to {result.beta:.4g}; "
            "round the dimension only towards the safe side"
        )
    return FormDesignResult(value, result, (*warnings, *result.warnings))
