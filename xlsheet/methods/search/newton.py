"""A short cut from a start to a smooth design point: Newton's method on the Lagrangian.

With few variables the points for g's curvatures cost no more than those for its slope, and halve
the number of steps. It has no safeguard but to give up, and then the descent takes over.
"""

import math
from functools import lru_cache

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.contacts import Contact
from xlsheet.methods.search.descent import Field

MOST_VARIABLES = 20
"""The points grow as the square of this."""
_STEP = 3e-4
"""Of the differences: their truncation and their rounding are then both about 1e-7."""
_ARRIVED = 2e-3
"""The step after one this short would be under 1e-5, and off g = 0 by under 1e-7."""
_MOST_STEPS = 8
_LONGEST = 4.0
_SOFTEST = 4.0
"""A slide more than this many times the plain one rests on a curvature too near a saddle's."""
_SHRINKS = 0.6
"""A step that is no shorter than this share of the last but one swings, as about a corner."""
_STIFF = 1e6
"""Added along the normal, so that only the tangent plane can show a saddle."""


@lru_cache(maxsize=8)
def _differences(n: int) -> tuple[Array, Array, Array]:
    """Offsets from a point, and the matrix from g there to its Hessian, bordered by its gradient.

    The third is the same for half the squared distance, with no border.
    """
    unit, (first, second) = np.eye(n), np.triu_indices(n, 1)
    offsets = np.hstack([np.zeros((n, 1)), unit, -unit, unit[:, first] + unit[:, second]])
    here, ahead, behind, both = np.split(np.eye(offsets.shape[1]), [1, n + 1, 2 * n + 1])
    rows = np.zeros((n + 1, n + 1, offsets.shape[1]))
    rows[first, second] = rows[second, first] = both - ahead[first] - ahead[second] + here
    rows[range(n), range(n)] = ahead + behind - 2 * here
    rows /= _STEP**2
    rows[n, :n] = rows[:n, n] = (ahead - behind) / (2 * _STEP)
    return _STEP * offsets, rows.reshape(-1, offsets.shape[1]), np.pad(unit, (0, 1))


def by_newton(g: Field, start: Array) -> Contact | None:
    """A point of g = 0 that is nearer than all beside it. That g changes sign is yet to prove."""
    try:
        return _iterate(g, start, len(start))
    except np.linalg.LinAlgError:
        return None


def _iterate(g: Field, u: Array, n: int) -> Contact | None:
    (offsets, derivatives, unit), sizes = _differences(n), [math.inf] * 2
    residuals = np.empty(n + 1)
    for steps in range(1, _MOST_STEPS + 1):
        values = g(offsets + u[:, np.newaxis])
        value = float(values[0])
        bordered = derivatives.dot(values - value).reshape(n + 1, n + 1)
        gradient, hessian = bordered[n, :n], bordered[:n, :n]
        steepness = math.sqrt(gradient.dot(gradient))
        if not 0 < steepness < math.inf:
            return None
        normal, gap = gradient / steepness, value / steepness
        along = float(normal.dot(u))
        multiplier = (gap - along) / steepness
        system, residuals[:n], residuals[n] = multiplier * bordered + unit, u, multiplier * value
        back = np.linalg.solve(system, residuals)[:n]
        slide = back - gap * normal
        square, plain_square = float(slide.dot(slide)), float(u.dot(u)) - along**2 + gap**2
        # Where the distance has no least value nearby, the plain slide at least goes downhill.
        is_convex = square + multiplier * float(slide.dot(hessian.dot(slide))) >= 0
        if not (is_convex and square <= _SOFTEST**2 * plain_square):
            back = u + (gap - along) * normal
        size, bow = math.sqrt(back.dot(back)), float(back.dot(hessian.dot(back))) / 2 / steepness
        if not size < _SHRINKS * sizes[-2]:
            return None
        if abs(bow) < 0.3 * size:
            back = back + bow * normal
        u = u - (back if size < _LONGEST else back * (_LONGEST / size))
        sizes.append(size)
        if size < _ARRIVED:
            radius = math.sqrt(u.dot(u))
            if multiplier**2 * np.vdot(hessian, hessian) >= 1:
                # Only so sharp a curvature can make a saddle, at which this raises.
                np.linalg.cholesky(system[:n, :n] + (_STIFF * normal)[:, np.newaxis] * normal)
            return Contact(u / radius, radius, "smooth", steps) if radius else None
    return None
