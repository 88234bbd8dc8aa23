"""The nearest point to the origin that lies between several pairs of planes, for many at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Mask

_SOFTNESS = 1e-11
"""Lets parallel planes be solved for. Where they conflict, their weights become huge."""
_HUGE_WEIGHT = 1e5
"""Planes that meet at an angle under about 1e-5 are taken never to meet."""
_MISSED = 1e-9
_unit = lru_cache(maxsize=16)(np.eye)


class Between(NamedTuple):
    """The first axis runs over the problems."""

    points: Array
    sides: Array
    """For each pair of planes: 1 if the point rests on the low one, -1 on the high one, else 0."""
    weights: Array
    """The point is the sum of the normals, each times its weight."""
    exist: Mask
    slides: Array
    """The part of the step from `present` to `points` that runs along the planes rested on."""


def nearest_between(
    normals: Array, lows: Array, highs: Array, present: Array, guess: Array | None = None
) -> Between:
    """Least |u| with lows <= normals·u <= highs, by an active set of planes.

    `normals` has the shape (problems, pairs, dimension), and rows of length 1 or 0. A good `guess`
    at the sides saves time.
    """
    count, pairs = lows.shape
    across, each, unit = normals.transpose(0, 2, 1), np.arange(count), _unit(pairs)
    gram, wanted = normals @ across, np.zeros((count, pairs, 2))
    positions, soft = np.vecdot(normals, present[:, np.newaxis]), gram + _SOFTNESS * unit
    if guess is None:
        sides = (lows > 0) - 1.0 * (highs < 0)
    else:
        sides = guess * np.isfinite(np.where(guess > 0, lows, highs))
    for _ in range(2 * pairs + 4):
        rests = sides != 0
        wanted[:, :, 0] = np.where(rests, np.where(sides > 0, lows, highs), 0)
        wanted[:, :, 1] = positions * rests
        both = rests[:, :, np.newaxis] & rests[:, np.newaxis]
        system = np.where(both, soft, unit)
        solution = np.asarray(np.linalg.solve(system, wanted), float)
        reached, pushes = (gram @ solution)[:, :, 0], solution[:, :, 0] * sides
        misses = np.where(rests, 0, np.maximum(lows - reached, reached - highs))
        unsettled = np.maximum.reduce(np.maximum(misses, -pushes), 1) > _MISSED
        if not np.count_nonzero(unsettled):
            break
        pulling = np.minimum.reduce(pushes, 1) < -_MISSED
        # Let go of the plane that pulls most, or else rest on the one that is missed by most.
        worst = each, np.where(pulling, pushes.argmin(axis=1), misses.argmax(axis=1))
        changed = np.where(pulling, 0, np.where(reached[worst] < lows[worst], 1, -1))
        sides[worst] = np.where(unsettled, changed, sides[worst])
    points = across @ solution
    exist = ~unsettled & (np.maximum.reduce(pushes, 1) < _HUGE_WEIGHT)
    return Between(points[:, :, 0], sides, solution[:, :, 0], exist, points[:, :, 1] - present)
