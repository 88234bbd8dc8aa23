"""The local search: Hasofer, Lind, Rackwitz and Fiessler's iteration, for many starts at once.

Each step goes to the tangent plane of g = 0, and slides along it towards the origin. The slide is
bent by the curvature that the last step met, which stops the plain iteration from oscillating.
A step that leaves g's domain, or that worsens the augmented Lagrangian, is taken again, shorter.
Every test is a distance in standard deviations, so the units of g do not matter.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices, Mask

Field = Callable[[Array], Array]
"""From (dimension, points) to a value at each point."""
Fields = Callable[[Array, Indices], Array]
"""The same for several problems, given which one each point belongs to."""

DIFFERENCE_STEP = 1e-5
"""In sd. Rounding spoils a shorter one where a variable's mean is very many sd from 0."""
FARTHEST = 1e6
_GAP_TOLERANCE, _SLIDE_TOLERANCE = 1e-5, 1e-4
"""The errors that such last steps leave in the index are of the order of their squares."""
_SAME_VALLEY, _NO_NEARER = 0.9, 0.999
"""A start whose next point is within 25° of a contact, and no nearer than it, is in its valley.
Were it in another, that one would add little probability."""


class Patience(NamedTuple):
    iterations: int
    retreats: int
    """In a row. Each shortens the step to 0.3 of itself."""
    reach: float = math.inf
    """A start that is still farther out than this, after its approach, is given up."""
    slide: float = _SLIDE_TOLERANCE
    """It has arrived once it would slide no farther than this."""


PATIENT, HASTY = Patience(60, 8), Patience(10, 1)
"""A smooth g takes 3 to 10 iterations as a rule. Haste is for where another stage can go on."""
APPROACH = Patience(6, 6)
"""Enough to come close, however g is curved."""


class Descent(NamedTuple):
    points: Array
    """Where each start ended."""
    converged: Mask
    stuck: Mask
    """Neither converged, nor dropped for having nothing new to find."""
    iterations: Indices


def dot(a: Array, b: Array) -> Array:
    """Column by column."""
    products = a * b
    # A matrix product is the quicker sum, until it is so large that it would start threads.
    result: Array = _ones(len(a)).dot(products) if a.size < 4096 else np.add.reduce(products)
    return result


_ones = lru_cache(maxsize=64)(np.ones)


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


@lru_cache(maxsize=8)
def stencil(n: int) -> Array:
    """Offsets from a point: none, and then a small step along each axis."""
    return DIFFERENCE_STEP * np.eye(n, n + 1, 1)[:, :, np.newaxis]


def stencils(u: Array) -> Array:
    """The points that give the slope at each column."""
    return (u[:, np.newaxis] + stencil(len(u))).reshape(len(u), -1)


def together(g: Field, *batches: Array) -> list[Array]:
    """g at each batch of points, from one call."""
    if not batches:
        return []
    values = g(np.concatenate(batches, axis=1))
    ends = accumulate([batch.shape[1] for batch in batches], initial=0)
    return [values[..., start:end] for start, end in pairwise(ends)]


def differenced(values: Array, n: int) -> tuple[Array, Array]:
    """From g at those points to g and its gradient."""
    values = values.reshape(n + 1, -1)
    return values[0], (values[1:] - values[0]) / DIFFERENCE_STEP


def slope(g: Field, u: Array) -> tuple[Array, Array]:
    """g and its gradient at each column, from one call."""
    return differenced(g(stencils(u)), len(u))


class _Footing(NamedTuple):
    """What each start knew at its last accepted point. The last axis runs over the starts."""

    point: Array
    step: Array
    gradient: Array
    steepness: Array
    multiplier: Array
    merit: Array
    retreats: Array


