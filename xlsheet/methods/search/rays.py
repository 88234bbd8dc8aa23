"""Where rays from the origin first enter a region. Only the sign of g matters here."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from xlsheet.arrays import Array, Mask

Region = Callable[[Array], Mask]
"""From (dimension, points) to whether each point is in it."""

_SECTIONS = np.arange(1, 9)[:, np.newaxis] / 8
_MOST_AXES = 200
_SCATTERED_PAIRS = 128


@lru_cache(maxsize=32)
def spread_directions(dimension: int, count: int) -> Array:
    """Unit vectors: both ways along each axis, and about `count` more. Always the same ones."""
    if dimension == 1:
        return np.array([[-1.0, 1.0]])
    if dimension == 2:
        angles = np.arange(count) * (2 * np.pi / count)
        return np.array([np.cos(angles), np.sin(angles)])
    scattered = np.random.default_rng(count).standard_normal((dimension, count // 2))
    half = np.hstack(
        [np.eye(dimension)[:, :_MOST_AXES], scattered / np.linalg.norm(scattered, axis=0)]
    )
    return np.hstack([half, -half])


@lru_cache(maxsize=32)
def scatter(dimension: int) -> Array:
    """A few standard normal points, in opposite pairs. Always the same ones."""
    half = np.random.default_rng(dimension).standard_normal((dimension, _SCATTERED_PAIRS))
    return np.hstack([half, -half])


@lru_cache(maxsize=8)
def off_origin(dimension: int) -> Array:
    """Not on the origin itself, where g or a key may be flat, or tied with another, by symmetry."""
    return np.asarray(1e-3 * np.sin(np.arange(1.0, dimension + 1)))


def around(direction: Array, angle: float) -> Array:
    """Unit vectors at up to about this angle from one."""
    nearby = direction[:, np.newaxis] + angle * spread_directions(len(direction), 16)
    return np.asarray(nearby / np.sqrt(np.add.reduce(nearby * nearby)))


def along(directions: Array, radii: Array) -> Array:
    """Points at each radius on each ray, radius by radius. `radii` is a column, or one per ray."""
    return (directions[:, np.newaxis] * radii).reshape(len(directions), -1)


def first_entry(region: Region, directions: Array, radii: Array, rounds: int) -> Array:
    """The radius at which each ray is first seen in the region, or infinity.

    It is a radius inside the region, and each round brings it eight times closer to the edge.
    """
    count = directions.shape[1]
    radii = np.broadcast_to(radii.reshape(len(radii), -1), (len(radii), count))
    inside = region(along(directions, radii)).reshape(-1, count)
    hit = np.flatnonzero(inside.any(axis=0))
    first = inside.argmax(axis=0)[hit]
    outer, inner = radii[first, hit], np.where(first > 0, radii[first - 1, hit], 0)
    for _ in range(rounds if len(hit) else 0):
        trials = inner + (outer - inner) * _SECTIONS
        trials[-1] = outer
        inside = region(along(directions[:, hit], trials)).reshape(len(_SECTIONS), -1)
        inside[-1] = True
        first, each = inside.argmax(axis=0), np.arange(len(hit))
        outer, inner = trials[first, each], np.where(first > 0, trials[first - 1, each], inner)
    result = np.full(count, np.inf)
    result[hit] = outer
    return result
