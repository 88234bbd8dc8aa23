"""Evaluating a wide graph at a few points: like operations of equal depth share one numpy call.

A search asks for g at a handful of points, where a call costs far more than its arithmetic. A
sheet of 200 slices repeats each formula 200 times, and so needs few more calls than one slice.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.formula.graph import Node, Operation

_MOST_HELD_VALUES = 2**22
# Costs as multiples of one plain numpy call on a short array.
_COST_OF_LAYER = 4
_COST_OF_VALUE = 1 / 200


class _Layer(NamedTuple):
    function: Callable[..., Any]
    operands: Indices
    """For each operand, its row for each member."""
    results: slice


class Layers:
    """Holds every value as a row of one array: the inputs, the constants, and then each layer."""

    def __init__(self, nodes: Sequence[Node], outputs: Sequence[Node], inputs: int) -> None:
        """`nodes` holds each node once, after its operands."""
        depths: dict[Node, int] = {}
        alike: dict[tuple[int, int, Operation], list[Node]] = {}
        for node in nodes:
            depth = depths[node] = 1 + max(map(depths.__getitem__, node.operands), default=0)
            if node.operation:
                alike.setdefault((depth, len(node.operands), node.operation), []).append(node)
        self._groups = [(key[2], alike[key]) for key in sorted(alike, key=itemgetter(0))]
        constants = [node for node in nodes if node.value is not None]
        self._constants = np.array([node.value for node in constants]).reshape(-1, 1)
        held = [*constants, *(node for _, members in self._groups for node in members)]
        self._rows = {node: node.slot for node in nodes if node.slot is not None}
        self._rows |= {node: row for row, node in enumerate(held, inputs)}
        self._height = inputs + len(held)
        self._outputs = np.array([self._rows[output] for output in outputs], dtype=np.intp)
        self._calls_saved = len(held) - len(constants) - _COST_OF_LAYER * len(alike)

    @cached_property
    def _layers(self) -> list[_Layer]:
        layers = []
        for operation, members in self._groups:
            operands = np.array([[self._rows[each] for each in node.operands] for node in members])
            first = self._rows[members[0]]
            results = slice(first, first + len(members))
            layers.append(_Layer(operation.function, np.ascontiguousarray(operands.T), results))
        return layers

    def are_quicker(self, shape: tuple[int, ...]) -> bool:
        """Than one call for each operation."""
        values = self._height * math.prod(shape)
        return values <= _MOST_HELD_VALUES and _COST_OF_VALUE * values < self._calls_saved

    def execute(
        self, points: Sequence[Array] | Array, shape: tuple[int, ...], careful: bool
    ) -> Array:
        store = np.empty((self._height, math.prod(shape)))
        store.reshape(self._height, *shape)[: len(points)] = points
        store[len(points) : len(points) + len(self._constants)] = self._constants
        for function, operands, rows in self._layers:
            result = function(*store.take(operands, axis=0))
            store[rows] = result + (result - result) if careful else result
        return store.take(self._outputs, axis=0).reshape(len(self._outputs), *shape)
