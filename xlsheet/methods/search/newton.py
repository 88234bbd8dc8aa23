"""A short cut from a start to a smooth design point: Newton's method on the Lagrangian.

With few variables the points for g's curvatures cost no more than those for its slope, and halve
the number of steps. It has no safeguard but to give up, and then the descent takes over.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.contacts import Contact
from xlsheet.methods.search.descent import Field

MOST_VARIABLES = 20
"""The points grow as the square of this."""
_STEP = 3e-4
"""Of the differences: their truncation and their rounding are then both about 1e-7."""
_ARRIVED, _CLOSE, _NEGLIGIBLE = 2e-3, 0.02, 1e-5
"""The step after the first of these would be under the last. So it may be after the second, as
each step goes with the square of the one before, at a rate that the last two show."""
_MOST_STEPS = 8
_LONGEST = 4.0
_SOFTEST = 4.0
"""A slide more than this many times the plain one rests on a curvature too near a saddle's."""
_SHRINKS = 0.6
"""A step that is no shorter than this share of the last but one swings, as about a corner."""
_STIFF = 1e6
"""Added along the normal, so that only the tangent plane can show a saddle."""

_Step = tuple[Array, float]
"""The next point, and how far off it was reckoned to be."""
_NO_STEP: _Step = np.empty(0), math.nan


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
    return each_by_newton(g, {0: start}).get(0)


def each_by_newton(g: Field, starts: Mapping[int, Array]) -> dict[int, Contact]:
    """The same for several rows of g, from a start for each. They share the calls of g."""
    going = [(row, start, math.inf, math.inf) for row, start in starts.items()]
    n, found = len(going[0][1]), {}
    offsets, step = _differences(n)[0], _in_plane if n == 2 else _in_space
    for steps in range(1, _MOST_STEPS + 1):
        around = [offsets + u[:, np.newaxis] for _, u, _, _ in going]
        values = g(np.concatenate(around, axis=1) if around[1:] else around[0])
        values, last, going = values.reshape(-1, len(going), offsets.shape[1]), going, []
        for at, (row, start, earlier, before) in enumerate(last):
            u, size = step(start, values[row, at])
            if size < _ARRIVED or (size < _CLOSE and size**3 < _NEGLIGIBLE * before**2 < math.inf):
                if radius := math.sqrt(u.dot(u)):
                    found[row] = Contact(u / radius, radius, "smooth", steps)
            elif size < _SHRINKS * earlier:
                going.append((row, u, before, size))
        if not going:
            break
    return found


def _in_space(u: Array, values: Array) -> _Step:
    n, value = len(u), values.item(0)
    _, derivatives, unit = _differences(n)
    bordered = derivatives.dot(values - value).reshape(n + 1, n + 1)
    gradient, hessian = bordered[n, :n], bordered[:n, :n]
    steepness = math.sqrt(gradient.dot(gradient))
    if not 0 < steepness < math.inf:
        return _NO_STEP
    normal, gap = gradient / steepness, value / steepness
    along = float(normal.dot(u))
    multiplier = (gap - along) / steepness
    system, residuals = multiplier * bordered + unit, np.empty(n + 1)
    residuals[:n], residuals[n] = u, multiplier * value
    try:
        back = np.linalg.solve(system, residuals)[:n]
        slide = back - gap * normal
        square, plain_square = float(slide.dot(slide)), float(u.dot(u)) - along**2 + gap**2
        # Where the distance has no least value nearby, the plain slide at least goes downhill.
        is_convex = square + multiplier * float(slide.dot(hessian.dot(slide))) >= 0
        if not (is_convex and square <= _SOFTEST**2 * plain_square):
            back = u + (gap - along) * normal
        size, bow = math.sqrt(back.dot(back)), float(back.dot(hessian.dot(back))) / 2 / steepness
        if size < _CLOSE and multiplier**2 * np.vdot(hessian, hessian) >= 1:
            # Only so sharp a curvature can make a saddle, at which this raises.
            np.linalg.cholesky(system[:n, :n] + (_STIFF * normal)[:, np.newaxis] * normal)
    except np.linalg.LinAlgError:
        return _NO_STEP
    if abs(bow) < 0.3 * size:
        back = back + bow * normal
    return u - (back if size < _LONGEST else back * (_LONGEST / size)), size


def _in_plane(u: Array, values: Array) -> _Step:
    """The same step for two variables, where the slide is one number and needs no matrices."""
    (x, y), value = u.tolist(), values.item(0)
    xx, xy, by_x, _, yy, by_y, *_ = _differences(2)[1].dot(values - value).tolist()
    if not 0 < (steepness := math.hypot(by_x, by_y)) < math.inf:
        return _NO_STEP
    cos, sin, gap = by_x / steepness, by_y / steepness, value / steepness
    # g's curvatures along the normal, along the tangent, and between them.
    straight = (xx * cos * cos + 2 * xy * cos * sin + yy * sin * sin) / steepness
    bend = (xx + yy) / steepness - straight
    twist = ((yy - xx) * cos * sin + xy * (cos * cos - sin * sin)) / steepness
    multiplier, slide = gap - (x * cos + y * sin), y * cos - x * sin
    stiffness, pull = 1 + multiplier * bend, slide - multiplier * gap * twist
    if stiffness > 0 and abs(pull) <= _SOFTEST * stiffness * math.hypot(slide, gap):
        slide = pull / stiffness
    size = math.hypot(gap, slide)
    if size < _CLOSE and not stiffness > 0:
        return _NO_STEP
    bow = (straight * gap * gap + bend * slide * slide) / 2 + twist * gap * slide
    gap, share = gap + (bow if abs(bow) < 0.3 * size else 0), _LONGEST / max(size, _LONGEST)
    x, y = x - share * (gap * cos - slide * sin), y - share * (gap * sin + slide * cos)
    return np.array((x, y)), size
