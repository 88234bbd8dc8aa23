"""A short cut to the root of one residual that is smooth, by Muller's parabolas.

Each step costs one trial where Newton's costs two. It has no safeguard but to give up.
"""

import numpy as np

from xlsheet.arrays import Array
from xlsheet.formula.solving.newton import LAST_STEP, MOST_BEND, Equations

_FIRST_TRIALS = 1e-4 * np.array([[-1.0], [0], [1]])
_LONGEST = 0.8
"""The first step, as a share of the unknown, stops short of 0. Each later one may be twice that."""
_MOST_TURN = 0.6
"""By this share the parabola's slope may change over a step, lest that leap to another root."""
_MOST_STEPS = 16
_STRAGGLERS = 0.25
"""Taking some columns out costs as much as a trial, so it waits until this share is left."""


def by_parabolas(equations: Equations, start: Array, side: Array) -> Array:
    """For one unknown. NaN where the slope is not of this side, or changes abruptly."""
    (x,) = equations.within(start)
    offsets = _FIRST_TRIALS * np.maximum(np.abs(x), 0.01 * equations.scale)
    before, value, after = equations.residuals((x + offsets)[np.newaxis], equations.given)[0]
    moved = offsets[2]
    chord = (value - before) / moved
    bow = ((after - value) / moved - chord) / (2 * moved)
    last_slope = chord + bow * moved
    found, columns, going = np.full(len(x), np.nan), np.arange(len(x)), last_slope * side > 0
    for steps in range(_MOST_STEPS):
        slope, span = chord + bow * moved, np.maximum(np.abs(x), equations.scale[0])
        bend, lean, step = slope / last_slope, bow / slope, value / slope
        going &= (bend < MOST_BEND) & (bend > 1 / MOST_BEND)
        done = going & (np.abs(step) <= LAST_STEP * span)
        step /= np.maximum(1 - step * lean, 0.5)
        longest = np.minimum(span * (_LONGEST * 2**steps), (_MOST_TURN / 2) / np.abs(lean))
        trial = np.where(going, x - np.minimum(np.maximum(step, -longest), longest), x)
        if np.count_nonzero(done):
            found[columns[done]] = trial[done]
            going ^= done
        if not (left := np.count_nonzero(going)):
            break
        if left < _STRAGGLERS * len(going):
            (kept,) = going.nonzero()
            equations, columns, going = equations.at(kept), columns[kept], going[kept]
            x, trial, value, slope, chord, moved = (
                each[kept] for each in (x, trial, value, slope, chord, moved)
            )
        (trial,) = equations.within(trial)
        new_value = equations.residuals(trial[np.newaxis, np.newaxis], equations.given)[0, 0]
        move = trial - x
        new_chord = (new_value - value) / move
        bow = (new_chord - chord) / (move + moved)
        x, value, chord, moved, last_slope = trial, new_value, new_chord, move, slope
    return found
