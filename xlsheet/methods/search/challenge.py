"""The last stage: trying points that are nearer than the nearest contact."""

from functools import lru_cache

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError
from xlsheet.methods.search.contacts import GAIN, Contact, Contacts
from xlsheet.methods.search.descent import length
from xlsheet.methods.search.rays import spread_directions
from xlsheet.methods.search.settling import settle, settle_roughly
from xlsheet.methods.search.terrain import Terrain

_INWARD = np.array([0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96])
"""Shares of the way to a contact, in case it is the far side of a band."""
_MOST_CHALLENGES = 12
"""Each that succeeds finds a new valley. A g with more is noise."""


def challenge(terrain: Terrain, contacts: Contacts) -> None:
    """Look for anything beyond that is nearer than the nearest contact, and follow it."""
    for _ in range(_MOST_CHALLENGES):
        if not contacts:
            return
        trials = challengers(contacts[0])
        values = terrain(trials)
        if not np.count_nonzero(terrain.is_beyond(values)):
            return
        start = trials[:, [np.nanargmin(values)]]
        stuck, _ = settle(terrain, contacts, start)
        if contacts.radius > length(start)[0]:
            settle_roughly(terrain, contacts, np.hstack([stuck, start]))
    raise AnalysisError(
        f"{terrain.margin.limit_state.label}: the search keeps finding nearer failure points, so "
        "g is too rough for FORM; use RELIABILITY_BETA"
    )


def challengers(contact: Contact) -> Array:
    offsets, towards, shares = _pattern(len(contact.direction))
    trials: Array = offsets + contact.direction[:, np.newaxis].dot(towards)
    trials *= shares * max(contact.radius - 2 * GAIN, 0) / length(trials)
    return trials


@lru_cache(maxsize=8)
def _pattern(dimension: int) -> tuple[Array, Array, Array]:
    """All round the sphere, about a contact, and on the way to it.

    Each has an offset, a multiple of the contact's direction, and a share of its radius.
    """
    sphere, ring = spread_directions(dimension, 256), spread_directions(dimension, 16)
    offsets = np.hstack([sphere, 0.05 * ring, 0.4 * ring, np.zeros((dimension, len(_INWARD)))])
    shares = np.append(np.ones(offsets.shape[1] - len(_INWARD)), _INWARD)
    return offsets, 1.0 * (np.arange(len(shares))[np.newaxis] >= sphere.shape[1]), shares
