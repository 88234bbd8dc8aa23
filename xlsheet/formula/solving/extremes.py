"""The least value of a node over a grid of its inputs, as a node of a graph."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.formula.graph import Node, in_order
from xlsheet.formula.program import distinct
from xlsheet.formula.solving.routine import MOST_VALUES, Routine, outputs_of
from xlsheet.formula.unknowns import slots_of

_SMALLER_GRID = "take larger steps, or narrow the ranges"


class Span(NamedTuple):
    """The values of one parameter."""

    lower: Node
    upper: Node
    step: Node


def steps_between(lower: Array, upper: Array, step: Array) -> Array:
    """How many values each span holds."""
    with np.errstate(all="ignore"):
        counts = np.where(step > 0, np.floor((upper - lower) / step + 1e-9) + 1, 0)
    return np.where(lower == upper, 1, np.where(lower < upper, counts, 0))


def as_typed(values: Array, size: Array) -> Array:
    """0.5 + 3 * 0.05 becomes 0.65 itself, so that a test such as d <= 0.65 holds."""
    with np.errstate(all="ignore"):
        unit = 10.0 ** (13 - np.floor(np.log10(size)))
        return np.where((size > 1e-200) & (size < 1e12), np.rint(values * unit) / unit, values)


def least_over(result: Node, parameters: Sequence[Node], spans: Sequence[Span]) -> Node:
    """Candidates at which the result has no value are passed over."""
    ends = [node for span in spans for node in span]
    if all(node.value is not None for node in ends):
        fixed = np.array([[node.value] for node in ends])
        shared = _shared_by_all_points(result, parameters)
        total = math.prod(_shape(fixed))
        if len(shared) * total <= 4 * MOST_VALUES:
            table = Routine(shared, parameters)(_candidates(fixed, 0, total), np.empty((0, 1)))
            routine = Routine([result], shared)
            over = partial(_least, routine, lambda start, stop: table[:, start:stop], total)
            return outputs_of(over, routine.given, 1, total)[0]
    # A place past the end of a point's grid is NaN, which IFERROR must not turn into a value.
    routine = Routine([result + 0 * parameters[0]], parameters)

    def over_own_grids(rows: Array) -> Array:
        own, given = rows[: len(ends)], rows[len(ends) :]
        found = np.full((1, rows.shape[1]), np.nan)
        total = math.prod(_shape(own))
        for part in np.array_split(np.arange(rows.shape[1]), total * rows.size // MOST_VALUES + 1):
            if len(part):
                candidates, count = partial(_candidates, own[:, part]), _shape(own[:, part])
                found[:, part] = _least(routine, candidates, math.prod(count), given[:, part])
        return found

    return outputs_of(over_own_grids, [*ends, *routine.given], 1)[0]


def _shared_by_all_points(result: Node, parameters: Sequence[Node]) -> list[Node]:
    """The last nodes that depend on the parameters alone, as a trial circle's geometry does."""
    slots = set(slots_of(parameters))
    own: set[Node] = set()
    mixed: set[Node] = set()
    shared: dict[Node, None] = {}
    for node in in_order(distinct([result])[1]):
        if (node.slot is not None and node.slot not in slots) or mixed.intersection(node.operands):
            mixed.add(node)
            shared |= dict.fromkeys(filter(own.__contains__, node.operands))
        elif node.value is None:
            own.add(node)
    return list(shared) or [result]


def _shape(ends: Array) -> list[int]:
    """Of a grid that has room for the grid of each point."""
    counts = steps_between(ends[::3], ends[1::3], ends[2::3]).max(axis=1, initial=1)
    limits.require_within(counts.prod(), limits.GRID_CANDIDATES, "candidates", _SMALLER_GRID)
    return [int(count) for count in counts]


def _candidates(ends: Array, start: int, stop: int) -> Array:
    """Some of them, as (parameters, candidates, points); NaN past a point's own upper end."""
    lower, upper, step = (ends[at::3, np.newaxis] for at in range(3))
    places = np.array(np.unravel_index(np.arange(start, stop), _shape(ends)))[:, :, np.newaxis]
    size = np.abs([lower, upper, step]).max(axis=0)
    held = places < steps_between(lower, upper, step)
    return np.where(held.all(axis=0), as_typed(lower + step * places, size), np.nan)


def _least(
    routine: Routine, candidates: Callable[[int, int], Array], total: int, given: Array
) -> Array:
    least = np.full((1, given.shape[1]), np.nan)
    block = max(1, MOST_VALUES // (given.shape[1] * routine.width))
    for start in range(0, total, block):
        trials = candidates(start, min(total, start + block))
        least = np.fmin(least, np.fmin.reduce(routine(trials, given), axis=1))
    return least
