"""The probability of being past any of several planes in standard normal space."""

from functools import cache

import numpy as np
from scipy import special

from xlsheet.arrays import Array

_POINTS = 1024
_MOST_PLANES = 40
_OPPOSITE = -1 + 1e-9


def union_probability(betas: Array, alphas: Array) -> float:
    """P(α·u >= β for some row): the sum, over planes, of being past it and past no earlier one.

    Each term is Genz's integral by separation of variables, on a fixed lattice.
    """
    planes = sorted(zip(betas.tolist(), range(len(betas)), strict=True))
    tails, cosines = special.ndtr([-beta for beta, _ in planes]).tolist(), alphas @ alphas.T
    total = tails[0] + sum(tails[_MOST_PLANES:])
    for last, (beta, row) in enumerate(planes[1:_MOST_PLANES], 1):
        # Two planes that face each other across the origin are never both passed.
        earlier = [(b, at) for b, at in planes[:last] if b <= 0 or cosines[row, at] >= _OPPOSITE]
        if not earlier:
            total += tails[last]
        elif tails[last] > 1e-7 * total:
            bounds, rows = zip((-beta, row), *earlier, strict=True)
            normals = alphas.take(rows, axis=0)
            normals[0] *= -1
            total += within_all(np.array(bounds), normals)
    return min(float(total), 1.0)


def within_all(bounds: Array, normals: Array) -> float:
    """P(normals·u <= bounds for every row)."""
    if (count := len(bounds)) == 1:
        return float(special.ndtr(bounds[0] / np.linalg.norm(normals)))
    factor = np.linalg.cholesky(normals @ normals.T + 1e-10 * np.eye(count))
    lattice, scores = _lattice(count), np.empty((count, _POINTS))
    weight = share = special.ndtr(bounds[0] / factor[0, 0])
    for row in range(1, count):
        scores[row - 1] = special.ndtri((share * lattice[row - 1]).clip(1e-320, 1 - 1e-16))
        share = special.ndtr((bounds[row] - factor[row, :row] @ scores[:row]) / factor[row, row])
        weight = weight * share
    return float(np.mean(weight))


@cache
def _lattice(count: int) -> Array:
    """A row for each plane: even steps, and then steps by the square roots of the primes."""
    roots = np.sqrt([p for p in range(3, 180) if all(p % q for q in range(2, p))])
    steps = np.resize(np.append(1 / _POINTS, roots), count)
    return np.asarray(np.outer(steps, np.arange(_POINTS) + 0.5) % 1)
