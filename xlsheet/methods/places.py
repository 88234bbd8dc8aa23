"""Where a limit state is rough: wherever one of its keys passes one of that key's levels.

A key is a quantity inside g, such as the value that is looked up or the divisor of a fraction.
A switch's levels part it into pieces, on each of which g is smooth. At a ridge's levels g has a
pole, the end of its domain, or a crest or a rise that is smooth but may be too narrow to see.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from xlsheet.arrays import Array, Mask

Span = tuple[float, float]
"""The least and the greatest value."""
Kind = Literal["jump", "bend", "pole", "edge", "rise", "turn"]
"""The first two make switches. A rise is a smooth step, as of TANH. A turn, as of a square, makes
a ridge only where something magnifies it."""

_PAST_ROUNDING = 1e-10
"""As a share of a level: enough to be past it, however the formula then scales the key."""
_LARGEST = 1e300


class Hold(NamedTuple):
    """A key kept between two values, which for a ridge are the same."""

    key: int
    low: float
    high: float


Holds = tuple[Hold, ...]


class Key(NamedTuple):
    is_switch: bool
    levels: Sequence[float]
    """In rising order. Piece k lies below level k, and above the one before."""
    period: float
    """If not 0, the one level repeats at this interval."""
    gates: Sequence[Holds]
    """For each way in which this key can bear on g, what other switches must do to let it."""
    offset: float
    """The largest constant that the formula adds to the key, which sets its rounding error."""
    jumps: bool = True
    """Whether g may jump at a switch's levels, and not only bend."""

    def level(self, number: int) -> float:
        if self.period:
            return self.levels[0] + number * self.period
        if 0 <= number < len(self.levels):
            return self.levels[number]
        return math.copysign(math.inf, number)

    def ends(self, piece: int) -> Span:
        return self.level(piece - 1), self.level(piece)

    def nearest_level(self, value: float) -> float:
        return min(self.ends(self.piece_at(value)), key=lambda level: abs(level - value))

    def has_level(self, low: float, high: float) -> bool:
        """Strictly between these values."""
        if self.period and not high - low <= self.period:
            return True
        return self.level(self.piece_at(low)) < high

    def piece_at(self, value: float) -> int:
        if self.period:
            return math.floor((value - self.levels[0]) / self.period) + 1
        return bisect_right(self.levels, value)


class Keys(list[Key]):
    """With the same questions answered for all at once. Arrays have a row for each key."""

    def __init__(
        self, keys: Sequence[Key], operations: int, veiled: Callable[[], Container[int]] = set
    ) -> None:
        """`veiled` gives the keys whose effect on g another one can turn on or off."""
        super().__init__(keys)
        self.operations = operations
        """Roughly what it takes to evaluate g and the keys at one point."""
        self.are_switches = np.array([[key.is_switch] for key in keys])
        self._veiled = veiled
        self.has_switches = any(key.is_switch for key in keys)
        self._shares = _PAST_ROUNDING * self.are_switches
        self._offsets = self._shares * [[key.offset + key.period + 1e-150] for key in keys]
        self._firsts = np.array([[key.levels[0]] for key in keys])
        periods = np.array([[key.period or np.nan] for key in keys])
        self._periods = periods if any(key.period for key in keys) else None
        # Complex numbers sort by their real parts first, so one search serves every key.
        self._levels = np.array([complex(at, x) for at, k in enumerate(keys) for x in k.levels])
        self._numbers = np.arange(len(keys))[:, np.newaxis]
        self._before = np.searchsorted(self._levels.real, self._numbers)

    @cached_property
    def are_plain(self) -> Mask:
        """The switches of two pieces that bear on g in plain view."""
        veiled = self._veiled()
        return np.array(
            [
                key.is_switch and len(key.levels) == 1 and not key.period and at not in veiled
                for at, key in enumerate(self)
            ]
        )

    def pieces(self, values: Array) -> Array:
        """NaN where a key has no value."""
        pieces = np.searchsorted(self._levels, self._numbers + 1j * values, "right") - self._before
        if self._periods is None:
            return np.asarray(pieces + (values - values))
        turns = np.floor((values - self._firsts) / self._periods) + 1
        return np.where(self._periods > 0, turns, pieces + (values - values))

    def bounds(self, holds: Sequence[Sequence[Hold]]) -> tuple[Array, Array]:
        """The lows and the highs, with a column for each set of holds."""
        highs = np.full((len(self), len(holds)), np.inf)
        lows = -highs
        for column, own in enumerate(holds):
            for key, low, high in own:
                lows[key, column], highs[key, column] = low, high
        return lows, highs

    def inside(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        """The bounds, with those of a switch drawn just inside its piece."""
        return (
            lows + self._offsets + self._shares * np.minimum(np.abs(lows), _LARGEST),
            highs - self._offsets - self._shares * np.minimum(np.abs(highs), _LARGEST),
        )


class Branches(NamedTuple):
    """Margins with no switch whose least is g, as the operands of a MIN at its top are."""

    read: Callable[[Array], Array]
    """From g's inputs to each margin, and to g in a last row."""
    ridges: frozenset[int]
    """The keys within them. All others only choose between the margins."""


class Places(NamedTuple):
    keys: Keys
    read: Callable[[Array, tuple[Array, Array] | None], Array]
    """From g's inputs to each key. Given bounds on the keys as well, it gives g in a last row, and
    the formula acts as if each key were within its bounds: a piece carries on past its ends."""
    spans: Callable[[Array], Sequence[Span]]
    """From the least and greatest of each input, as two columns, to bounds on each key."""
    branches: Branches | None = None
