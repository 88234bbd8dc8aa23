"""Finding a crowd of switches of which each hardly moves g, as in a sum over many slices.

Together they only curve g, and a visit to one throws the others on its way. So a few will do.
"""

from collections.abc import Sequence

import numpy as np

from xlsheet.arrays import Array, Indices, Mask
from xlsheet.methods.places import Span
from xlsheet.methods.search.descent import length, slope
from xlsheet.methods.search.rays import scatter
from xlsheet.methods.search.terrain import Terrain

_CROWD = 48
_GROUPS = 64
"""Thrown together, so that the cost does not grow with the square of their number."""
_POINTS = 8
_SLIGHT_BEND, _SLIGHT_JUMP = 0.25, 0.005
"""In sd. A descent follows a bend exactly, but can stop short of a jump."""
_TELLING = 4
"""The points where a key is farthest from its level. At the others its throw shows too little."""


def gentle_keys(terrain: Terrain, spans: Sequence[Span], possible: Mask, reach: float) -> list[int]:
    """Among those that are `possible`; none unless they make a crowd."""
    keys = terrain.keys
    crowd = np.flatnonzero(possible & (len(keys) > _CROWD and keys.are_plain))
    if len(crowd) <= _CROWD:
        return []
    slight = [_SLIGHT_JUMP if keys[at].jumps else _SLIGHT_BEND for at in crowd]
    return list(crowd[_effects(terrain, crowd, np.array(spans)[crowd], reach) < slight].tolist())


def _effects(terrain: Terrain, crowd: Indices, spans: Array, reach: float) -> Array:
    """The most that each can move g = 0 within reach, in sd; NaN or infinite where in doubt."""
    keys, points = terrain.keys, scatter(terrain.dimension)[:, :_POINTS]
    points = points * (np.linspace(0, reach, _POINTS) / length(points))
    values, gradients = slope(terrain, points)
    levels = np.array([keys[at].levels for at in crowd])
    gaps = terrain.keys_at(points)[crowd] - levels
    overshoot = np.where(gaps[:, :1] > 0, levels - spans[:, :1], spans[:, 1:] - levels)
    # Neighbours go in different groups, since those of one narrow notch would cancel.
    groups = np.arange(len(crowd)) % _GROUPS
    highs = np.full((len(keys), _GROUPS, _POINTS), np.inf)
    lows = -highs
    lows[crowd, groups] = np.where(gaps > 0, -np.inf, levels)
    highs[crowd, groups] = np.where(gaps > 0, levels, np.inf)
    thrown = terrain.held(
        np.tile(points, _GROUPS), lows.reshape(len(keys), -1), highs.reshape(len(keys), -1)
    )
    shifts = (np.abs(thrown.reshape(_GROUPS, -1) - values) / length(gradients))[groups]
    effects = shifts * np.maximum(1, overshoot / np.abs(gaps))
    telling = np.argsort(np.abs(gaps), axis=1)[:, -_TELLING:]
    return np.asarray(np.take_along_axis(effects, telling, axis=1).max(axis=1))
