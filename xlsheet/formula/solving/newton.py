"""Newton's method on many small systems at once, each within its own trust region."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices, Mask

DIFFERENCE = 1e-7
LAST_STEP = 1e-9
"""A step this short, once taken, leaves only rounding error. The methods' slopes rely on that."""
_SURE_STEP, _ROUNDING = 3e-7, 1e-14
"""The error of a slope leaves about 1e-7 of a step."""
_FIRST_RADIUS = 0.5
_FEELER = 1e-3
"""Along a branch, a first step this short shows how soon the slope changes. A long one from near
a crest could land on another wave, where the slope is the same again."""
_LEAST_RADIUS_AT_A_TURN = 1e-3
_SHORT_STEP = 0.02
"""Too short to reach another root, so that it may cross a kink."""
MOST_BEND = 3.0
"""The factor by which the slope may change in one longer step, for each unknown."""


class Equations(NamedTuple):
    """One system for each column."""

    residuals: Callable[[Array, Array], Array]
    """As a `Routine` is called."""
    given: Array
    lower: Array
    upper: Array
    scale: Array
    """The size of each unknown, for where it passes near 0."""

    def at(self, columns: Indices | Mask) -> "Equations":
        places = np.flatnonzero(columns) if columns.dtype == bool else columns
        return Equations(self.residuals, *(rows.take(places, axis=1) for rows in self[1:]))

    def within(self, x: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(x, self.lower), self.upper))

    def linearised(self, x: Array) -> tuple[Array, Array]:
        """The residuals, and their slopes as (residuals, unknowns, points)."""
        step = DIFFERENCE * np.maximum(np.abs(x), 0.01 * self.scale)
        step = np.where(x + step > self.upper, -step, step)
        offsets = np.eye(len(x), len(x) + 1, 1)[:, :, np.newaxis] * step[:, np.newaxis]
        values = self.residuals(x[:, np.newaxis] + offsets, self.given)
        return values[:, 0], (values[:, 1:] - values[:, :1]) / step


class Roots(NamedTuple):
    x: Array
    """NaN where none was found."""
    side: Array
    """The sign of the slope, or of its determinant. It stays the same along one branch of roots."""
    turned: Mask
    """Whether a trial met the other sign, as it does near the end of a branch."""
    misplaced: Mask
    """Whether the start itself had the other sign, or no value."""


def newton(equations: Equations, start: Array, side: Array, most_steps: int = 60) -> Roots:
    """Where `side` is not 0 the iteration keeps to it, and takes care not to leap."""
    columns, radius = np.arange(len(side)), np.where(side == 0, _FIRST_RADIUS, _FEELER)
    x = equations.within(start)
    residuals, slopes = equations.linearised(x)
    inverse, sign, steepness = _inverted(slopes)
    step = np.where((residuals == 0).all(axis=0), 0, _step(inverse, residuals))
    turned = sign * side < 0
    found = Roots(np.full(x.shape, np.nan), 0 * radius, turned, turned | np.isnan(residuals).any(0))
    radius[turned], foretold = 0, 0 * radius
    for _ in range(most_steps):
        span = np.maximum(np.abs(x), equations.scale)
        size = np.abs(step / span).max(axis=0)
        # Where the steps shrink as their squares, the one after this can be foretold.
        is_last = size <= np.maximum(LAST_STEP, np.minimum(_SURE_STEP, foretold))
        going = ~is_last & (size < np.inf) & (radius > LAST_STEP)
        if not going.all():
            done = is_last & (radius > 0)
            found.x[:, columns[done]], found.side[columns[done]] = (x + step)[:, done], sign[done]
            if not going.any():
                break
            (kept,) = going.nonzero()
            equations, columns, side = equations.at(kept), columns[kept], side[kept]
            x, step, span, inverse, size, radius, sign, steepness = (
                each.take(kept, axis=-1)
                for each in (x, step, span, inverse, size, radius, sign, steepness)
            )
        moved = np.minimum(size, radius)
        trial = equations.within(x + step * (moved / size))
        residuals, slopes = equations.linearised(trial)
        new_inverse, new_sign, new_steepness = _inverted(slopes)
        new_step, turned = _step(new_inverse, residuals), new_sign * side < 0
        bend = np.abs(new_steepness - steepness) / (math.log(MOST_BEND) * len(x))
        # Residuals have units of their own, so they are judged by the step that they call for.
        good = np.abs(_step(inverse, residuals) / span).max(axis=0) < size
        good &= np.isfinite(new_steepness) & ~turned
        good &= (bend < 1) | (moved < _SHORT_STEP) | (side == 0)
        found.turned[columns] |= turned
        foretold = np.cbrt(_ROUNDING * moved * moved) * (good & (moved == size))
        foreseen = np.where(side == 0, 0, np.minimum(moved / bend, _FIRST_RADIUS))
        radius = np.where(good, np.maximum(radius, np.fmax(2 * moved, foreseen)), moved / 4)
        radius[turned & (radius < _LEAST_RADIUS_AT_A_TURN)] = 0
        new = trial, new_step, new_inverse, new_sign, new_steepness
        if not good.all():
            old = x, step, inverse, sign, steepness
            new = tuple(np.where(good, *two) for two in zip(new, old, strict=True))  # type: ignore[assignment]
        x, step, inverse, sign, steepness = new
    return found


def _step(inverse: Array, residuals: Array) -> Array:
    terms = inverse * residuals
    step: Array = -(terms[:, 0] if len(residuals) == 1 else terms.sum(axis=1))
    return step


def _inverted(slopes: Array) -> tuple[Array, Array, Array]:
    """The inverse, and the sign and the logarithm of the determinant."""
    if len(slopes) == 1:
        return 1 / slopes, np.sign(slopes[0, 0]), np.log(np.abs(slopes[0, 0]))
    matrices = np.moveaxis(slopes, 2, 0)
    sign, steepness = np.linalg.slogdet(matrices)
    sound = np.isfinite(steepness)
    inverse = np.full(matrices.shape, np.nan)
    inverse[sound] = np.linalg.inv(matrices[sound])
    return np.moveaxis(inverse, 0, 2), np.where(sound, sign, 0), steepness
