"""What the search finds: the points of g = 0 that are nearer to the origin than those around."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from xlsheet.arrays import Array, Mask
from xlsheet.methods.search.descent import dot

Shape = Literal["smooth", "corner", "jump"]

RIVAL_REACH = 3.0
"""A point this much farther than the nearest adds no probability worth knowing."""
PROMISING = 0.5
"""A point this much farther than the nearest may beat it, off a ridge or past another switch."""
DENSE_RAYS = 3
"""With more variables than this, the point where a ray fails says little of the nearest one."""
SAME_POINT = 0.03
"""As a share of the radius. Points so close have tangent planes that cut off the same region."""
GAIN = 1e-4
"""In sd. To be nearer by less is within the error of the searches, and changes no index."""
_ON_PLANE = 1e-3
"""As a share of the radius: how far behind a tangent plane a point may be, and still be on it."""
_ROUNDING, _TIE = 1e-6, 1e-9


@dataclass(frozen=True)
class Contact:
    direction: Array
    radius: float
    shape: Shape = "smooth"
    iterations: int = 0
    faces: Array | None = None
    """At a corner, where they are known: the inward normal of each plane that meets there."""

    @cached_property
    def u(self) -> Array:
        return self.radius * self.direction


@dataclass(frozen=True)
class Survey:
    side: float
    """1 where the origin is safe, and -1 where it fails."""
    contacts: Sequence[Contact]
    """Nearest first. Empty when nothing beyond was found."""
    undefined: Contact | None = None
    """Roughly, the nearest point on the origin's side where g has no value."""
    unvisited: float = math.inf
    """Roughly, the distance to the nearest rough place that there was no time to visit."""
    scattered: Array | None = None
    """Where the search has it: g at `rays.scatter` about the nearest, over g at the origin."""

    @property
    def beta(self) -> float:
        return self.side * (self.contacts[0].radius if self.contacts else np.inf)


class Contacts(list[Contact]):
    """Those found so far, nearest first."""

    @property
    def radius(self) -> float:
        return self[0].radius if self else math.inf

    def add(self, contact: Contact) -> None:
        """Of two that are the same point, the nearer is kept. Of two that tie, the older leads."""
        twin = self.near(contact.u, SAME_POINT)
        if not twin or twin.radius > contact.radius * (1 + _ROUNDING):
            others = [known for known in self if known is not twin]
            place = sum(known.radius < contact.radius + _TIE for known in others)
            self[:] = [*others[:place], contact, *others[place:]]

    def near(self, u: Array, within: float) -> Contact | None:
        """`within` is a share of the contact's radius."""
        point = u.tolist()
        return next((c for c in self if math.dist(c.u.tolist(), point) <= within * c.radius), None)

    def lead_to(self, u: Array, within: float = 0.05) -> bool:
        """Whether a point of g = 0 is just behind a known contact, or on its tangent plane."""
        near = self.near(u, within)
        if near and near.radius <= np.linalg.norm(u) * (1 + _ROUNDING):
            return True
        return any(0 <= c.direction @ u / c.radius - 1 + _ROUNDING < _ON_PLANE for c in self)

    def hide(self, u: Array) -> Mask:
        """Whether each point is on or behind the tangent plane of a smooth contact."""
        behind = [c.direction.dot(u) > c.radius - _ON_PLANE for c in self if c.shape == "smooth"]
        return reduce(np.logical_or, behind) if behind else np.zeros(u.shape[1:], bool)

    def overshadow(self, u: Array) -> Mask:
        """Whether each point on a ray is too far off to be nearest, and adds no probability."""
        if len(u) > DENSE_RAYS:
            return np.zeros(u.shape[1:], bool)
        are_far: Mask = dot(u, u) > (self.radius + PROMISING) ** 2
        return are_far & self.hide(u)
