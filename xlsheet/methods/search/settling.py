"""From a start to the contact that it leads to: by slopes, or failing that by the sign of g."""

from collections.abc import Sequence

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.contacts import GAIN, RIVAL_REACH, Contact, Contacts, Shape
from xlsheet.methods.search.corners import meet_tangent_planes, nearest_by_evolution
from xlsheet.methods.search.descent import PATIENT, Patience, descend, length, together
from xlsheet.methods.search.rays import around, first_entry, spread_directions
from xlsheet.methods.search.terrain import Terrain

_ACROSS = np.array([-1e-4, -1e-7, 1e-7, 1e-4])
"""Steps over a point of g = 0. The inner pair is a thousand times closer, so that g changes a
thousand times less between them, or ten times at a cube root, but no less at a jump."""
_MOST_MOVED, _STRAIGHT = 0.1, 1e-3
"""As shares of the outer step, and of g's fall over it."""
_INSIDE, _OUTSIDE = np.linspace(0.05, 0.95, 19), 1 + np.geomspace(1e-7, 2, 24)
"""Shares of a point's radius. A descent that sticks is as a rule just short of g = 0."""
_MOST_RIVAL_CORNERS = 5
"""Each takes tens of milliseconds. One that is nearer than all before is followed regardless."""
_SAME_CORNER = 0.25
"""As a share of the radius: a start this close to a known corner would only find it again."""


def settle(
    terrain: Terrain, contacts: Contacts, starts: Array, patience: Patience = PATIENT
) -> tuple[Array, Array]:
    """Add the smooth contact that each start leads to. Gives the others' ends, and their starts."""
    if not starts.size:
        return starts, starts
    known = [contact.u for contact in contacts if contact.shape == "smooth"]
    descent = descend(terrain, starts, known, patience)
    unproved, converged = descent.stuck.copy(), np.flatnonzero(descent.converged).tolist()
    radii, iterations = length(descent.points).tolist(), descent.iterations.tolist()
    found = [
        Contact(descent.points[:, at] / radii[at], radii[at], "smooth", iterations[at])
        for at in converged
    ]
    for at, contact, is_proved in zip(converged, found, _are_proved(terrain, found), strict=True):
        unproved[at] = not is_proved
        if is_proved:
            contacts.add(contact)
    return descent.points[:, unproved], starts[:, unproved]


def _are_proved(terrain: Terrain, found: Sequence[Contact]) -> list[bool]:
    return [changes_sign(terrain, each) for each in together(terrain, *map(across, found))]


def across(contact: Contact) -> Array:
    """The points that can prove it."""
    radii: Array = contact.radius + _ACROSS * max(contact.radius, 1)
    return contact.direction[:, np.newaxis] * radii


def changes_sign(terrain: Terrain, values: Array) -> bool:
    """Whether g truly does so at those points, with no jump."""
    each = values.tolist()
    is_crossed = each[1] >= 0 and not terrain.is_beyond(each[1]) and terrain.is_beyond(each[2])
    return bool(is_crossed) and _is_continuous(*each)


def on_surface(terrain: Terrain, contact: Contact, values: Array) -> Contact | None:
    """The contact, if those points prove it. Where g runs straight, it is moved right onto 0."""
    well_before, before, after, well_after = values.tolist()
    fall, here = (well_before - well_after) / 2, (before + after) / 2
    bow = (well_before + well_after) / 2 - here
    is_straight = abs(bow) < _STRAIGHT * fall and 0 < before - after < 4 * _STRAIGHT * fall
    if is_straight and abs(here) < _MOST_MOVED * fall:
        radius = contact.radius + here / fall * _ACROSS.item(-1) * max(contact.radius, 1)
        return Contact(contact.direction, radius, contact.shape, contact.iterations)
    return contact if changes_sign(terrain, values) else None


def _is_continuous(well_before: float, before: float, after: float, well_after: float) -> bool:
    step = abs(before - after)
    return step <= 0.2 * abs(well_before - well_after) or step <= 0.2 * abs(well_before - after)


def settle_roughly(
    terrain: Terrain, contacts: Contacts, points: Array, rivals: bool = True
) -> None:
    """Add the contacts near these points, where g has a corner or a jump that was not declared."""
    points = points[:, length(points) > 0]
    if not points.size:
        return
    directions, shares = points / length(points), np.concatenate([_INSIDE, _OUTSIDE])
    radii = first_entry(terrain.beyond, directions, np.outer(shares, length(points)), rounds=3)
    followed = 0
    for at in np.argsort(radii):
        direction, radius = directions[:, at], float(radii[at])
        is_rival = (
            rivals and followed < _MOST_RIVAL_CORNERS and radius < contacts.radius + RIVAL_REACH
        )
        if radius < contacts.radius - GAIN or (
            is_rival and not contacts.lead_to(radius * direction, _SAME_CORNER)
        ):
            followed += 1
            _follow_to_corner(terrain, contacts, direction, radius)
    # A narrow wedge between two faces can lie off every ray tried so far.
    if not contacts and (entry := _entry_to_wedge(terrain, points[:, 0])):
        _follow_to_corner(terrain, contacts, *entry)


def _entry_to_wedge(terrain: Terrain, start: Array) -> tuple[Array, float] | None:
    """A ray into the region beyond, close to where the faces near `start` meet."""
    tip = meet_tangent_planes(terrain, start)
    size, jitter = float(np.linalg.norm(tip)), spread_directions(terrain.dimension, 64)
    trials = np.hstack([tip[:, np.newaxis] / size + angle * jitter for angle in (1e-6, 1e-3, 0.03)])
    trials /= length(trials)
    radii = first_entry(terrain.beyond, trials, size * np.append(_INSIDE[-1], _OUTSIDE), rounds=2)
    best = radii.argmin()
    return (trials[:, best], float(radii[best])) if radii[best] < np.inf else None


def _follow_to_corner(
    terrain: Terrain, contacts: Contacts, direction: Array, radius: float
) -> None:
    entry = _entry_to_wedge(terrain, radius * direction)
    if entry and entry[1] < radius:
        direction, radius = entry
    direction, radius = nearest_by_evolution(
        terrain.beyond, direction, radius, spread=0.1, is_known=contacts.lead_to
    )
    if not contacts.lead_to(radius * direction):
        contacts.add(Contact(direction, radius, shape_at(terrain, direction, radius)))


def shape_at(terrain: Terrain, direction: Array, radius: float) -> Shape:
    if not _is_continuous(*terrain(direction[:, np.newaxis] * radius * (1 + _ACROSS))):
        return "jump"
    # Off a smooth point the distance grows as the angle squared; off a corner, as the angle.
    aside = terrain.beyond(around(direction, 1e-3) * radius * (1 + 1e-4)).all()
    return "smooth" if aside else "corner"
