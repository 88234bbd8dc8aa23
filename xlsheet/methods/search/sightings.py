"""Which of g's rough places lie within reach, and a point from which to walk to each.

The range of a key is judged twice. Its tangent plane overstates how near a level is where the key
levels off, as before a narrow band. Its values along rays catch a key that is flat and then steep.
Where a key is so crooked that neither can be trusted, its next pieces are visited regardless.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices, Mask
from xlsheet.methods.margin import Margin
from xlsheet.methods.places import Hold, Holds, Key, Span
from xlsheet.methods.search.descent import DIFFERENCE_STEP, length, stencil
from xlsheet.methods.search.gentle import gentle_keys
from xlsheet.methods.search.rays import along, off_origin, spread_directions
from xlsheet.methods.search.ridges import beside
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import Visit
from xlsheet.methods.search.walk import walk

_SHELLS = np.array([[0.35, 0.7, 1.0]]).T
_PROBES = np.array([[0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.2]]).T
"""Shares of the reach. The last makes up for a key whose steepest way curves off the probe."""
_MOST_PROBED = 128
"""Each probe reads every key, so of very many keys only some get one."""
_EVERY_ROW, _EVERY_STAIR = 600, 48
"""So many pieces on either side of a lookout are visited, and past them one in each tenth more.
The rows of a table may differ in any way, but the stairs of a rounding are all alike."""
_GENTLE_VISITS = 16
_HUGE = 1e300
_SECTIONS = np.arange(1, 17)[:, np.newaxis] / 16


class Sighting(NamedTuple):
    hold: Hold
    """A piece of a switch, or a level of a ridge."""
    gates: Holds
    distance: float
    """From the origin, by the key's tangent plane."""
    steepness: float
    offset: int
    """By how many pieces the key must rise to get there. It is 0 if only the gates are shut."""
    is_after_gap: bool
    """Whether the piece before it is passed over."""

    @property
    def way(self) -> int:
        return (self.offset > 0) - (self.offset < 0)


class Outlook(NamedTuple):
    """What is seen from one point."""

    pieces: bytes
    sightings: list[Sighting]


class _Tangents(NamedTuple):
    """Each key's tangent plane at one point."""

    at_origin: list[float]
    steepness: list[float]

    def distance(self, hold: Hold) -> float:
        at_origin, steepness = self.at_origin[hold.key], self.steepness[hold.key]
        gap = max(hold.low - at_origin, at_origin - hold.high)
        return 0.0 if gap <= 0 else gap / steepness if steepness > 0 else math.inf


@lru_cache(maxsize=8)
def _first_look(dimension: int) -> tuple[Array, Array]:
    differences = off_origin(dimension)[:, np.newaxis] + stencil(dimension)[:, :, 0]
    return differences, along(spread_directions(dimension, 32), _SHELLS)


def horizon_of(terrain: Terrain, reach: float) -> "Horizon | None":
    """None where it can be proved that no place is within reach."""
    spans = terrain.spans(reach)
    possible = [key.has_level(*span) for key, span in zip(terrain.keys, spans, strict=True)]
    return Horizon(terrain, reach, spans, np.array(possible)) if any(possible) else None


