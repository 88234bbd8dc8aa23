"""The usual case, one smooth valley, in few calls of g. It leaves all else to the later stages."""

from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array, Indices
from xlsheet.methods.search.challenge import challengers
from xlsheet.methods.search.contacts import Contact, Contacts
from xlsheet.methods.search.descent import (
    APPROACH,
    HASTY,
    Fields,
    descend,
    differenced,
    dot,
    length,
    stencils,
    together,
)
from xlsheet.methods.search.newton import MOST_VARIABLES, by_newton
from xlsheet.methods.search.rays import scatter
from xlsheet.methods.search.settling import across, changes_sign, settle
from xlsheet.methods.search.terrain import Terrain

_SAME_SLOPE = 0.85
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
    if not changes_sign(terrain, crossing):
        return ShortCut(starts)
    contacts.add(first)
    unbeaten = None if np.count_nonzero(terrain.is_beyond(nearer)) else first
    left = others.take(astray(terrain, first.direction[:, np.newaxis], others, beside), axis=1)
    return ShortCut(left, unbeaten, scattered, is_whole=not (left.size or terrain.keys))


def astray(g: Fields, aims: Array, starts: Array, known: Array | None = None) -> Indices:
    """Which starts a few plain steps do not bring into a contact's valley.

    `aims` has its direction, once or for each start. `known` is g at the starts' stencils.
    """
    n, points, which, before = len(starts), starts, np.arange(starts.shape[1]), np.array(-np.inf)
    for _ in range(_TRIAL_STEPS):
        found = g(stencils(points), np.concatenate([which] * (n + 1))) if known is None else known
        (values, gradients), known = differenced(found, n), None
        steepness = length(gradients)
        cosines = dot(aims, gradients) / -steepness
        (off,) = (~(cosines > _SAME_SLOPE)).nonzero()
        which = which.take(off)
        if not len(off) or not (cosines > before + _TURNING).take(off).all():
            break
        points = gradients * ((dot(gradients, points) - values) / steepness**2)
        points, before = points.take(off, axis=1), cosines.take(off)
        aims = aims.take(off, axis=1, mode="clip")
    return which
