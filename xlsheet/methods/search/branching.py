"""The short cut where g is the least of a few smooth margins: it is taken on each of them.

Failure is then theirs together, so no design point lies on a bend between two, and no margin hides
another's slope. Where each proves to be one valley, those bends need no visit.
"""

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.challenge import challengers
from xlsheet.methods.search.contacts import DENSE_RAYS, PROMISING, Contact, Contacts
from xlsheet.methods.search.descent import APPROACH, Fields, descend, stencils, together
from xlsheet.methods.search.newton import each_by_newton
from xlsheet.methods.search.rays import off_origin, scatter
from xlsheet.methods.search.scan import Scan, first_points, well_apart
from xlsheet.methods.search.settling import across, on_surface
from xlsheet.methods.search.short_cut import ShortCut, astray
from xlsheet.methods.search.terrain import Terrain

_WHOLE = -1
"""The row of g itself, after those of its branches."""


def by_branches(terrain: Terrain, contacts: Contacts, scanned: Array) -> ShortCut | None:
    """Add each branch's contact. `scanned` has the branches and g at the scan's first points."""
    found, starts, owners = _valleys(terrain, scanned)
    if not found:
        return None
    found = dict(sorted(found.items(), key=lambda pair: pair[1].radius))
    first = next(iter(found.values()))
    about = scatter(terrain.dimension) + first.u[:, np.newaxis]
    beside, nearer, scattered, *crossings = together(
        terrain.branches, stencils(starts), challengers(first), about, *map(across, found.values())
    )
    are_all_found = found.keys() >= set(owners)
    for (branch, contact), crossing in zip(found.items(), crossings, strict=True):
        if proved := on_surface(terrain, contact, crossing[_WHOLE]):
            contacts.add(proved)
            first = proved if contact is first else first
        elif contact is first:
            return None
        elif not (crossing[_WHOLE, 0] <= 0 and on_surface(terrain, contact, crossing[branch])):
            are_all_found = False  # It would be no loss if another branch had already failed there.
    aims = [found[owner].direction if owner in found else 0 * first.u for owner in owners]
    known = beside[owners * (terrain.dimension + 1), np.arange(beside.shape[1])]
    lost = astray(_on_branches(terrain, owners), np.array(aims).T, starts, known)
    left = starts[:, :0]
    if lost:
        # Until a start is close to its own branch's failure, another may be the least there.
        g = _on_branches(terrain, [owners[at] for at in lost])
        descent = descend(g, starts[:, lost], [contact.u for contact in contacts], APPROACH)
        left = descent.points[:, descent.converged | descent.stuck]
    unbeaten = None if np.count_nonzero(terrain.is_beyond(nearer[_WHOLE])) else first
    is_whole = are_all_found and not (left.size or terrain.has_ridges(first.radius + PROMISING))
    return ShortCut(left, unbeaten, scattered[_WHOLE], is_whole)


def _on_branches(terrain: Terrain, owners: list[int]) -> Fields:
    return lambda u, which: terrain.branches(u)[np.take(owners, which), np.arange(len(which))]


def _valleys(terrain: Terrain, scanned: Array) -> tuple[dict[int, Contact], Array, list[int]]:
    """Where each branch's best start leads, the other starts, and the branch of each of those."""
    n, branches = terrain.dimension, scanned[:_WHOLE]
    prospects = Scan.near(terrain, branches / branches[:, :1]).prospects()
    radii, ranks = (each.reshape(len(branches), -1) for each in prospects)
    starts: dict[int, Array] = {}

    def follow(are_wanted: list[bool]) -> dict[int, Contact]:
        new = [at for at, is_wanted in enumerate(are_wanted) if is_wanted and at not in starts]
        starts.update({at: well_apart(n, radii[at], ranks[at]) for at in new})
        return each_by_newton(terrain.branches, {at: starts[at][:, 0] for at in new}) if new else {}

    bests = np.minimum.reduce(ranks, 1).tolist()
    found = follow([n > DENSE_RAYS or not best > min(bests) + PROMISING for best in bests])
    known = Contacts(sorted(found.values(), key=lambda contact: contact.radius))
    if len(starts) < len(branches):
        # The rest matter only if they fail, or are the least, at a point that matters.
        shows = (branches <= np.maximum(scanned[_WHOLE], 0)) & ~known.overshadow(first_points(n))
        found |= follow(np.logical_or.reduce(shows, 1).tolist())
    for at in found:
        starts[at][:, 0] = off_origin(n)
    owners = [at for at, own in starts.items() for _ in range(own.shape[1])]
    others = np.concatenate(list(starts.values()), axis=1)
    (kept,) = (~known.overshadow(others)).nonzero()
    return found, others.take(kept, axis=1), [owners[at] for at in kept.tolist()]
