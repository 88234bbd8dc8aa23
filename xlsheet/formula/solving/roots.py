"""The unknowns at which some residuals are 0, as nodes of a graph.

A root is first sought from the guess, at the sheet's present inputs. That is the anchor. At any
other point the root is the one that the anchor moves to, and there is none past its branch's end.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from xlsheet.arrays import Array, Mask
from xlsheet.bracketing import bracketed_roots
from xlsheet.formula import graph
from xlsheet.formula.graph import Node
from xlsheet.formula.solving.newton import Equations, Roots, newton
from xlsheet.formula.solving.parabolas import by_parabolas
from xlsheet.formula.solving.routine import Routine, outputs_of
from xlsheet.formula.unknowns import Substitution

UNBOUNDED = 1e300
_FURTHER_STARTS = (0.01, 0.3, -0.3, 1.0, -1.0, 3.0, 10.0)
"""From the guess, in multiples of its size."""
_REACH = np.concatenate([np.geomspace(1e-3, 1e3, 43), np.logspace(4, 15, 12)])
_OFFSETS = np.concatenate([-_REACH, [0], _REACH])[:, np.newaxis]
_TOWARDS_ZERO = np.logspace(-15, -1, 15)[:, np.newaxis]
_SHARES = np.linspace(0, 1, 33)[:, np.newaxis]
_MOST_BRACKETS = 8
_SCANNED_AT_ONCE = 256
_LEAST_STRIDE = 1e-3


def without_folds(residual: Node) -> Node:
    """ABS(a - b)/a and (a - b)^2 are 0 where a - b is, but only that changes sign there."""
    operation, operands = residual.operation, residual.operands
    if operation is graph.ABSOLUTE or (operation is graph.MULTIPLY and operands[0] is operands[1]):
        return without_folds(operands[0])
    if operation is graph.DIVIDE and operands[0].operation is not graph.DIVIDE:
        return graph.apply(operation, without_folds(operands[0]), operands[1])
    if operation is graph.MULTIPLY and (operands[0].value is None) != (operands[1].value is None):
        return graph.apply(operation, *map(without_folds, operands))
    return residual


def roots_of(
    routine: Routine,
    guesses: Sequence[Node],
    lower: Sequence[Node],
    upper: Sequence[Node],
    at_anchor: Substitution,
) -> list[Node]:
    """`at_anchor` gives the inputs of the graph their values there."""
    size, varying = len(guesses), [*lower, *upper, *routine.given]
    anchored = at_anchor([*guesses, *varying])
    anchor = outputs_of(partial(_anchor, routine, size), anchored, 2 * size + 1, size + 1)
    if anchored[size:] == varying:
        return anchor[:size]
    operands = [*anchor, *anchored[:size], *varying]
    moving = set(operands)
    operands += [node for node in dict.fromkeys(anchored[size:]) if node not in moving]
    places = {node: at for at, node in enumerate(operands)}
    origin = [places[node] for node in anchored[size:]]
    return outputs_of(partial(_moved, routine, size, origin), operands, size, size + 1)


def _equations(routine: Routine, rows: Array, scale: Array) -> Equations:
    size = len(scale)
    return Equations(routine, rows[2 * size :], rows[:size], rows[size : 2 * size], scale)


def _anchor(routine: Routine, size: int, rows: Array) -> Array:
    """The roots, their scales and their side."""
    guess = rows[:size]
    equations = _equations(routine, rows[size:], np.where(guess == 0, 1, np.abs(guess)))
    x, side, *_ = _sought(equations, guess)
    scale = np.fmax(np.abs(x), equations.scale)
    # A root far smaller than its guess is either 0, or of another scale.
    small = (np.abs(x) < 0.01 * scale) & (x != 0)
    if small.any():
        finer = np.where(small, np.abs(x), scale)
        again = newton(equations._replace(scale=finer), x, np.zeros(len(side)))
        kept = (~small | (np.abs(again.x) > 1e-3 * finer)).all(axis=0) & (again.side != 0)
        x, side = np.where(kept, again.x, x), np.where(kept, again.side, side)
        scale = np.where(kept, finer, scale)
    return np.vstack([x, scale, side])


def _sought(equations: Equations, guess: Array) -> Roots:
    """A root near the guess, on either side."""
    either = np.zeros(guess.shape[1])
    # A guess of 0 is as a rule a blank, and may be divided by.
    is_unsound = np.isnan(equations.residuals(guess[:, np.newaxis], equations.given)).any((0, 1))
    found = newton(equations, np.where(is_unsound & (guess == 0), 1, guess), either)
    # Past 0, as to a negative depth, it may have slid away from a nearer root.
    doubtful = np.isnan(found.x[0]) | ((found.x[0] < 0) != (guess[0] < 0))
    if len(guess) == 1 and doubtful.any():
        x, side = _scanned(equations.at(doubtful), guess[:, doubtful], either[doubtful])
        own = np.abs(found.x - guess)[0, doubtful]
        nearer = ~np.isnan(x) & ~(own <= 1.001 * np.abs(x - guess[0, doubtful]))
        columns = np.flatnonzero(doubtful)[nearer]
        found.x[0, columns], found.side[columns] = x[nearer], side[nearer]
    for offset in _FURTHER_STARTS:
        lacking = np.isnan(found.x[0])
        if not lacking.any():
            break
        rest = equations.at(lacking)
        rest = rest._replace(scale=np.maximum(rest.scale, 1))
        uneven = np.linspace(1, 0.7, len(guess))[:, np.newaxis]
        start = guess[:, lacking] + offset * uneven * rest.scale
        found.x[:, lacking], found.side[lacking], *_ = newton(rest, start, np.zeros(lacking.sum()))
    return found


def _moved(routine: Routine, size: int, origin: list[int], rows: Array) -> Array:
    """`origin` has the rows that hold the system as it is at the anchor."""
    if size > 1:
        return _followed(routine, size, origin, rows)
    anchor, scale, side, _ = rows[:4]
    equations = _equations(routine, rows[4 : 4 + len(origin)], scale[np.newaxis])
    x = by_parabolas(equations, anchor, side)[np.newaxis]
    if len(bent := np.flatnonzero(np.isnan(x))):
        x[:, bent] = _followed(routine, size, origin, rows.take(bent, axis=1))
    return x


def _followed(routine: Routine, size: int, origin: list[int], rows: Array) -> Array:
    anchor, scale, side = rows[:size], rows[size : 2 * size], rows[2 * size]
    guess, system = rows[2 * size + 1 : 3 * size + 1], rows[3 * size + 1 :][: len(origin)]
    equations = _equations(routine, system, scale)
    adrift = np.isnan(anchor[0])
    start = np.where(adrift, guess, anchor)
    x, _, turned, misplaced = newton(equations, start, side)
    lacking = np.isnan(x[0])
    if (lacking & adrift).any():
        # As for a trial circle that misses the slope: no value now, and no root before.
        lacking &= ~adrift | ~np.isnan(routine(start[:, np.newaxis], equations.given)[0, 0])
    if size == 1 and lacking.any():
        x[0, lacking], _ = _scanned(equations.at(lacking), start[:, lacking], side[lacking])
        lacking &= misplaced | (turned & ~np.isnan(x[0]))
    lacking &= ~adrift
    if lacking.any():
        before = _equations(routine, rows[origin], scale).at(lacking)
        walked, ended = _walked(before, equations.at(lacking), anchor[:, lacking], side[lacking])
        x[:, lacking] = np.where(np.isnan(walked) & ~ended, x[:, lacking], walked)
    return x


def _walked(origin: Equations, goal: Equations, anchor: Array, side: Array) -> tuple[Array, Mask]:
    """The root, followed in strides as one system becomes the other; and if its branch ended."""
    x, rate, ended = anchor.copy(), np.zeros(anchor.shape), np.zeros(len(side), bool)
    reached, stride = np.zeros(len(side)), np.full(len(side), 0.5)
    while len(going := np.flatnonzero((reached < 1) & (stride > _LEAST_STRIDE))):
        share = np.minimum(1, reached + stride)[going]
        pairs = zip(origin.at(going)[1:], goal.at(going)[1:], strict=True)
        between = [np.where(share < 1, old + share * (new - old), new) for old, new in pairs]
        taken = share - reached[going]
        start = x[:, going] + taken * rate[:, going]
        found = newton(Equations(goal.residuals, *between), start, side[going], 15)
        good = ~np.isnan(found.x[0])
        rate[:, going[good]] = ((found.x - x[:, going]) / taken)[:, good]
        x[:, going[good]] = found.x[:, good]
        stride[going] = taken * np.where(good, 1.5, 0.2)
        reached[going[good]], ended[going] = share[good], found.turned
    return np.where(reached < 1, np.nan, x), ended


def _scanned(equations: Equations, guess: Array, side: Array) -> Array:
    """For one unknown: the change of sign nearest the guess that is no pole, and its side."""
    if len(side) > _SCANNED_AT_ONCE:
        parts = np.array_split(np.arange(len(side)), len(side) // _SCANNED_AT_ONCE + 1)
        return np.hstack([_scanned(equations.at(at), guess[:, at], side[at]) for at in parts])
    _, given, lower, upper, scale = equations
    across = np.where(upper - lower < UNBOUNDED / 2, lower + _SHARES * (upper - lower), guess)
    trials = np.vstack([guess + _OFFSETS * scale, guess * _TOWARDS_ZERO, across])
    trials = np.sort(np.clip(trials, lower, upper), axis=0)
    signs = np.sign(equations.residuals(trials[np.newaxis], given)[0])
    rise = np.sign(np.diff(signs, axis=0))
    distance = np.abs(trials[1:] + trials[:-1] - 2 * guess)
    distance[~(np.abs(rise) > 0) | (rise * side < 0)] = np.inf
    found = np.array([np.full(len(side), np.nan), np.zeros(len(side))])
    for _ in range(_MOST_BRACKETS):
        columns = np.flatnonzero(np.isnan(found[0]) & np.isfinite(distance.min(axis=0)))
        if not len(columns):
            break
        rows = distance[:, columns].argmin(axis=0)
        x, sound = _closed_in(equations.at(columns), *(trials[rows + k, columns] for k in (0, 1)))
        found[:, columns[sound]] = x[sound], rise[rows, columns][sound]
        distance[rows, columns] = np.inf
    return found


def _closed_in(equations: Equations, left: Array, right: Array) -> tuple[Array, Mask]:
    """Where the sign changes, and whether that is a root: a slight step, as of ROUND, will do."""

    def values(*trials: Array) -> Array:
        found: Array = equations.residuals(np.array([trials]), equations.given)[0]
        return found

    width = right - left
    x = left + width * bracketed_roots(
        lambda share: values(left + share * width)[0], 0 * left, 1 + 0 * left, 1e-14
    )
    near, far = 1e-9 * width, 0.05 * np.maximum(np.abs(x), width)
    at, before, after, *ends = values(x, x - near, x + near, x - far, x + far, left, right)
    rise = np.fmax(np.abs(ends[1] - ends[0]), np.abs(ends[3] - ends[2]))
    return x, (at == 0) | (np.abs(after - before) <= 0.1 * rise)
