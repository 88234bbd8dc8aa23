"""One output of a graph as a function of points, which can also hold some of its inputs."""

from functools import cached_property

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.formula.graph import Node, building
from xlsheet.formula.program import Program
from xlsheet.formula.solving.routine import Routine
from xlsheet.recent import Recent

_LONGEST_SPLIT = 2000
"""Operations. To split more would take longer than most searches."""


class Output:
    def __init__(self, node: Node, inputs: int) -> None:
        self._node, self._inputs = node, inputs
        self._program = Program([node], inputs)
        self.used_slots = self._program.used_slots
        self._splits: Recent[_Split] = Recent(4)

    def __call__(self, points: Array) -> Array:
        values: Array = self._program(points)[0]
        return values

    def holding(self, free: tuple[int, ...], point: Array) -> "_Held | None":
        """As a function of the `free` inputs, with the others as in one point, or in each of many.

        What those alone decide, such as a trial design's geometry, is worked out only once.
        """
        if len(self._program) > _LONGEST_SPLIT:
            return None
        split = self._splits.get(free) or _Split(self._node, free, self._inputs)
        return _Held(self._splits.put(free, split), point)


class _Split:
    @building()
    def __init__(self, node: Node, free: tuple[int, ...], inputs: int) -> None:
        self.moving = Routine([node], [Node(slot=slot) for slot in free])
        self.still = Program(self.moving.given, inputs)


class _Held:
    def __init__(self, split: _Split, point: Array) -> None:
        self._split, self._point = split, point

    @cached_property
    def _given(self) -> Array:
        return self._split.still(self._point)

    def __call__(self, points: Array, which: Indices | None = None) -> Array:
        """`which` picks among the held points."""
        given = self._given if which is None else self._given.take(which, axis=1)
        return self._split.moving(points[:, np.newaxis], given).reshape(-1)
