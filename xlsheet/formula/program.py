"""A graph flattened to a list of numpy calls, each distinct one made once."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.formula.graph import Node, building, in_order
from xlsheet.formula.layers import Layers

_MOST_HELD_VALUES = 2**22
_MOST_WORK_BETWEEN_CHECKS = 2**27
_FEWEST_STEPS_IN_LAYERS = 50


def _reports_infinities() -> bool:
    """WebAssembly, and so Pyodide, has no floating-point flags."""
    try:
        with np.errstate(divide="raise"):
            np.divide(np.ones(1), 0.0)
    except FloatingPointError:
        return True
    return False


_REPORTS_INFINITIES = _reports_infinities()


class Merger:
    """Merges the equal parts of a graph, with one another and with all that it has met before."""

    def __init__(self) -> None:
        self._merged: dict[Node, Node] = {}
        self.by_meaning: dict[Hashable, Node] = {}

    def __call__(self, roots: Sequence[Node]) -> list[Node]:
        merged, by_meaning = self._merged, self.by_meaning
        standing_for = merged.__getitem__
        for current in in_order(roots, skip=merged.__contains__ if merged else None):
            if not (own := current.operands):
                meaning: Hashable = current.value if current.slot is None else (current.slot,)
                merged[current] = by_meaning.setdefault(meaning, current)
                continue
            operands = tuple(map(standing_for, own))
            new = current if operands == own else Node(current.operation, operands)
            merged[current] = by_meaning.setdefault((current.operation, operands), new)
        return [merged[root] for root in roots]


def distinct(roots: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """The graph with equal parts merged: its nodes in order, and the roots among them."""
    merger = Merger()
    merged = merger(roots)
    return list(merger.by_meaning.values()), merged


_Step = tuple[Callable[..., Any], int, int, int | None, tuple[int, ...]]
"""A function, and the places of its result and of its first, second and other operands."""


class Program:
    """Evaluates some nodes for many points at once."""

    @building()
    def __init__(self, outputs: Sequence[Node], inputs: int) -> None:
        nodes, outputs = distinct(outputs)
        self._graph = nodes, outputs, inputs
        self.used_slots = frozenset(n.slot for n in nodes if n.slot is not None)
        constants = [n for n in nodes if n.value is not None]
        place = {n: n.slot for n in nodes if n.slot is not None}
        place |= {constant: inputs + at for at, constant in enumerate(constants)}
        self._store: list[Any] = [np.array(constant.value) for constant in constants]
        last_user = {operand: n for n in nodes for operand in n.operands}
        for output in outputs:
            last_user.pop(output, None)
        self._steps: list[_Step] = []
        free: list[int] = []
        for current in nodes:
            if current.operation is None:
                continue
            operands = current.operands
            first, *others = map(place.__getitem__, operands)
            for operand in operands:
                if operand.operation and last_user.get(operand) is current:
                    del last_user[operand]
                    free.append(place[operand])
            if not free:
                free.append(inputs + len(self._store))
                self._store.append(None)
            target = place[current] = free.pop()
            second = others.pop() if len(others) == 1 else None
            self._steps.append((current.operation.function, target, first, second, tuple(others)))
        self._outputs = [place[output] for output in outputs]
        held = len(self._store) - len(constants) + 1
        work = len(self._steps) + 1
        self.block = max(16, min(_MOST_HELD_VALUES // held, _MOST_WORK_BETWEEN_CHECKS // work))
        """The most points to evaluate at once."""

    def __len__(self) -> int:
        return len(self._steps)

    @cached_property
    def _layers(self) -> Layers:
        return Layers(*self._graph)

    def __call__(self, points: Array) -> Array:
        """From (inputs, points) to (outputs, points), with NaN for any error."""
        count = points.shape[1]
        if count > self.block:
            starts = range(0, count, self.block)
            return np.hstack([self(points[:, start : start + self.block]) for start in starts])
        return self.at_rows(points, (count,))

    def at_rows(self, rows: Sequence[Array] | Array, shape: tuple[int, ...]) -> Array:
        """The same for inputs of this shape that need not lie in one array; `block` at most."""
        limits.check_time()
        wide = len(self._steps) >= _FEWEST_STEPS_IN_LAYERS and self._layers.are_quicker(shape)
        execute = self._layers.execute if wide else self._execute
        # Excel has no infinity, so 1/(1/0) is an error and not 0. The processor's flags tell
        # for nothing whether one arose; only then is each result searched for it.
        if _REPORTS_INFINITIES:
            try:
                with np.errstate(all="ignore", divide="raise", over="raise"):
                    return execute(rows, shape, careful=False)
            except FloatingPointError:
                pass
        with np.errstate(all="ignore"):
            return execute(rows, shape, careful=True)

    def _execute(
        self, rows: Sequence[Array] | Array, shape: tuple[int, ...], careful: bool
    ) -> Array:
        store = [*rows, *self._store]
        for function, target, first, second, others in self._steps:
            if second is not None:
                result = function(store[first], store[second])
            elif others:
                result = function(store[first], *[store[other] for other in others])
            else:
                result = function(store[first])
            store[target] = result + (result - result) if careful else result
        results = np.empty((len(self._outputs), *shape))
        for row, output in enumerate(self._outputs):
            results[row] = store[output]
        return results
