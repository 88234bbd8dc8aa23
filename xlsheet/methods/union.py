"""The probability of being past any of several planes in standard normal space."""

from collections.abc import Iterable
from functools import cache
from operator import itemgetter

import numpy as np
from scipy import special

from xlsheet.arrays import Array

_POINTS = 1024
_MOST_PLANES = 40
_OPPOSITE = -1 + 1e-9


def union_probability(betas: Iterable[float], alphas: Iterable[Array]) -> float:
    """P(α·u >= β for some plane): the sum, over planes, of being past it and past no earlier one.

    Each term is Genz's integral by separation of variables, on a fixed lattice.
    """
    planes = sorted(zip(betas, alphas, strict=True), key=itemgetter(0))
    tails = special.ndtr([-beta for beta, _ in planes]).tolist()
    total = tails[0] + sum(tails[_MOST_PLANES:])
    for last, (beta, alpha) in enumerate(planes[1:_MOST_PLANES], 1):
        # Two planes that face each other across the origin are never both passed.
        earlier = [(b, a) for b, a in planes[:last] if b <= 0 or a.dot(alpha) >= _OPPOSITE]
        if not earlier:
            total += tails[last]
        elif tails[last] > 1e-7 * total:
            bounds, normals = zip((-beta, -alpha), *earlier, strict=True)
            total += within_all(np.array(bounds), np.array(normals))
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
