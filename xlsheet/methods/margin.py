"""A limit state and a probability model joined: g as a function of independent standard normals."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array, Indices
from xlsheet.errors import InputError, quote, suggest
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.places import Places
from xlsheet.probability.model import ProbabilityModel


class Margin:
    """Its space has one axis for each variable that is random and that g uses.

    `parameters` are inputs of g that are no variables; each call gives their values.
    """

    def __init__(
        self, limit_state: LimitState, model: ProbabilityModel, parameters: Sequence[str] = ()
    ) -> None:
        means, slots = model.means, {name: at for at, name in enumerate(limit_state.names)}
        for name in slots:
            if name not in means and name not in parameters:
                raise InputError(f"unknown name {quote(name)}; {suggest(name, means)}")
        for name in parameters:
            if name in means:
                raise InputError(f"{quote(name)} is both a variable and a dimension; rename one")
            if not limit_state.uses(name):
                raise InputError(f"{limit_state.label}: does not depend on {name}; check the name")
        self.limit_state, self.model = limit_state, model
        self.rows = [
            at for at, v in enumerate(model.variables) if v.sd and limit_state.uses(v.name)
        ]
        if not self.rows:
            raise InputError(
                f"{limit_state.label}: depends on no variable with an sd above 0; give one an sd"
            )
        self.active = model.subset(self.rows)
        self.dimension = len(self.rows)
        self.evaluations = 0
        self._random_slots = [slots[name] for name in self.active.names]
        self._parameter_slots = [slots[name] for name in parameters]
        self._all_random = self.active.names == tuple(slots)

    @cached_property
    def _others(self) -> Array:
        means = self.model.means
        return np.array([[means.get(name, 0.0)] for name in self.limit_state.names])

    def __call__(self, u: Array, parameters: Array | None = None) -> Array:
        """From (dimension, points) to g at each."""
        return self.at_values(self.active.from_standard(u), parameters)

    def at_scores(self, z: Array, parameters: Array | None = None) -> Array:
        return self.at_values(self.active.from_scores(z), parameters)

    def at_values(self, x: Array, parameters: Array | None = None) -> Array:
        limits.check_time()
        self.evaluations += x.shape[1]
        return self.limit_state.function(x if self._all_random else self.inputs(x, parameters))

    def at_each(self, parameters: Array) -> Callable[[Array, Indices], Array]:
        """g with the parameters of some of these columns, at one point or at one for each.

        What the parameters alone decide is worked out once, where g allows that.
        """
        everything = self.inputs(np.zeros((self.dimension, parameters.shape[1])), parameters)
        held = self.limit_state.holding(tuple(self._random_slots), everything)

        def g(u: Array, which: Indices) -> Array:
            x = self.active.from_standard(u)
            if held:
                return held(x, which)
            return self.at_values(np.broadcast_to(x, (len(x), len(which))), parameters[:, which])

        return g

    def inputs(self, x: Array, parameters: Array | None = None) -> Array:
        """All of g's inputs, given the random ones."""
        if self._all_random:
            return x
        full = self._others.repeat(x.shape[1], axis=1)
        full[self._random_slots] = x
        if parameters is not None:
            full[self._parameter_slots] = parameters
        return full

    @property
    def places(self) -> Places | None:
        """Where g is rough in this space."""
        return self.limit_state.places(self.active.names)

    def modes(self) -> list["Margin"]:
        """Each member of a series system, in this same space."""
        members = [copy(self) for _ in self.limit_state.modes]
        for member, mode in zip(members, self.limit_state.modes, strict=True):
            member.limit_state, member.evaluations = mode, 0
        return members or [self]

    def values(self, u: Array) -> dict[str, float]:
        return self.values_at_scores(self.active.scores(u))

    def values_at_scores(self, z: Array) -> dict[str, float]:
        """Every variable's value at one point. One that g does not use follows those it does."""
        scores, matrix = np.zeros(len(self.model.names)), self.model.normal_correlation
        if matrix is not None:
            among = matrix[np.ix_(self.rows, self.rows)]
            scores = matrix[:, self.rows] @ np.linalg.lstsq(among, z)[0]
        scores[self.rows] = z
        x = self.model.from_scores(scores[:, np.newaxis])[:, 0]
        return dict(zip(self.model.names, x.tolist(), strict=True))
