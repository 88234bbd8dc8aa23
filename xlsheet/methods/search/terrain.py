"""g as every stage of the search sees it: scaled to 1 at the origin.

"Beyond" is the other side of g = 0 from the origin: failure as a rule, but safety when the median
point itself fails.
"""

from collections.abc import Sequence

import numpy as np

from xlsheet.arrays import Array, Mask
from xlsheet.methods.margin import Margin
from xlsheet.methods.places import Keys, Span
from xlsheet.methods.search.descent import DIFFERENCE_STEP, stencils

_NO_KEYS = Keys([], 0)


class Terrain:
    def __init__(self, margin: Margin, at_origin: float = 1.0) -> None:
        self.margin, self.dimension, self.scale = margin, margin.dimension, 1 / at_origin
        self._places, self._from_standard = margin.places, margin.active.from_standard
        self.keys = self._places.keys if self._places else _NO_KEYS
        """Empty where g is smooth, or cannot be read."""
        self.has_branches = bool(self._places and self._places.branches)

    def __call__(self, u: Array, owners: object = None) -> Array:
        return self.margin.at_values(self._from_standard(u)) * self.scale

    def is_beyond(self, values: Array) -> Mask:
        return values <= 0 if self.scale > 0 else values < 0

    def beyond(self, u: Array) -> Mask:
        return self.is_beyond(self(u))

    def branches(self, u: Array) -> Array:
        """Each margin of which g is the least, and then g. They are not scaled."""
        assert self._places and self._places.branches
        self.margin.evaluations += u.shape[1]
        return self._places.branches.read(self.margin.inputs(self._from_standard(u)))

    def has_ridges(self, reach: float) -> bool:
        """Whether a ridge in some branch may lie within this distance."""
        assert self._places and self._places.branches
        ridges = self._places.branches.ridges
        spans = self.spans(reach) if ridges else []
        return any(self.keys[key].has_level(*spans[key]) for key in ridges)

    def spans(self, reach: float) -> Sequence[Span]:
        """Bounds that no key leaves within this distance of the origin."""
        if not self._places:
            return []
        scores = np.array([(-reach, reach)] * self.dimension)
        return self._places.spans(self.margin.inputs(self.margin.active.from_scores(scores)))

    def keys_at(self, u: Array) -> Array:
        return self._read(u, None)

    def held(self, u: Array, lows: Array, highs: Array) -> Array:
        """g, when the formula takes each key to be within its bounds."""
        self.margin.evaluations += u.shape[1]
        values: Array = self._read(u, self.keys.inside(lows, highs))[-1] * self.scale
        return values

    def held_slopes(self, u: Array, lows: Array, highs: Array) -> tuple[Array, Array]:
        """Each key and then g, when the formula takes each key to be within its bounds.

        Their gradients have the shape (rows, dimension, points).
        """
        keys, n = self.keys, self.dimension
        points, inner = stencils(u), keys.inside(lows, highs)
        self.margin.evaluations += points.shape[1]

        def read(*bounds: Array) -> Array:
            low, high = (np.concatenate([each] * (n + 1), axis=1) for each in bounds)
            return self._read(points, (low, high)).reshape(len(keys) + 1, n + 1, -1)

        rows = read(*inner)
        if keys.has_switches:
            # No switch may be thrown between the points of one difference.
            ends = np.array([np.minimum.reduce(rows[:-1], 1), np.maximum.reduce(rows[:-1], 1)])
            least, most = keys.pieces(np.minimum(np.maximum(ends, inner[0]), inner[1]))
            if np.count_nonzero((least < most) & keys.are_switches):
                decided = rows[:-1, 0].clip(*inner)
                rows = read(*(np.where(keys.are_switches, decided, each) for each in inner))
        rows[-1] *= self.scale
        return rows[:, 0], (rows[:, 1:] - rows[:, :1]) / DIFFERENCE_STEP

    def _read(self, u: Array, bounds: tuple[Array, Array] | None) -> Array:
        assert self._places
        return self._places.read(self.margin.inputs(self._from_standard(u)), bounds)
