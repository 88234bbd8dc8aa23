"""The first look: g along rays from the origin, to choose where to descend from."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.methods.search.contacts import Contact
from xlsheet.methods.search.rays import first_entry, spread_directions
from xlsheet.methods.search.terrain import Terrain

NEAR = np.array([0.5, 1, 1.5, 2, 2.5, 3.2, 4, 5, 6.3, 8])
"""Close together where designs lie. At 8 sd the probability is 1e-15."""
FAR = np.array([10.0, 13, 17, 22, 28, 36])
"""Past 37 sd the probability is too small for a cell."""
_STARTS = 6
"""Enough for the four or five valleys of the worst published problems."""
_NEVER_CROSSES = 1e3
"""Ranks such a ray after every one that does."""


def scan_directions(dimension: int) -> Array:
    return spread_directions(dimension, 64 if dimension == 2 else 96)


@lru_cache(maxsize=8)
def first_points(dimension: int) -> Array:
    """The origin, and then the near points of each ray."""
    return np.hstack([np.zeros((dimension, 1)), _ray_by_ray(dimension, NEAR)])


def _ray_by_ray(dimension: int, radii: Array) -> Array:
    return np.multiply.outer(scan_directions(dimension), radii).reshape(dimension, -1)


class Scan(NamedTuple):
    terrain: Terrain
    radii: Array
    values: Array
    """A row for each ray, and a column for each radius."""

    @classmethod
    def near(cls, terrain: Terrain, values: Array) -> "Scan":
        """From g, over g at the origin, at the first points. More rows of them make more rays."""
        return cls(terrain, NEAR, values[..., 1:].reshape(-1, len(NEAR)))

    def farther(self) -> "Scan":
        far = self.terrain(_ray_by_ray(self.terrain.dimension, FAR)).reshape(-1, len(FAR))
        return Scan(self.terrain, np.append(self.radii, FAR), np.hstack([self.values, far]))

    def starts(self) -> Array:
        """The most promising points, in directions well apart."""
        return well_apart(self.terrain.dimension, *self.prospects())

    def prospects(self) -> tuple[Array, Array]:
        """The radius of each ray's most promising point, and its rank: the lower, the better."""
        terrain, radii, values = self
        each, inner, widths, steepness = _marks(*values.shape)
        beyond = terrain.is_beyond(values)
        first = beyond.argmax(axis=1)
        at, fall = first + each, np.fmax((1 - values) * steepness, -1e9)
        before = values.take(at - 1)
        before[first == 0] = 1
        share = np.fmin(before / (before - values.take(at)), 1)
        crosses, steepest = beyond.take(at), fall.argmax(axis=1)
        crossing = inner.take(first) + share * widths.take(first)
        radius = np.where(crosses, crossing, radii.take(steepest))
        # A ray that never crosses is as promising as its fall is steep.
        return radius, np.where(crosses, radius, _NEVER_CROSSES - fall.take(steepest + each))

    def undefined(self, reach: float, suspects: list[Array]) -> Contact | None:
        """The nearest point without a value on the origin's side, on a ray or towards a suspect."""
        terrain, radii, values = self
        gaps = np.isnan(values)
        if not suspects and not np.count_nonzero(gaps):
            return None
        gaps &= ~np.logical_or.accumulate(terrain.is_beyond(values), axis=1)
        rays = scan_directions(terrain.dimension)[:, gaps[:, radii < reach].any(axis=1)]
        rays = np.column_stack([rays, *(u / np.linalg.norm(u) for u in suspects)])
        if not rays.size:
            return None
        entries = first_entry(lambda u: np.isnan(terrain(u)), rays, radii, rounds=3)
        nearest = Contact(rays[:, entries.argmin()], float(entries.min()), "jump")
        unseen = nearest.radius == np.inf or terrain.beyond(0.99 * nearest.u[:, np.newaxis])[0]
        return None if unseen else nearest


def well_apart(dimension: int, radius: Array, rank: Array) -> Array:
    """The best points of some prospects, the very best first. It uses up `rank`."""
    chosen, neighbours = [], _neighbours(dimension)
    for _ in range(_STARTS):
        best = int(rank.argmin())
        if rank.item(best) == math.inf:
            break
        chosen.append(best)
        rank[neighbours[best]] = math.inf
    rays = np.array(chosen)
    return np.asarray(scan_directions(dimension).take(rays, axis=1) * radius.take(rays))


@lru_cache(maxsize=16)
def _marks(rays: int, shells: int) -> tuple[Indices, Array, Array, Array]:
    """Each ray's start; each shell's inner radius and width; and the weight of a fall to it."""
    radii = np.append(NEAR, FAR)[:shells]
    bounds = np.append(0, radii)
    return np.arange(rays) * shells, bounds[:-1], np.diff(bounds), np.tile(radii**-0.5, (rays, 1))


@lru_cache(maxsize=8)
def _neighbours(dimension: int) -> list[Indices]:
    """For each ray, those within 30° of it in a plane, or 60° where rays are sparser."""
    directions = scan_directions(dimension)
    return list(map(np.flatnonzero, directions.T @ directions > (0.85 if dimension == 2 else 0.5)))
