"""The fixed numbers of a large model as inputs of its graph: a new value needs no compiling."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from xlsheet.arrays import Array
from xlsheet.formula import graph
from xlsheet.formula.compiled import Compiled
from xlsheet.formula.slips import Suspect
from xlsheet.formula.unknowns import substituted
from xlsheet.formula.values import Scalar
from xlsheet.methods.limit_state import LimitState

_MANY_POINTS = 2048
"""From here on it pays to fold the numbers into the graph after all."""


class Family:
    """Outputs as functions of the named inputs, and then of some parameters."""

    def __init__(
        self,
        names: Sequence[str],
        parameters: int,
        outputs: Sequence[tuple[str, Scalar]],
        suspects: Sequence[Suspect],
        compiler: Callable[..., Compiled] = Compiled,
    ) -> None:
        self.names, self.outputs, self.suspects = names, outputs, suspects
        # No name of a variable starts with a space.
        self.parameters = [f" {number}" for number in range(parameters)]
        self.compiler = compiler
        self.general = compiler([*names, *self.parameters], outputs, suspects)

    def member(self, values: Sequence[float]) -> Compiled:
        return _Member(self, values) if values else self.general


class _Member(Compiled):
    def __init__(self, family: Family, values: Sequence[float]) -> None:
        super().__init__(family.names, (), ())
        self._family, self._values = family, values
        self._held = dict(zip(family.parameters, values, strict=True))

    @cached_property
    @graph.building()
    def _folded(self) -> Compiled:
        family = self._family
        by_slot = dict(enumerate(map(graph.node, self._values), len(self.names)))
        roots = [part for _, each in family.outputs for part in (each.number, each.kind)]
        nodes = iter(substituted([*roots, *(each.evidence for each in family.suspects)], by_slot))
        outputs = [
            (label, Scalar(next(nodes), next(nodes), old.texts)) for label, old in family.outputs
        ]
        suspects = [each._replace(evidence=next(nodes)) for each in family.suspects]
        return family.compiler(self.names, outputs, suspects)

    @cached_property
    def limit_state(self) -> LimitState:
        few = self._family.general.limit_state.fixed(self._held)
        if not all(mode.used for mode in few.each_mode):
            return self._folded.limit_state
        modes = [
            _by_size(mode, lambda at=at: self._folded.limit_state.modes[at])  # type: ignore[misc]
            for at, mode in enumerate(few.modes)
        ]
        return replace(_by_size(few, lambda: self._folded.limit_state), modes=tuple(modes))

    @cached_property
    def condition(self) -> Callable[[Array], Array]:
        return self._folded.condition

    def smoothed(self, means: Sequence[float], sds: Sequence[float]) -> LimitState | None:
        general = self._family.general.smoothed(*self._completed(means, sds))
        return general and self._folded.smoothed(means, sds)

    def doubts(
        self, typical: Sequence[float], sds: Sequence[float], is_margin: bool = True
    ) -> list[str]:
        # A slip is best told with the numbers known, and there is seldom any.
        general = self._family.general.doubts(*self._completed(typical, sds), is_margin)
        return general and self._folded.doubts(typical, sds, is_margin)

    def _completed(
        self, means: Sequence[float], sds: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        return [*means, *self._values], [*sds, *[0.0] * len(self._values)]


def _by_size(few: LimitState, many: Callable[[], LimitState]) -> LimitState:
    def function(points: Array) -> Array:
        return (few if points.shape[1] < _MANY_POINTS else many())(points)

    return replace(few, function=function)
