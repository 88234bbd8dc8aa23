"""Visiting g's rough places in rounds: each alone, and then each after those that led somewhere."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from xlsheet.arrays import Array
from xlsheet.methods.places import Hold, Keys
from xlsheet.methods.search.contacts import GAIN, PROMISING, Contacts
from xlsheet.methods.search.itinerary import Itinerary
from xlsheet.methods.search.keeping import WORTH_KEEPING, keep_contacts
from xlsheet.methods.search.rays import off_origin
from xlsheet.methods.search.ridges import is_on_top, ridges_of
from xlsheet.methods.search.sightings import horizon_of
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import Arrival, Visit
from xlsheet.methods.search.walk import walk

_ASIDE = 2.8
"""So far aside from the nearest contact, a point has a fiftieth of its density."""
_MOST_LOOKOUTS = 16
"""They all go into one call of g, and their visits fill a round."""
_FAIR_SHARE = 3
"""So many lookouts on the same keys are ranked before any more of them."""
_BLIND_ROUNDS, _FEW_PLACES = 4, 6
"""Of a few places, so many are tried together even if fewer did not help. Of more, pairs are."""
_MOST_ROUNDS = 24
"""Each after the blind ones has found a nearer point, by throwing one more switch."""


class Tour(NamedTuple):
    """What is left to do after it."""

    unsettled: list[Array]
    """Points from which nothing converged."""
    safe: list[Array]
    """The nearest point of each place where nothing is beyond."""
    unvisited: float = math.inf
    """Roughly, the distance to the nearest place that was passed over."""


def tour(terrain: Terrain, contacts: Contacts, stuck: Array, farthest: float) -> Tour | None:
    """It also walks on from where descents stuck. None if there is no place within reach."""
    reach = contacts.radius + PROMISING
    if terrain.keys.has_switches:
        rivals = min(math.hypot(contacts.radius, _ASIDE), contacts.radius + WORTH_KEEPING)
        reach = max(reach, rivals)
    reach = min(reach, farthest)
    if not (horizon := horizon_of(terrain, reach)):
        return None
    itinerary, left = Itinerary(terrain, horizon, contacts), Tour([], [])
    visits = itinerary.first()
    visits += [Visit((), point + off_origin(terrain.dimension)) for point in stuck.T]
    blind_rounds, joint_gains = _BLIND_ROUNDS if itinerary.sighted <= _FEW_PLACES else 2, 0
    for done in range(1, _MOST_ROUNDS + 1):
        before = contacts.radius
        ends, unsettled = keep_contacts(terrain, contacts, walk(terrain, visits, reach, contacts))
        left.unsettled.extend(unsettled)
        left.safe.extend(end.point for end in ends if not end.is_beyond)
        nearest, has_gained = min(contacts.radius, farthest), contacts.radius < before - GAIN
        joint_gains += has_gained and done > 1
        is_blind, reach = done < blind_rounds, nearest + PROMISING
        lookouts = _fairly(_lookouts(terrain.keys, ends, nearest, is_blind), horizon.gentle)
        visits = itinerary.onward(lookouts, nearest) if is_blind or has_gained else []
        if not visits:
            break
    # Where switches have been seen to matter together, those not tried together may matter too.
    is_cut_short = visits or (joint_gains and itinerary.was_cut)
    return left._replace(unvisited=0.0 if is_cut_short else itinerary.unvisited)


def _lookouts(keys: Keys, ends: Sequence[Arrival], nearest: float, is_blind: bool) -> list[Visit]:
    """The ends from which one more place might lead nearer, the most hopeful first."""
    found: dict[frozenset[Hold], Visit] = {}
    for end in sorted(ends, key=lambda end: (not end.is_beyond, end.radius)):
        # Of the many ends about a ridge, only the best and those right on it are worth it.
        is_aside = bool(ridges_of(keys, end.visit)) and not is_on_top(keys, end.visit)
        is_near = end.is_beyond and end.radius < nearest + (GAIN if is_aside else PROMISING)
        is_hopeful = is_near or (is_blind and not is_aside and end.least_radius < nearest)
        if is_hopeful:
            found.setdefault(frozenset(end.holds), Visit(end.holds, end.point))
    return list(found.values())


def _fairly(lookouts: Sequence[Visit], gentle: Sequence[int]) -> list[Visit]:
    """As many as fit, in order. The rows of one table, or a crowd, do not shut out other keys."""
    seen: Counter[frozenset[int]] = Counter()
    ranks = []
    for lookout in lookouts:
        keys = frozenset(hold.key for hold in lookout.holds).difference(gentle)
        ranks.append(min(seen[keys], _FAIR_SHARE))
        seen[keys] += 1
    chosen = sorted(range(len(lookouts)), key=ranks.__getitem__)[:_MOST_LOOKOUTS]
    return [lookouts[at] for at in sorted(chosen)]
