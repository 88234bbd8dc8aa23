"""Interval arithmetic on a graph: bounds that some nodes cannot leave while the inputs keep theirs.

It proves at little cost that most poles and switches are out of reach. An operation that it does
not know is unbounded, which proves nothing and so does no harm.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from xlsheet.formula import graph
from xlsheet.formula.graph import Node, in_order
from xlsheet.methods.places import Span

_ANY = (-math.inf, math.inf)


def _product(a: Span, b: Span) -> Span:
    if a[0] > 0 and b[0] > 0:
        return a[0] * b[0], a[1] * b[1]
    ends = [x * y if x and y else 0.0 for x in a for y in b]  # 0 times an infinity is 0.
    return min(ends), max(ends)


def _quotient(a: Span, b: Span) -> Span:
    return _product(a, (1 / b[1], 1 / b[0])) if b[0] > 0 or b[1] < 0 else _ANY


def _magnitude(a: Span) -> Span:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def _square(a: Span, _: Span) -> Span:
    low, high = _magnitude(a)
    return low * low, high * high


def _power(base: Span, exponent: Span) -> Span:
    if base[0] < 0 or exponent[0] != exponent[1]:
        return _ANY
    first, second = np.power(base, exponent[0]).tolist()
    return min(first, second), max(first, second)


def _cosine(a: Span) -> Span:
    if not a[1] - a[0] < 2 * math.pi:
        return -1.0, 1.0
    turns = range(math.ceil(a[0] / math.pi), math.floor(a[1] / math.pi) + 1)
    ends = [math.cos(a[0]), math.cos(a[1]), *(1.0 - 2 * (turn % 2) for turn in turns)]
    return min(ends), max(ends)


def _tangent(a: Span) -> Span:
    low, high = _cosine(a)
    return (math.tan(a[0]), math.tan(a[1])) if low * high > 0 else _ANY


def _rising(function: Callable[..., Any], least: float = -math.inf) -> Callable[[Span], Span]:
    return lambda a: (float(function(max(a[0], least))), float(function(max(a[1], least))))


def _hull(*options: Span) -> Span:
    return min(low for low, _ in options), max(high for _, high in options)


_RULES: dict[Callable[..., Any], Callable[..., Span]] = {
    np.add: lambda a, b: (a[0] + b[0], a[1] + b[1]),
    np.subtract: lambda a, b: (a[0] - b[1], a[1] - b[0]),
    np.negative: lambda a: (-a[1], -a[0]),
    np.multiply: _product,
    np.divide: _quotient,
    np.abs: _magnitude,
    np.power: _power,
    np.minimum: lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    np.maximum: lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
    np.cos: _cosine,
    np.sin: lambda a: _cosine((a[0] - math.pi / 2, a[1] - math.pi / 2)),
    np.tan: _tangent,
    np.sqrt: _rising(math.sqrt, 0.0),
    **{f: _rising(f, 0.0) for f in (np.log, np.log10)},
    **{f: _rising(f) for f in (np.exp, np.arctan, np.sinh, np.tanh, special.ndtr, np.sign)},
    graph.SELECT.function: lambda _, *options: _hull(*options),
    graph.PICK.function: lambda _, *options: _hull(*options),
    **{each.function: lambda *_: (0.0, 1.0) for each in graph.COMPARISONS.values()},
}


class Spans:
    def __init__(self, outputs: Sequence[Node], inputs: int) -> None:
        nodes = list(in_order(outputs))
        place = {node: node.slot for node in nodes if node.slot is not None}
        self._known: list[Span] = []
        for node in nodes:
            if node.value is not None:
                place[node] = inputs + len(self._known)
                self._known.append(_ANY if math.isnan(node.value) else (node.value, node.value))
        self._steps: list[tuple[Callable[..., Span], list[int]]] = []
        for node in nodes:
            if node.operation:
                rule = _RULES.get(node.operation.function, lambda *_: _ANY)
                is_square = node.operation is graph.MULTIPLY and len(set(node.operands)) == 1
                place[node] = inputs + len(self._known) + len(self._steps)
                self._steps.append(
                    (_square if is_square else rule, [place[o] for o in node.operands])
                )
        self._outputs = [place[output] for output in outputs]

    def __call__(self, inputs: Sequence[Span]) -> list[Span]:
        store = [*inputs, *self._known]
        span_at = store.__getitem__
        for rule, operands in self._steps:
            span = rule(*map(span_at, operands))
            store.append(span if span[0] <= span[1] else _ANY)
        return [store[at] for at in self._outputs]