class Horizon:
    """The keys within some reach of the origin, with no switch held."""

    def __init__(
        self, terrain: Terrain, reach: float, spans: Sequence[Span], possible: Mask
    ) -> None:
        self._terrain, self.reach, n = terrain, reach, terrain.dimension
        gentle = gentle_keys(terrain, spans, possible, reach)
        self.gentle = gentle[:: len(gentle) // _GENTLE_VISITS + 1]
        """The few keys that stand for all those that hardly move g."""
        possible[gentle], possible[self.gentle] = False, True
        self._spans, self._possible = spans, possible[:, np.newaxis]
        self._ends = terrain.keys.pieces(np.array(spans).T[:, :, np.newaxis].clip(-_HUGE, _HUGE))
        differences, rays = _first_look(n)
        self._points = np.concatenate([differences, reach * rays], axis=1)
        self._values = terrain.keys_at(self._points)
        self._gradients = (self._values[:, 1 : n + 1] - self._values[:, :1]) / DIFFERENCE_STEP
        self._probe(np.flatnonzero(possible)[-_MOST_PROBED:])
        self._radii = length(self._points)

    def _probe(self, keys: Indices) -> None:
        """Follow each of these keys' gradients both ways. One that leads to its ends is steady."""
        gradients = self._gradients[keys].T
        ways = np.where(np.isnan(gradients), 0, gradients) / np.fmax(length(gradients), 1e-300)
        shares = np.concatenate([-_PROBES[::-1], _PROBES])
        points = along(ways, self.reach * shares)
        values = self._terrain.keys_at(points)
        own = values.reshape(len(values), len(shares), -1)[keys, :, np.arange(len(keys))]
        self._steady = np.zeros((len(values), 1), bool)
        rays = self._values[keys]
        is_widest = (own[:, :1] <= rays).all(axis=1) & (own[:, -1:] >= rays).all(axis=1)
        self._steady[keys, 0] = is_widest & (own[:, 1:] > own[:, :-1]).all(axis=1)
        self._points = np.concatenate([self._points, points], axis=1)
        self._values = np.concatenate([self._values, values], axis=1)

    def outlooks(self, lookouts: Sequence[Visit], reach: float) -> Iterator[Outlook]:
        """What can be seen within `reach` of the origin from each start, with its keys held."""
        keys, u = self._terrain.keys, np.array([lookout.start for lookout in lookouts]).T
        lows, highs = keys.bounds([lookout.holds for lookout in lookouts])
        values, gradients = (rows[:-1] for rows in self._terrain.held_slopes(u, lows, highs))
        steepness = np.sqrt(np.add.reduce(gradients * gradients, 1))
        at_origin = values - np.add.reduce(gradients * u, 1)
        values = values.clip(*keys.inside(lows, highs))
        own, first, last = keys.pieces(
            np.array([values, *self._range(at_origin, steepness, reach)])
        )
        own = np.where(np.isnan(own), first - keys.are_switches, own)
        first = np.fmax(np.fmin(first, np.where(self._steady, np.nan, own - 1)), self._ends[0])
        last = np.fmin(np.fmax(last, np.where(self._steady, np.nan, own + 1)), self._ends[1])
        in_sight = self._possible & ((own > first) | (own < last)) & np.isfinite(first + last)
        for at in range(len(lookouts)):
            planes, sightings = _Tangents(at_origin[:, at].tolist(), steepness[:, at].tolist()), []
            for key in np.flatnonzero(in_sight[:, at]).tolist():
                pieces = int(first[key, at]), int(own[key, at]), int(last[key, at])
                for gates in filter(self._may_open, keys[key].gates):
                    is_shut = not all(low <= values[k, at] <= high for k, low, high in gates)
                    seen = _sightings(key, keys[key], gates, pieces, planes)
                    sightings += [each for each in seen if each.offset or is_shut]
            sightings.sort(key=lambda sighting: sighting.distance)
            yield Outlook((own[:, at] * keys.are_switches[:, 0]).tobytes(), sightings)

    def _range(self, at_origin: Array, steepness: Array, reach: float) -> tuple[Array, Array]:
        """The least and the greatest of each key within reach, given its tangent planes."""
        seen = self._values[:, self._radii <= _PROBES[-1, 0] * reach]
        # A sum of lognormals has a tangent that reaches 0, but it never does so itself.
        swing = np.where(self._steady & ~self._terrain.keys.are_switches, np.nan, reach * steepness)
        least = np.fmin(np.fmin.reduce(seen, 1, keepdims=True, initial=np.nan), at_origin - swing)
        most = np.fmax(np.fmax.reduce(seen, 1, keepdims=True, initial=np.nan), at_origin + swing)
        return least, most

    def _may_open(self, gates: Holds) -> bool:
        return all(low <= self._spans[k][1] and self._spans[k][0] <= high for k, low, high in gates)

    def distance(self, sightings: Sequence[Sighting]) -> float:
        """To the nearest of these, by its tangent plane or along any ray."""
        if not sightings:
            return math.inf
        past = _are_past(sightings, self._values[[each.hold.key for each in sightings]])
        ungated = past[[not each.gates for each in sightings]]
        by_ray = float(self._radii[ungated.any(axis=0)].min(initial=np.inf))
        return min(by_ray, *(each.distance for each in sightings))

    def starts(self, sightings: Sequence[Sighting]) -> list[list[Array]]:
        """Where a ray from the origin first gets to each place, and where an opposite one does.

        If none does, the point that comes closest serves.
        """
        jitter = off_origin(self._terrain.dimension)
        starts: list[list[Array]] = [[] for _ in sightings]
        owners, ends = self._rays_to(sightings) if sightings else ([], jitter)
        if owners:
            own = [sightings[owner] for owner in owners]
            values = self._terrain.keys_at(along(ends, _SECTIONS))
            values = values.reshape(len(values), len(_SECTIONS), -1)
            past = _are_past(own, values[[each.hold.key for each in own], :, range(len(own))])
            for owner, start in zip(owners, ends.T * _SECTIONS[past.argmax(axis=1)], strict=True):
                starts[owner].append(start + jitter)
        return [
            own or [self._closest(s) + jitter] for s, own in zip(sightings, starts, strict=True)
        ]

    def _closest(self, sighting: Sighting) -> Array:
        # With no way to go this is the first point, which is by the origin.
        return self._points[
            :, np.fmax(sighting.way * self._values[sighting.hold.key], -_HUGE).argmax()
        ]

    def _rays_to(self, sightings: Sequence[Sighting]) -> tuple[list[int], Array]:
        """Points that are past the sightings' near levels, and whose each is."""
        keys, count = [each.hold.key for each in sightings], len(sightings)
        radii = np.where(_are_past(sightings, self._values[keys]), self._radii, np.inf)
        nearest = self._points[:, radii.argmin(axis=1)]
        opposite = np.where(nearest.T @ self._points < 0, radii, np.inf)
        ends = np.array([nearest, self._points[:, opposite.argmin(axis=1)]])
        # Two rays that both follow the key's gradient get to the same place.
        follows = np.vecdot(self._gradients[keys], ends.mT) * [each.way for each in sightings] > 0
        found = np.array([radii.min(axis=1), opposite.min(axis=1)]) < np.inf
        found[1] &= ~follows.all(axis=0)
        return (np.flatnonzero(found) % count).tolist(), ends.mT[found].T


def _are_past(sightings: Sequence[Sighting], values: Array) -> Mask:
    """`values` has a row of its own key for each sighting."""
    near = np.array([[s.way, s.hold.low if s.way > 0 else s.hold.high] for s in sightings])
    return np.asarray(near[:, :1] * (values - near[:, 1:]) > 0)


def _sightings(
    number: int, key: Key, gates: Holds, pieces: Sequence[int], planes: _Tangents
) -> Iterator[Sighting]:
    """Each piece from the first of `pieces` to the last, or each level between them."""
    (first, own, last), steepness = pieces, planes.steepness[number]
    every = _EVERY_STAIR if key.period else _EVERY_ROW
    to_gates = max(map(planes.distance, gates), default=0.0)
    if key.is_switch and first <= own <= last:
        yield Sighting(Hold(number, *key.ends(own)), gates, to_gates, steepness, 0, False)
    for way, count in ((1, last - own), (-1, own - first)):
        for before, offset in pairwise([0, *_offsets(count, every)]):
            low, high = key.ends(own + way * offset)
            if not key.is_switch:
                low = high = low if way > 0 else high
            if first <= own + way * offset <= last:
                hold = Hold(number, low, high)
                distance = max(planes.distance(hold), to_gates)
                yield Sighting(hold, gates, distance, steepness, way * offset, offset > before + 1)


def _offsets(count: int, every: int) -> Iterator[int]:
    offset = 1
    while offset <= min(count, 10**6):
        yield offset
        offset += 1 if offset < every else offset // 10


def points_at_places(margin: Margin, reach: float) -> Array:
    """The nearest point of each piece within reach, and some beside each ridge. g plays no part."""
    terrain, visits = Terrain(margin, at_origin=math.nan), []  # Which leaves g without a value.
    with np.errstate(all="ignore"):
        if horizon := horizon_of(terrain, reach):
            (outlook,) = horizon.outlooks([Visit((), off_origin(margin.dimension))], reach)
            seen = outlook.sightings[:_MOST_PROBED]
            for sighting, starts in zip(seen, horizon.starts(seen), strict=True):
                key, hold = terrain.keys[sighting.hold.key], sighting.hold
                holds = [hold] if key.is_switch else beside(hold, sighting.steepness)
                visits += [
                    Visit((*sighting.gates, each), start) for each in holds for start in starts
                ]
        points = [end.point for end in walk(terrain, visits, reach) if end.radius < reach]
    return np.array(points).reshape(-1, margin.dimension).T
