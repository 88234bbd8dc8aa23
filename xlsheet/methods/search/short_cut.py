"""The usual case, one smooth valley, in few calls of g. It leaves all else to the later stages."""

import math
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.challenge import challengers
from xlsheet.methods.search.contacts import Contact, Contacts
from xlsheet.methods.search.descent import (
    APPROACH,
    HASTY,
    Fields,
    descend,
    differenced,
    dot,
    stencils,
    together,
)
from xlsheet.methods.search.newton import MOST_VARIABLES, by_newton
from xlsheet.methods.search.rays import scatter
from xlsheet.methods.search.settling import across, on_surface, settle
from xlsheet.methods.search.terrain import Terrain

SAME_SLOPE = 0.85
"""A cosine. Where g falls within 30° of the way to a contact, a step is into its valley."""
_TRIAL_STEPS, _TURNING = 4, 0.05
"""Plain steps cost half as much as the descent's. They go on while each turns g's fall that way."""


class ShortCut(NamedTuple):
    starts: Array
    """Those that may lead to another contact."""
    unbeaten: Contact | None = None
    """The contact found, if it has already stood its challenge."""
    scattered: Array | None = None
    """g at the scatter about that one."""
    is_whole: bool = False
    """Whether it has left nothing for the tour."""


def short_cut(terrain: Terrain, contacts: Contacts, starts: Array) -> ShortCut:
    """Add the contact that one start leads to. The first is the best; the last is by the origin."""
    if terrain.dimension > MOST_VARIABLES:
        # Among so many variables no ray comes near a contact, so the origin is as good a start.
        settle(terrain, contacts, starts[:, -1:], HASTY)
        if not contacts:
            return ShortCut(starts)
        aim = contacts[0].direction[:, np.newaxis]
        return ShortCut(starts[:, astray(terrain, aim, starts[:, :-1])])
    others, first = starts[:, 1:], by_newton(terrain, starts[:, 0])
    if not (first or terrain.keys.has_switches):
        # Where g is strongly curved the descent is sure from afar, and slow to finish.
        ends = descend(terrain, starts, None, APPROACH).points
        best = int(np.fmin(np.abs(terrain(ends)), np.inf).argmin())
        others, first = np.delete(ends, best, axis=1), by_newton(terrain, ends[:, best])
    if not first:
        return ShortCut(starts)
    about = scatter(terrain.dimension) + first.u[:, np.newaxis]
    crossing, beside, nearer, scattered = together(
        terrain, across(first), stencils(others), challengers(first), about
    )
    if not (first := on_surface(terrain, first, crossing)):
        return ShortCut(starts)
    contacts.add(first)
    unbeaten = None if np.count_nonzero(terrain.is_beyond(nearer)) else first
    lost = astray(terrain, first.direction[:, np.newaxis], others, beside)
    left = others.take(lost, axis=1) if lost else others[:, :0]
    return ShortCut(left, unbeaten, scattered, is_whole=not (lost or terrain.keys))


def astray(g: Fields, aims: Array, starts: Array, known: Array | None = None) -> list[int]:
    """Which starts a few plain steps do not bring into a contact's valley.

    `aims` has its direction, once or for each start. `known` is g at the starts' stencils.
    """
    n, points, which = len(starts), starts, list(range(starts.shape[1]))
    before = [-math.inf] * len(which)
    for _ in range(_TRIAL_STEPS):
        found = g(stencils(points), np.array(which * (n + 1))) if known is None else known
        (values, gradients), known = differenced(found, n), None
        square = dot(gradients, gradients)
        cosines = (dot(aims, gradients) / -np.sqrt(square)).tolist()
        off = [at for at, cosine in enumerate(cosines) if not cosine > SAME_SLOPE]
        which = [which[at] for at in off]
        if not off or not all(cosines[at] > before[at] + _TURNING for at in off):
            break
        points = (gradients * ((dot(gradients, points) - values) / square)).take(off, axis=1)
        before = [cosines[at] for at in off]
        aims = aims.take(off, axis=1, mode="clip")
    return which
