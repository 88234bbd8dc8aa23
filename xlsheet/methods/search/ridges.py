"""The nearest point beside a pole, a crest or a rise.

g changes too fast across a ridge for any slope to be trusted. But with the ridge's key held at one
value g is tame, so the search tries a ladder of values, and then finer ladders about the best.
"""

import math

import numpy as np

from xlsheet.methods.places import Hold, Keys
from xlsheet.methods.search.contacts import Contacts
from xlsheet.methods.search.descent import length
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import Arrival, Visit
from xlsheet.methods.search.walk import walk

_CLOSEST = 1e-6
"""In sd. A walk lands within about 1e-8 of its aim, and so surely on the side that was meant."""
_BESIDE = (-0.1, -_CLOSEST, 0.0, _CLOSEST, 0.1)
"""Where to look first: on a crest, close on either side of a pole, and past a rise."""
_LADDER = np.geomspace(_CLOSEST, 1.5, 12)
"""A ridge that is wider than this is no ridge to the descent."""
_BROAD_RUNG, _SAME_VALLEY = -4, 0.2
"""If the best rung is past that one, and within this share of a smooth contact's radius from it,
finer rungs would only lead to that contact."""
_REFINEMENTS = 3
"""Each brings the rungs four times closer, which leaves the index right to about 1e-4."""


def beside(ridge: Hold, steepness: float) -> list[Hold]:
    """The holds with which to look at a ridge first."""
    unit = steepness if steepness > 0 else 1e-3 * (abs(ridge.low) or 1)
    return [_at(ridge.key, ridge.low + distance * unit) for distance in _BESIDE]


def ridges_of(keys: Keys, visit: Visit) -> list[Hold]:
    return [hold for hold in visit.holds if not keys[hold.key].is_switch]


def is_on_top(keys: Keys, visit: Visit) -> bool:
    """Whether it holds some ridges, and each at its very level."""
    ridges = ridges_of(keys, visit)
    return bool(ridges) and all(keys[key].nearest_level(value) == value for key, value, _ in ridges)


def step_off(terrain: Terrain, end: Arrival, known: Contacts, reach: float) -> Arrival:
    """The best end as the value at which each ridge is held varies in turn."""
    for ridge in ridges_of(terrain.keys, end.visit):
        end = _best_rung(terrain, end, ridge, known, reach)
    return end


def _best_rung(
    terrain: Terrain, end: Arrival, ridge: Hold, known: Contacts, reach: float
) -> Arrival:
    keys, holds = terrain.keys, end.visit.holds
    level, others = keys[ridge.key].nearest_level(ridge.low), [h for h in holds if h != ridge]
    gradients = terrain.held_slopes(end.point[:, np.newaxis], *keys.bounds([holds]))[1]
    ladder = length(gradients[ridge.key]) * _LADDER
    offsets, best, offset = np.append(-ladder, ladder), end, ridge.low - level
    for _ in range(_REFINEMENTS + 1):
        tried = {(*others, _at(ridge.key, level + each)): each for each in offsets.tolist()}
        for found in walk(terrain, [Visit(own, best.point) for own in tried], reach):
            # A point on the very level gives way to any other: at a pole it has no true value.
            if found.is_beyond and found.is_settled and (found.radius < best.radius or not offset):
                best, offset = found, tried[found.visit.holds]
        if abs(offset) > ladder[_BROAD_RUNG] and _is_by_smooth_contact(known, best):
            break
        rungs = np.unique(np.abs(offsets))
        inner, outer = rungs[rungs < abs(offset)], rungs[rungs > abs(offset)]
        ends = (
            inner.max(initial=min(abs(offset), rungs[0])),
            outer.min(initial=max(abs(offset), rungs[-1])),
        )
        if ends[1] - ends[0] < 1e-4 * ladder[-1]:
            break
        offsets = math.copysign(1, offset) * np.linspace(*ends, 9)
    return best


def _is_by_smooth_contact(known: Contacts, end: Arrival) -> bool:
    near = known.near(end.point, _SAME_VALLEY)
    return near is not None and near.shape == "smooth" and near.radius <= end.radius


def _at(key: int, value: float) -> Hold:
    return Hold(key, value, value)
