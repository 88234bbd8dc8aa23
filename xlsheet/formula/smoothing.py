"""Leaving out rounding that is there for looks.

ROUND(Nq, 2) hardly changes g, but it takes away its slope in phi, and so misleads every method
that follows slopes.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from xlsheet.arrays import Array
from xlsheet.formula.graph import SELECT, Node, in_order
from xlsheet.formula.program import Program
from xlsheet.formula.unknowns import moved_by
from xlsheet.methods.limit_state import LimitState

NEGLIGIBLE_SHIFT = 0.02
"""In standard deviations, and so in beta."""
_PROBES = 256
_NEAREST_FAILURE = 64
_STRIDE = 0.2


def without_rounding(
    outputs: Sequence[Node], random_slots: Collection[int], kept: Collection[Node] = ()
) -> list[Node]:
    """A rounded dimension stays rounded: only what depends on a random input is changed."""
    rebuilt: dict[Node, Node] = {}
    random: set[Node] = set()
    for node in moved_by(outputs, random_slots):
        operands = tuple(map(rebuilt.get, node.operands, node.operands))
        if node.slot in random_slots or not random.isdisjoint(node.operands):
            random.add(node)
        if node in kept:
            rebuilt[node] = node
        elif node.operation and node.operation.is_rounding and node.operands[0] in random:
            rebuilt[node] = operands[0]
        else:
            rebuilt[node] = node if operands == node.operands else Node(node.operation, operands)
    return [rebuilt.get(output, output) for output in outputs]


class Decisions:
    """The tests, lookups and other jumps that read a rounded number.

    Rounding may hardly change g and yet move a step, or be all that lets two numbers be equal.
    No probe of g is likely to land where that shows.
    """

    def __init__(self, outputs: Sequence[Node], inputs: int) -> None:
        roundings: list[Node] = []
        behind: dict[Node, int] = {}  # The roundings that each node reads, as bits.
        self._jumps: dict[Node, int] = {}
        self._equalities: set[Node] = set()
        for node in in_order(outputs):
            operation, behind[node] = node.operation, 0
            for operand in node.operands:
                behind[node] |= behind[operand]
            if operation and operation.is_rounding:
                behind[node] |= 1 << len(roundings)
                roundings.append(node)
            elif operation and behind[node]:
                is_test = operation.is_comparison or operation.is_search
                if is_test and not (operation.breaks or operation.opened):
                    self._equalities.add(node)
                elif is_test or (operation.breaks and operation.breaks.kind == "jump"):
                    self._jumps[node] = behind[node]
                elif operation is SELECT and node.operands[0] in roundings:
                    self._equalities.add(node)
        pairs = [each for node in roundings for each in (node, node.operands[0])]
        self._roundings = Program(pairs, inputs) if self._jumps else None

    def to_keep(self, means: Array, sds: Array) -> frozenset[Node]:
        """Each test of equality, and each jump that reads a rounding of more than a trifle."""
        coarse = 0
        if self._roundings:
            values = self._roundings(means + sds * _scores(len(means))[0])
            rounded, plain = values[::2], values[1::2]
            # The probes span about 5.6 sd.
            spreads = (np.fmax.reduce(plain, 1) - np.fmin.reduce(plain, 1)) / 5.6
            shifts = np.fmax.reduce(np.abs(rounded - plain), 1)
            is_coarse = (shifts > NEGLIGIBLE_SHIFT * spreads) & (spreads > 0)
            coarse = sum(1 << at for at in np.flatnonzero(is_coarse).tolist())
        jumps = (node for node, roundings in self._jumps.items() if roundings & coarse)
        return frozenset({*jumps, *self._equalities})


@lru_cache(maxsize=8)
def _scores(inputs: int) -> Array:
    return np.random.default_rng(0).standard_normal((2, inputs, _PROBES))


def differ_little(exact: LimitState, smooth: LimitState, means: Array, sds: Array) -> bool:
    """Whether the two lie within `NEGLIGIBLE_SHIFT` of each other, where g is nearest to 0."""
    scores, steps = _scores(len(means))
    points = means + 1.5 * sds * scores
    given, smoothed = exact(points), smooth(points)
    if np.isnan(given).all() or (np.isnan(given) != np.isnan(smoothed)).any():
        return False
    near = np.argsort(np.abs(given))[:_NEAREST_FAILURE]
    moved = smooth(points[:, near] + _STRIDE * sds * steps[:, near])
    slopes = np.nan_to_num(np.abs(moved - smoothed[near]) / _STRIDE)
    return bool(np.nanmax(np.abs(given - smoothed)[near]) <= NEGLIGIBLE_SHIFT * slopes.mean())
