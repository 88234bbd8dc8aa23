"""Part of a graph, cut out so that one operation can evaluate it as often as it needs."""

import math
import threading
from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np

from xlsheet.arrays import Array
from xlsheet.formula.graph import Node, Operation, apply, in_order
from xlsheet.formula.program import Merger, Program
from xlsheet.formula.smoothing import without_rounding
from xlsheet.formula.unknowns import moved_by, slots_of

MOST_VALUES = 2**21
"""In the arrays that an operation makes for one block of points."""
_LONG_ROW = 300
"""With more points, copying what is given for each trial costs more than reading it in place."""
_POINTS_IN_CACHE = 13_000
"""Trials go together up to so many points, past which a routine's rows no longer fit there."""
_AS_ROUNDED = Operation(lambda _, exact: exact + 0.0, is_rounding=True)


class Routine:
    """Results as a function of some unknowns, and of the `given` nodes that they meet.

    What does not depend on an unknown is given, so it is worked out once and not at each trial.
    """

    def __init__(
        self, results: Sequence[Node], unknowns: Sequence[Node], merger: Merger | None = None
    ) -> None:
        """The unknowns need not be inputs: what lies behind them is left out.

        Routines that share a `merger` share what is given, where each would have its own copy.
        """
        roots = (merger or Merger())([*unknowns, *results])
        self._size = len(unknowns)
        inner = {each: Node(slot=slot) for slot, each in enumerate(roots[: self._size])}
        outer: dict[Node, Node] = {}

        def taken(node: Node) -> Node:
            if node in inner or node.value is not None:
                return inner.get(node, node)
            if node not in outer:
                outer[node] = Node(slot=self._size + len(outer))
            return outer[node]

        own, slots = roots[self._size :], slots_of(unknowns)
        are_inputs = len(slots) == self._size
        for node in moved_by(own, slots) if are_inputs else in_order(own, inner.__contains__):
            if not inner.keys().isdisjoint(node.operands):
                inner[node] = Node(node.operation, tuple(map(taken, node.operands)))
        self.results = list(map(taken, own))
        """Their inputs are the unknowns, and then what is given."""
        self.given = list(outer)
        self.width = self._size + len(outer)
        self._program = Program(self.results, self.width)

    def __call__(self, unknowns: Array, given: Array) -> Array:
        """From (unknowns, trials, points) and (given, points) to (results, trials, points).

        Either may hold one point for all.
        """
        size, trials, own = unknowns.shape
        points = own if given.shape[1] == 1 else given.shape[1]
        if _LONG_ROW < points <= self._program.block:
            if own < points:
                unknowns = np.broadcast_to(unknowns, (size, trials, points))
            elif given.shape[1] < points:
                given = np.broadcast_to(given, (len(given), points))
            return self._in_place(unknowns, given)
        inputs = np.empty((self.width, trials, points))
        inputs[:size], inputs[size:] = unknowns, given[:, np.newaxis]
        results = self._program(inputs.reshape(len(inputs), -1))
        return results.reshape(len(results), trials, points)

    def _in_place(self, unknowns: Array, given: Array) -> Array:
        _, trials, points = unknowns.shape
        together = min(trials, min(_POINTS_IN_CACHE, self._program.block) // points)
        results = np.empty((len(self.results), trials, points))
        if together < 2:
            for at in range(trials):
                results[:, at] = self._program.at_rows([*unknowns[:, at], *given], (points,))
            return results
        for at in range(0, trials, together):
            some = unknowns[:, at : at + together]
            spread = np.broadcast_to(given[:, np.newaxis], (len(given), *some.shape[1:]))
            results[:, at : at + together] = self._program.at_rows([*some, *spread], some.shape[1:])
        return results


def with_and_without_rounding(
    solve: Callable[[list[Node]], list[Node]], nodes: list[Node], slots: Collection[int]
) -> list[Node]:
    """What `solve` makes of the nodes, as a rounding of what it makes of them unrounded.

    A method that needs slopes can then leave out the rounding inside, as it does that outside.
    """
    exact, smooth = solve(nodes), without_rounding(nodes, set(slots))
    if smooth == nodes or all(node.value is not None for node in exact):
        return exact
    return [apply(_AS_ROUNDED, *two) for two in zip(solve(smooth), exact, strict=True)]


def outputs_of(
    function: Callable[[Array], Array], operands: Sequence[Node], outputs: int, trials: int = 1
) -> list[Node]:
    """Nodes for a function from (operands, points) to (outputs, points), called once for them all.

    It gets so few points at a time that it can make that many `trials` at each.
    """
    block = max(1, MOST_VALUES // (trials * (len(operands) + outputs)))
    last = threading.local()

    def solved(stacked: Array) -> Array:
        starts = range(0, max(1, stacked.shape[1]), block)
        with np.errstate(all="ignore"):
            found = np.hstack([function(stacked[:, at : at + block]) for at in starts])
        return np.where(np.isfinite(found), found, np.nan)

    def output(row: int, *values: Array) -> Array:
        shape = np.broadcast_shapes(*{np.shape(value) for value in values})
        stacked = np.empty((len(values), *shape))
        for at, value in enumerate(values):
            stacked[at] = value
        stacked = stacked.reshape(len(values), math.prod(shape))
        if outputs == 1:
            return solved(stacked).reshape(shape)
        key = shape, stacked.tobytes()
        if getattr(last, "key", None) != key:
            last.found, last.key = solved(stacked), key
        result: Array = last.found[row].reshape(shape).copy()
        return result

    return [apply(Operation(partial(output, row)), *operands) for row in range(outputs)]
