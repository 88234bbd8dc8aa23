"""A loop whose end depends on the variables, as one operation that repeats a small program.

The operation gives the state in which each point starts its last pass. The caller translates that
pass once more, and so finds by which exit the loop is left.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula.graph import Node, Operation, apply, select
from xlsheet.formula.solving.routine import Routine, outputs_of
from xlsheet.formula.unknowns import unknown
from xlsheet.formula.vba.flow import State, Store, blend_stores, reach
from xlsheet.formula.vba.variants import Variant, same

_MOST_TRIALS = 12
_STATUS = Operation(lambda goes_on, trouble: np.where(goes_on, trouble + (goes_on - 1), -1.0))
"""Of a pass: 0 to go on, -1 at an exit, NaN for an error, or else why it is stuck."""


def rolled(
    entry: State,
    before: Store,
    one_pass: Callable[[State], State | None],
    passes: int,
    endless: int,
) -> State:
    """The state at the start of the last pass, or stuck for the reason `endless` after `passes`.

    `before` is the store one pass earlier, and `one_pass` gives the state that goes round again.
    """
    carried: dict[Node, None] = {}

    def stand_in(old: Node, *_: object) -> Node:
        new = old if old in carried else unknown()
        carried[new] = None
        return new

    # Each trial shows more of the variables that change, which then get stand-ins.
    head = dict(entry.store)
    for slot, value in entry.store.items():
        if isinstance(value, Variant) and isinstance(
            old := before.get(slot, slot.initial), Variant
        ):
            number = value.scalar.number
            if not same(number, old.scalar.number) and not value.scalar.texts:
                head[slot] = value.with_number(stand_in(number))
    for _ in range(_MOST_TRIALS):
        after = one_pass(State(store=dict(head)))
        if after is None or after.has_failed:
            return entry  # The next pass is the last at every point.
        widened = blend_stores(head, after.store, stand_in)
        if all(value is head.get(slot, slot.initial) for slot, value in widened.items()):
            break
        head = widened
    else:
        raise InputError("a text or an array grows with each pass of this loop; fix its size")
    first, following = _filling(head, entry.store), _filling(head, after.store)
    holes = [hole for hole in carried if hole in first]
    trouble = select(after.stuck, after.stuck, 0 * after.trouble())
    outputs = [
        apply(_STATUS, reach(after.path), trouble),
        *(following.get(hole, hole) for hole in holes),
    ]
    routine = Routine(outputs, holes)
    operands = [reach(entry.path), *(first[hole] for hole in holes), *routine.given]
    repeated = partial(_repeated, routine, len(holes), passes, endless)
    ending, *last = outputs_of(repeated, operands, 1 + len(holes))
    at_last = dict(zip(holes, last, strict=True))
    store = blend_stores(head, entry.store, lambda hole, *_: at_last[hole])
    stuck = select(entry.stuck, entry.stuck, ending)
    state = State(entry.path, store, dict(entry.risks), stuck)
    state.risk(ending)
    return state


def _filling(head: Store, store: Store) -> dict[Node, Node]:
    """What the store has in the place of each of the head's stand-ins."""
    found: dict[Node, Node] = {}

    def note(hole: Node, value: Node, _: bool) -> Node:
        found[hole] = value
        return hole

    blend_stores(head, store, note)
    return found


def _repeated(one_pass: Routine, carried: int, passes: int, endless: int, given: Array) -> Array:
    """Its first row tells how it ended: 0 by an exit, NaN by an error, or else why it is stuck."""
    results = given[: 1 + carried].copy()
    results[0] = 0
    running = np.flatnonzero(given[0] == 1)
    state, fixed = np.split(given[1:].take(running, axis=1), [carried])
    for _ in range(passes):
        if not running.size:
            break
        after = one_pass(state[:, np.newaxis], fixed)[:, 0]
        stays = np.flatnonzero(goes_on := after[0] == 0)
        if stays.size < running.size:
            ends = np.flatnonzero(~goes_on)
            done = running[ends]
            results[0, done] = np.maximum(after[0, ends], 0)
            results[1:, done] = state.take(ends, axis=1)
            running, fixed, after = running[stays], fixed.take(stays, 1), after.take(stays, 1)
        state = after[1:]
    results[0, running] = endless
    return results
