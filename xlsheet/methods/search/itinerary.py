"""Choosing the visits to make: each place within reach alone, and later after others."""

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from xlsheet.arrays import Array
from xlsheet.methods.places import Hold, Holds, Keys
from xlsheet.methods.search.contacts import DENSE_RAYS, PROMISING, Contacts
from xlsheet.methods.search.descent import length
from xlsheet.methods.search.rays import off_origin
from xlsheet.methods.search.ridges import beside, is_on_top
from xlsheet.methods.search.sightings import Horizon, Sighting
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import Visit

_MOST_PLACES, _MOST_JOINT_VISITS = 1500, 150
"""In one round. A thousand take about 0.1 s in a short formula of ten variables."""
_MOST_WORK = 2e8
"""The operations in one step of a round, which keeps a round of a long formula to about 1 s."""
_FEWEST_PLACES = 16


class Itinerary:
    def __init__(self, terrain: Terrain, horizon: Horizon, contacts: Contacts) -> None:
        self._keys, self._horizon, self._dimension = terrain.keys, horizon, terrain.dimension
        work = (terrain.dimension + 1) * terrain.keys.operations
        self._affordable = max(_FEWEST_PLACES, int(_MOST_WORK / work))
        self._terrain, self._contacts = terrain, contacts
        self._known: list[list[float]] = []
        self._made: set[Hashable] = set()
        self._idle: set[Hold] = set()
        self.sighted = 0
        """How many places are seen from the origin."""
        self.was_cut = False
        """Whether some round had no room for all its joint visits."""
        self.unvisited = math.inf
        """Roughly, the distance to the nearest place that was passed over."""

    def first(self) -> list[Visit]:
        """To each place that is seen from the origin, or from the nearest contact."""
        points = [off_origin(self._dimension), *(each.u for each in self._contacts[:1])]
        lookouts = [Visit((), point) for point in points]
        if self._dimension <= DENSE_RAYS:  # Or else a piece with a contact may have a nearer one.
            self._note_contacts()
        home, *away = self._horizon.outlooks(lookouts, self._horizon.reach)
        most = min(_MOST_PLACES, self._affordable)
        self.sighted = sum(each.hold.key not in self._horizon.gentle for each in home.sightings)
        seen, left = home.sightings[:most], home.sightings[most:]
        passed_over = [*left, *(sighting for sighting in seen if sighting.is_after_gap)]
        self.unvisited = self._horizon.distance(passed_over)
        new = {each: holds for each in seen if (holds := self._new((), each, home.pieces))}
        starts = dict(zip(new, self._horizon.starts(list(new)), strict=True))
        self._idle = {each.hold for each in new if self._is_idle(each, starts[each])}
        visits = [
            Visit(holds, start)
            for each, own in new.items()
            for holds in own
            if self._idle.isdisjoint(holds)
            for start in starts[each]
        ]
        self._note_contacts()
        for outlook in away:
            visits += islice(self._from(lookouts[1], *outlook), self._most_joint)
        return visits

    def onward(self, lookouts: Sequence[Visit], reach: float) -> list[Visit]:
        """From each lookout in turn, with its holds kept, to one more place."""
        if not lookouts:
            return []
        self._note_contacts()
        outlooks = zip(lookouts, self._horizon.outlooks(lookouts, reach), strict=True)
        ways = [self._from(lookout, *outlook) for lookout, outlook in outlooks]
        visits = list(islice(chain(*ways), self._most_joint))
        # One long table must not use up the round, so the others then get an even share.
        evenly = filter(None, chain.from_iterable(zip_longest(*ways)))
        visits += islice(evenly, self._most_joint)
        self.was_cut |= len(visits) == 2 * self._most_joint
        return visits

    def _is_idle(self, sighting: Sighting, starts: Sequence[Array]) -> bool:
        """Whether a piece is too far off to be nearest, and adds no probability either."""
        far, (key, low, high) = self._contacts.radius + PROMISING, sighting.hold
        if self._dimension > DENSE_RAYS or sighting.gates or not self._keys[key].is_switch:
            return False
        if sighting.distance < far:
            return False
        points = np.array(starts).T
        values = self._terrain.keys_at(points)[key]
        has_entered = (low < values) & (values < high)
        is_out_of_reach = length(points) > max(far, self._horizon.reach)
        return bool((has_entered & (is_out_of_reach | self._contacts.overshadow(points))).all())

    def _note_contacts(self) -> None:
        smooth = [contact.u for contact in self._contacts if contact.shape == "smooth"]
        if len(smooth) != len(self._known):
            self._known = self._terrain.keys_at(np.array(smooth).T).T.tolist() if smooth else []

    @property
    def _most_joint(self) -> int:
        return min(_MOST_JOINT_VISITS, self._affordable)

    def _from(
        self, lookout: Visit, pieces: bytes, sightings: Sequence[Sighting]
    ) -> Iterator[Visit]:
        # With nothing held, the same visit may still end elsewhere if it starts on other pieces.
        origin = None if lookout.holds else pieces
        if is_on_top(self._keys, lookout):
            # A switch is thrown first and a ridge looked at after, on both of its sides.
            sightings = [each for each in sightings if not self._keys[each.hold.key].is_switch]
        gentle = self._horizon.gentle
        for sighting in sorted(
            sightings, key=lambda s: (s.hold.key in gentle, max(abs(s.offset), 1))
        ):
            for holds in self._new(lookout.holds, sighting, origin):
                yield Visit(holds, lookout.start)

    def _new(self, before: Holds, sighting: Sighting, origin: bytes | None) -> list[Holds]:
        """The holds of each visit to a place; none if they were made, or hold a known contact."""
        hold, is_switch = sighting.hold, self._keys[sighting.hold.key].is_switch
        others = _with_gates(self._keys, before, hold, sighting.gates)
        if others is None:
            return []
        place, origin = frozenset((*others, hold)), origin if is_switch else None
        is_known = any(all(low < at[key] < high for key, low, high in place) for at in self._known)
        if is_known or (place, origin) in self._made or not self._idle.isdisjoint(place):
            return []
        self._made |= {(place, origin), (place, None)}
        holds = [hold] if is_switch else beside(hold, sighting.steepness)
        return [(*others, each) for each in holds]


def _with_gates(keys: Keys, before: Holds, hold: Hold, gates: Holds) -> Holds | None:
    """What else to hold: the gates that let it bear on g, and all before that agree with them."""
    needed = {hold.key: hold}
    for gate in gates:
        _, low, high = needed.get(gate.key, gate)
        needed[gate.key] = narrower = Hold(gate.key, max(low, gate.low), min(high, gate.high))
        if narrower.low >= narrower.high:
            return None

    def clashes(old: Hold) -> bool:
        new = needed.get(old.key)
        return new is not None and max(old.low, new.low) >= min(old.high, new.high)

    def is_shut_out(old: Hold) -> bool:
        return clashes(old) or all(any(map(clashes, way)) for way in keys[old.key].gates)

    kept = {old.key: old for old in before if not is_shut_out(old)}
    return tuple(each for key, each in (needed | kept).items() if key != hold.key)