def descend(
    g: Fields, starts: Array, known: Sequence[Array] | None = None, patience: Patience = PATIENT
) -> Descent:
    """Given the points `known` of one problem, a start is dropped as it nears one, or one found."""
    n, count = starts.shape
    ends, iterations = starts.copy(), np.zeros(count, np.intp)
    converged, stuck = np.zeros((2, count), bool)
    live = np.arange(count)
    owners = np.concatenate([live] * (n + 1))
    u, found, last = starts, list(known or ()), None

    def at_stencil(points: Array) -> Array:
        return g(points, owners)

    for iteration in range(1, patience.iterations + 1):
        last, gap, done, lost = _advance(u, *slope(at_stencil, u), last, patience.slide)
        u = last.point + last.step
        lost |= last.retreats >= patience.retreats
        if iteration >= APPROACH.iterations and patience.reach < math.inf:
            lost |= length(last.point) > patience.reach
        finished = done | lost if iteration < patience.iterations else np.ones_like(done)
        if np.count_nonzero(finished):
            who = live[finished]
            landing = last.point - gap / last.steepness * last.gradient
            ends[:, who] = np.where(done, landing, last.point)[:, finished]
            converged[who], stuck[who], iterations[who] = done[finished], ~done[finished], iteration
            found += [] if known is None else list(landing.T[done])
        if found:
            finished |= _has_nothing_new(u, np.array(found).T)
        if leaving := np.count_nonzero(finished):
            if leaving == len(live):
                break
            going = np.flatnonzero(~finished)
            u, live = u.take(going, axis=1), live[going]
            last = _Footing(*[part.take(going, axis=-1) for part in last])
            owners = np.concatenate([live] * (n + 1))
    return Descent(ends, converged, stuck, iterations)


def _advance(
    u: Array, value: Array, gradient: Array, last: _Footing | None, tolerance: float
) -> tuple[_Footing, Array, Mask, Mask]:
    """The next footing, the distance to the tangent plane, and who has arrived or is lost."""
    steepness = length(gradient)
    normal, gap = gradient / steepness, value / steepness
    along, square = dot(normal, u), dot(u, u)
    slide, multiplier = u - along * normal, gap - along
    size, half_square = np.abs(gap), 0.5 * square
    done = (size < _GAP_TOLERANCE) & (dot(slide, slide) < tolerance**2)
    accepted = size < np.inf
    if last:
        last_gap = value / last.steepness
        accepted &= half_square + last_gap * (last.multiplier + last_gap) <= last.merit
        slide = _bent(
            slide, normal, last.step, (gradient - last.gradient) * (multiplier / steepness)
        )
    back = gap * normal + slide
    step = back * -np.minimum(1, np.sqrt((36 + 4 * square) / (dot(back, back) + 1e-300)))
    merit = half_square + gap * (multiplier + gap) + 1e-9
    fresh = _Footing(u, step, gradient, steepness, multiplier, merit, np.zeros(len(gap)))
    lost = half_square > FARTHEST**2
    if np.count_nonzero(accepted) == len(accepted):
        return fresh, gap, done, lost
    if last is None:
        return fresh._replace(step=np.where(accepted, step, 0)), gap, done, lost | ~accepted
    retreat = last._replace(step=0.3 * last.step, retreats=last.retreats + 1)
    accepted |= done
    kept = _Footing(*[np.where(accepted, *pair) for pair in zip(fresh, retreat, strict=True)])
    return kept, gap, done, lost


def _bent(slide: Array, normal: Array, step: Array, turn: Array) -> Array:
    """The slide after one BFGS update in the tangent plane, from the last step and what it met."""
    s = step - dot(step, normal) * normal
    y = s + turn - dot(turn, normal) * normal
    # The floor keeps the update positive definite, and mutes it after a step across the plane.
    weight = 1 / np.maximum(dot(s, y), 0.2 * dot(step, step) + 1e-300)
    share = weight * dot(s, slide)
    rest = slide - share * y
    return rest + s * (share - weight * dot(y, rest))


def _has_nothing_new(u: Array, found: Array) -> Mask:
    """In the valley of a known point, or run off to where failure adds no probability."""
    radii, sizes = length(found)[:, np.newaxis], length(u)
    along = found.T @ u / radii
    in_valley = (along > _SAME_VALLEY * sizes) & (sizes > _NO_NEARER * radii)
    result: Mask = in_valley.any(axis=0) | (sizes > 5 * radii.min() + 16)
    return result
