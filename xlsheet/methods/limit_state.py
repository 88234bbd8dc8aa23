"""The limit state, as the methods see it: a vectorised function that fails at 0 or less."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.places import Places


@dataclass(frozen=True, eq=False)
class LimitState:
    """g as a function of named inputs. Failure is g <= 0, and NaN is where g is undefined."""

    names: Sequence[str]
    function: Callable[[Array], Array]
    """From an array of (names, points) to one of (points,). It may have `holding`, as a compiled
    one does, to spare `fixed` the work that the held inputs alone decide."""
    label: str = field(default="g", kw_only=True)
    used: frozenset[str] | None = field(default=None, kw_only=True)
    """The names that g depends on, where that is known."""
    modes: tuple["LimitState", ...] = field(default=(), kw_only=True)
    """For a series system, its members; `function` is then the least of theirs."""
    places: Callable[[tuple[str, ...]], Places | None] = field(default=lambda _: None, kw_only=True)
    """Where g is rough, given the names that vary. None where it is smooth, or cannot be read."""

    def __call__(self, points: Array) -> Array:
        return self.function(points)

    @property
    def each_mode(self) -> tuple["LimitState", ...]:
        return self.modes or (self,)

    def uses(self, name: str) -> bool:
        return name in (self.names if self.used is None else self.used)

    def holding(self, free: tuple[int, ...], points: Array) -> Callable[..., Array] | None:
        holding = getattr(self.function, "holding", None)
        return holding(free, points) if holding else None

    def fixed(self, values: Mapping[str, float]) -> "LimitState":
        """The same with some inputs, such as a dimension, held at a value."""
        free = [at for at, name in enumerate(self.names) if name not in values]
        held = np.array([[values.get(name, 0.0)] for name in self.names], dtype=float)

        def complete(points: Array) -> Array:
            full = np.repeat(held, points.shape[1], axis=1)
            full[free] = points
            return full

        def places(varying: tuple[str, ...]) -> Places | None:
            if not (found := self.places(varying)):
                return None
            split = found.branches
            return Places(
                found.keys,
                lambda x, bounds: found.read(complete(x), bounds),
                lambda x: found.spans(complete(x)),
                split and split._replace(read=lambda x: split.read(complete(x))),
            )

        quicker = self.holding(tuple(free), held)
        return LimitState(
            [self.names[at] for at in free],
            quicker or (lambda points: self.function(complete(points))),
            label=self.label,
            used=None if self.used is None else self.used.difference(values),
            modes=tuple(mode.fixed(values) for mode in self.modes),
            places=places,
        )


def series(members: Sequence[LimitState]) -> LimitState:
    """A system that fails when any member does. All must take the same names, in one order."""
    if len(members) == 1:
        return members[0]
    modes = tuple(mode for member in members for mode in member.each_mode)
    names = modes[0].names
    return LimitState(
        names,
        lambda points: np.min([member(points) for member in members], axis=0),
        label="the system",
        used=frozenset(name for name in names if any(mode.uses(name) for mode in modes)),
        modes=modes,
    )
