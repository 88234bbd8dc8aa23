"""From the ends of some visits to the contacts that they prove."""

import math
from collections.abc import Sequence

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.contacts import GAIN, PROMISING, SAME_POINT, Contact, Contacts, Shape
from xlsheet.methods.search.descent import HASTY, length, slope
from xlsheet.methods.search.persevering import persevere
from xlsheet.methods.search.ridges import ridges_of, step_off
from xlsheet.methods.search.settling import settle, shape_at
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import INSET, Arrival

WORTH_KEEPING = 2.0
"""A design point this much farther than the nearest adds under a twentieth to the probability."""
_MOST_PERSEVERED = 3
"""In one round. Each takes as long as a hundred walks."""
_SAME_END = 1e-3
"""Ten times the step at which a walk stops."""
_CLEAN_JUMP = 1.2
"""Where g = 0 is this many sd off on the far side of a wall, little lies beyond on that side."""
_CROSSINGS = np.array([[1e-5, 1e-3]]).T
"""Steps through a wall. Across a bend g changes a hundred times more over the second."""


def keep_contacts(
    terrain: Terrain, contacts: Contacts, arrivals: Sequence[Arrival]
) -> tuple[list[Arrival], list[Array]]:
    """Gives the ends, some of them improved, and the points from which nothing converged."""
    ends = _finished(terrain, contacts, arrivals)
    ridges: set[frozenset[int]] = set()
    smooth: list[Array] = []
    for at, end in sorted(enumerate(ends), key=lambda pair: pair[1].radius):
        if not (end.is_beyond and end.is_settled and end.radius < contacts.radius + WORTH_KEEPING):
            continue
        if ridges_of(terrain.keys, end.visit):
            held = frozenset(hold.key for hold in end.visit.holds)
            is_new = held not in ridges and not contacts.hide(end.point)
            if is_new and end.radius < contacts.radius + PROMISING:
                ridges.add(held)
                ends[at] = step_off(terrain, end, contacts, end.radius + PROMISING)
                _keep_sharp(terrain, contacts, ends[at])
        elif _is_known(contacts, end):
            continue
        elif end.walls:
            _keep_corner(terrain, contacts, end)
        elif all(math.dist(end.point, other) > _SAME_END for other in smooth):
            smooth.append(end.point)
    unproved = settle(terrain, contacts, np.array(smooth).T)[1]
    lost = [end.visit.start for end in ends if _is_lost(contacts, end)]
    return ends, [*unproved.T, *lost, *(end.point for end in ends if _is_unfinished(end))]


def _is_lost(contacts: Contacts, end: Arrival) -> bool:
    """A walk that got nowhere, though it met no wall, needs a patient descent instead."""
    return not (end.holds or (end.is_beyond and end.is_settled) or contacts.hide(end.point))


def _is_unfinished(end: Arrival) -> bool:
    return end.is_beyond and not end.is_settled and bool(end.holds)


def _is_known(contacts: Contacts, end: Arrival) -> bool:
    known = contacts.near(end.point, _SAME_END)
    return known is not None and known.radius < end.radius + INSET


def _finished(terrain: Terrain, contacts: Contacts, arrivals: Sequence[Arrival]) -> list[Arrival]:
    """Persevere with the nearest few that did not converge."""
    ends = sorted(arrivals, key=lambda end: end.radius)
    reach = contacts.radius + PROMISING
    unfinished = [at for at, e in enumerate(ends) if _is_unfinished(e) and e.least_radius < reach]
    for at in unfinished[:_MOST_PERSEVERED]:
        end = ends[at] = persevere(terrain, ends[at])
        if end.is_settled and not end.walls:
            _keep_sharp(terrain, contacts, end)
    return ends


def _keep_corner(terrain: Terrain, contacts: Contacts, end: Arrival) -> None:
    """A point on some walls is a contact if it is beyond, and what is past each wall is not."""
    point, walls = end.point[:, np.newaxis], len(end.walls)
    # Each of these goes out through one wall, and along all the other planes.
    ways = -np.linalg.pinv(end.normals, rcond=1e-5)[:, :walls]
    ways /= np.abs(end.normals @ ways).max(axis=0)
    past = (ways[:, np.newaxis] * _CROSSINGS).reshape(len(point), -1)
    values, gradients = slope(terrain, np.concatenate([point, point + past], axis=1))
    beyond = terrain.is_beyond(values)
    is_real = not beyond[1:].reshape(-1, walls).all(axis=0).any()
    # One that is not still bounds the index, until the next round goes past its wall.
    if beyond[0] and (is_real or end.radius < contacts.radius):
        short, long = np.abs(values[1:] - values[0]).reshape(-1, walls)
        shape: Shape = "corner" if len(end.normals) > 1 else "smooth"
        shape = shape if (short <= 0.2 * long).all() else "jump"
        faces = _faces(end, shape, values[-walls:], gradients[:, -walls:])
        contacts.add(Contact(end.direction, end.radius, shape, end.steps, faces))


def _faces(end: Arrival, shape: Shape, values: Array, gradients: Array) -> Array | None:
    """The planes that bound the region beyond, given g just past each wall. None if in doubt."""
    steepness = length(gradients)
    if len(end.normals) > 1 and (values > _CLEAN_JUMP * steepness).all():
        return end.normals
    if shape == "corner" and len(end.normals) == len(end.walls) + 1 == 2 and steepness[0] > 0:
        # The region carries on past a bend, as far as the other piece's g = 0.
        return np.array([end.normals[-1], -gradients[:, 0] / steepness[0]])
    return None


def _keep_sharp(terrain: Terrain, contacts: Contacts, end: Arrival) -> None:
    """Where g = 0 is too sharply curved for the descent to finish the work, the end stands."""
    point, direction = end.point[:, np.newaxis], end.direction
    settle(terrain, contacts, point, HASTY)
    found = contacts.near(end.point, SAME_POINT)
    if not (found and found.radius < end.radius + GAIN) and terrain.beyond(point)[0]:
        shape = shape_at(terrain, direction, end.radius)
        contacts.add(Contact(direction, end.radius, shape, end.steps))
