"""The short cut where g is the least of a few smooth margins: it is taken on each of them.

Failure is then theirs together, so no design point lies on a bend between two, and no margin hides
another's slope. Where each proves to be one valley, those bends need no visit.
"""

import math
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.search.challenge import challengers
from xlsheet.methods.search.contacts import DENSE_RAYS, PROMISING, RIVAL_REACH, Contact, Contacts
from xlsheet.methods.search.descent import PATIENT, Fields, descend, stencils, together
from xlsheet.methods.search.newton import each_by_newton
from xlsheet.methods.search.rays import off_origin, scatter
from xlsheet.methods.search.scan import NEAR, Scan, well_apart
from xlsheet.methods.search.settling import across, on_surface
from xlsheet.methods.search.short_cut import SAME_SLOPE, ShortCut, astray
from xlsheet.methods.search.terrain import Terrain

_WHOLE = -1
"""The row of g itself, after those of its branches."""


class _Valleys(NamedTuple):
    found: dict[int, Contact]
    """By branch, where its best start leads. The nearest is first."""
    aims: dict[int, Array]
    """By branch, the direction of its valley, if it has one."""
    starts: Array
    """Those that are yet to be seen to lead there."""
    owners: list[int]


def by_branches(terrain: Terrain, contacts: Contacts, scanned: Array) -> ShortCut | None:
    """Add each branch's contact. `scanned` has the branches and g at the scan's first points."""
    found, aims, starts, owners = _valleys(terrain, scanned[:_WHOLE])
    if not (first := next(iter(found.values()), None)):
        return None
    about = scatter(terrain.dimension) + first.u[:, np.newaxis]
    beside, nearer, scattered, *crossings = together(
        terrain.branches, stencils(starts), challengers(first), about, *map(across, found.values())
    )
    are_all_found = len(aims) == len(scanned) - 1
    for (branch, contact), crossing in zip(found.items(), crossings, strict=True):
        if proved := on_surface(terrain, contact, crossing[_WHOLE]):
            contacts.add(proved)
            first = proved if contact is first else first
        elif contact is first:
            return None
        elif not (crossing[_WHOLE, 0] <= 0 and on_surface(terrain, contact, crossing[branch])):
            are_all_found = False  # It would be no loss if another branch had already failed there.
    nowhere = np.zeros(terrain.dimension)
    each_aim = np.array([aims.get(owner, nowhere) for owner in owners]).T
    known = beside[owners * (terrain.dimension + 1), np.arange(beside.shape[1])]
    lost = astray(_on_branches(terrain, owners), each_aim, starts, known)
    ends = [
        _ends(terrain, branch, starts[:, list(own)], found.get(branch), first.radius + RIVAL_REACH)
        for branch, own in groupby(lost, owners.__getitem__)
    ]
    left = np.hstack(ends) if ends else starts[:, :0]
    unbeaten = None if np.count_nonzero(terrain.is_beyond(nearer[_WHOLE])) else first
    is_whole = are_all_found and not (left.size or terrain.has_ridges(first.radius + PROMISING))
    return ShortCut(left, unbeaten, scattered[_WHOLE], is_whole)


def _on_branches(terrain: Terrain, owners: list[int]) -> Fields:
    return lambda u, which: terrain.branches(u)[np.take(owners, which), np.arange(len(which))]


def _ends(terrain: Terrain, branch: int, starts: Array, known: Contact | None, far: float) -> Array:
    """Where these lead on their own branch, but for its contact. On g, another may mislead."""
    found, patience = [known.u] if known else [], PATIENT._replace(reach=far)
    descent = descend(lambda u, _: terrain.branches(u)[branch], starts, found, patience)
    return descent.points[:, descent.converged | descent.stuck]


def _valleys(terrain: Terrain, scanned: Array) -> _Valleys:
    n, count = terrain.dimension, len(scanned)
    prospects = Scan.near(terrain, scanned / scanned[:, :1]).prospects()
    radii, ranks = (each.reshape(count, -1) for each in prospects)
    bests = np.minimum.reduce(ranks, 1).tolist()
    own = [well_apart(n, radii[at], ranks[at]) for at in range(count)]
    owners = [at for at in range(count) for _ in range(own[at].shape[1])]
    starts, leaders = np.concatenate(own, axis=1), list(map(owners.index, range(count)))

    def follow(branches: list[int]) -> dict[int, Contact]:
        return each_by_newton(terrain.branches, {at: own[at][:, 0] for at in branches})

    # Where rays are dense, a branch that fails well behind the nearest may need no more than its
    # ray. Its slope is then checked against that ray, which bounds how much nearer it can be.
    far = (min(bests) + PROMISING) / SAME_SLOPE if n <= DENSE_RAYS else math.inf
    later = [at for at, best in enumerate(bests) if far < best <= NEAR[-1]]
    found = follow([at for at in range(count) if at not in later])
    known = Contacts(sorted(found.values(), key=lambda contact: contact.radius))
    matter = (~known.overshadow(starts)).tolist()
    aims = {at: own[at][:, 0] / bests[at] for at in later if not matter[leaders[at]]}
    if rest := [at for at in later if at not in aims]:
        found |= follow(rest)
    aims |= {at: contact.direction for at, contact in found.items()}
    for at in aims:
        starts[:, leaders[at]], matter[leaders[at]] = off_origin(n), True
    found = dict(sorted(found.items(), key=lambda pair: pair[1].radius))
    return _Valleys(found, aims, starts.compress(matter, axis=1), list(compress(owners, matter)))
