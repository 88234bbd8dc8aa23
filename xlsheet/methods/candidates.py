"""Many variants of one problem, worked on in one batch. `which` says whose each point is."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.methods.form import FormResult, form_of
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.sampling import try_survey
from xlsheet.methods.search.descent import PATIENT, Patience, descend, length
from xlsheet.methods.search.nearest import Survey
from xlsheet.probability.model import ProbabilityModel

_VALUES_IN_A_BATCH = 2**17
_JUST_PAST = 1e-6


class Searched(NamedTuple):
    """What the global search found for one candidate."""

    margin: Margin
    whole: Survey
    modes: Sequence[Survey]

    @property
    def beta(self) -> float:
        """Infinite where g never changes sign."""
        return float(self.whole.beta)

    def result(self) -> FormResult:
        return form_of(*self)


class Local(NamedTuple):
    """What local searches found, for each candidate."""

    betas: Array
    points: Array


class Candidates:
    """Designs, one in each column of `values`, with a row for each of `names`."""

    def __init__(
        self, limit_state: LimitState, model: ProbabilityModel, names: Sequence[str], values: Array
    ) -> None:
        self.margin = Margin(limit_state, model, names)
        self._names, self.values = names, values
        self.origin = np.zeros(self.margin.dimension)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def design(self, which: int) -> dict[str, float]:
        return dict(zip(self._names, self.values[:, which].tolist(), strict=True))

    def __call__(self, u: Array, which: Indices) -> Array:
        return self.margin(u, self.values.take(which, axis=1))

    def _modes(self) -> Iterator[Self]:
        for margin in self.margin.modes():
            member = copy(self)
            member.margin = margin
            yield member

    def search(self, which: int) -> Searched | None:
        """None where g has no value or is too rough."""
        margin = Margin(self.margin.limit_state.fixed(self.design(which)), self.margin.model)
        surveys = try_survey(margin)
        return surveys and Searched(margin, *surveys)

    def g_at(self, u: Array, which: Indices) -> Array:
        """g of each candidate at one point."""
        x = self.margin.active.from_standard(u[:, np.newaxis])[:, 0]
        parts = [
            self.margin.at_values(_repeated(x, batch), self.values.take(batch, axis=1))
            for batch in _batches(which, len(u))
        ]
        return np.concatenate([np.zeros(0), *parts])

    def local(self, start: Array, which: Indices, patience: Patience = PATIENT) -> Local:
        """Each index by a local search from one point; NaN where that finds no change of sign.

        Any failure point bounds the index, so a positive one is never below the true one.
        """
        sides = np.where(self.g_at(self.origin, which) > 0, 1.0, -1.0)
        parts = [
            self._nearest(start, which[batch], sides[batch], patience)
            for batch in _batches(np.arange(len(which)), len(start) ** 2)
        ]
        points = np.hstack([np.zeros((len(start), 0)), *parts])
        return Local(sides * length(points), points)

    def _nearest(self, start: Array, which: Indices, sides: Array, patience: Patience) -> Array:
        nearest = np.full((len(start), len(which)), np.nan)
        for mode in self._modes():
            points = mode._descend(start, which, patience)
            reached = length(points)
            past = self(points * (1 + _JUST_PAST * (1 + 1 / reached)), which)
            proved = (reached < _JUST_PAST) | ((sides * past <= 0) & ~np.isnan(reached))
            nearest = np.where(proved & ~(length(nearest) < reached), points, nearest)
        return nearest

    def _descend(self, start: Array, which: Indices, patience: Patience) -> Array:
        starts = _repeated(start, which)
        descent = descend(lambda u, owners: self(u, which[owners]), starts, None, patience)
        return np.where(descent.converged, descent.points, np.nan)


def _repeated(u: Array, which: Indices) -> Array:
    return u[:, np.newaxis].repeat(len(which), axis=1)


def _batches(which: Indices, values_each: int) -> list[Indices]:
    size = max(1, _VALUES_IN_A_BATCH // values_each)
    return [which[start : start + size] for start in range(0, len(which), size)]
