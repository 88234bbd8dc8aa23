"""Distributions, as maps to and from a standard normal score.

Each tail is worked from its own side, so that neither loses digits as the probability nears 1.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlsheet.arrays import Array

_LARGEST_LOGARITHM = 100.0
"""Heavy tails stop at e^100, so that a formula can still raise a value to a power."""
_MANY = 1000
"""From here on a few more calls cost less than scipy's slow logarithm of Φ."""


class Distribution(ABC):
    @abstractmethod
    def from_normal(self, z: Array) -> Array:
        """The values whose probabilities are those of these scores."""

    @abstractmethod
    def to_normal(self, x: Array) -> Array:
        """The scores of these values; infinite outside the distribution's range."""

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.from_normal(generator.standard_normal(count))


def _by_tail(z: Array, lower: Callable[[Array], Array], upper: Callable[[Array], Array]) -> Array:
    """Apply each function to the probabilities of its own tail."""
    tail, high = special.ndtr(-np.abs(z)), z > 0
    x = np.empty_like(tail)
    x[high], x[~high] = upper(tail[high]), lower(tail[~high])
    return x


def _score(below: Array, above: Array) -> Array:
    return np.copysign(special.ndtri(np.minimum(below, above)), below - above)


def _gumbel_of(z: Array) -> Array:
    """-ln(-ln Φ(z)), the standard Gumbel value."""
    far = z > 30
    if np.count_nonzero(far):
        return np.where(far, -special.log_ndtr(-z), _gumbel_of(np.minimum(z, 30)))
    reduced: Array = -np.log(_exponential_of(z))
    return reduced


def _exponential_of(z: Array) -> Array:
    """-ln Φ(z), a standard exponential value. Only the tails need scipy's, which is slow."""
    if z.size < _MANY:
        return np.asarray(-special.log_ndtr(z))
    values: Array = np.log(special.ndtr(np.maximum(z, -30)))
    far = np.flatnonzero((z > 3) | (z < -30))
    values.put(far, special.log_ndtr(z.take(far)))
    return np.negative(values, out=values)


def _score_of_gumbel(reduced: Array) -> Array:
    return np.where(
        reduced > 40, -special.ndtri_exp(-reduced), special.ndtri_exp(-np.exp(-reduced))
    )


@dataclass(frozen=True)
class Constant(Distribution):
    value: float

    def from_normal(self, z: Array) -> Array:
        return np.full(np.shape(z), self.value)

    def to_normal(self, x: Array) -> Array:
        return np.zeros(np.shape(x))


@dataclass(frozen=True)
class Normal(Distribution):
    centre: float
    scale: float

    def from_normal(self, z: Array) -> Array:
        return self.centre + self.scale * z

    def to_normal(self, x: Array) -> Array:
        return (x - self.centre) / self.scale


@dataclass(frozen=True)
class Lognormal(Distribution):
    """The centre and scale are those of ln x."""

    centre: float
    scale: float

    def from_normal(self, z: Array) -> Array:
        return np.exp(self.centre + self.scale * z)

    def to_normal(self, x: Array) -> Array:
        return (np.log(np.maximum(x, 0)) - self.centre) / self.scale


@dataclass(frozen=True)
class Gumbel(Distribution):
    """Of maxima; a negative scale makes it of minima."""

    mode: float
    scale: float

    def from_normal(self, z: Array) -> Array:
        return self.mode + self.scale * _gumbel_of(z if self.scale > 0 else -z)

    def to_normal(self, x: Array) -> Array:
        return math.copysign(1, self.scale) * _score_of_gumbel((x - self.mode) / self.scale)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.mode - self.scale * np.log(generator.standard_exponential(count))


@dataclass(frozen=True)
class Weibull(Distribution):
    """With shape 1 it is the exponential distribution."""

    shape: float
    scale: float

    def from_normal(self, z: Array) -> Array:
        if self.shape == 1:
            return self.scale * _exponential_of(-z)
        return self.scale * np.exp(_gumbel_of(-z) / -self.shape)

    def to_normal(self, x: Array) -> Array:
        return -_score_of_gumbel(-self.shape * np.log(np.maximum(x, 0) / self.scale))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.scale * generator.standard_exponential(count) ** (1 / self.shape)


@dataclass(frozen=True)
class Student(Distribution):
    centre: float
    scale: float
    freedom: float

    def from_normal(self, z: Array) -> Array:
        # t²/(freedom + t²) is a beta variable. Whichever of it and its complement is the smaller
        # keeps its digits.
        half, size = self.freedom / 2, np.abs(z)
        far = size > 1
        odds = np.empty_like(size)
        inner = special.betaincinv(0.5, half, special.erf(size[~far] / math.sqrt(2)))
        outer = _beta_quantile(half, 0.5, 2 * special.ndtr(-size[far]))
        odds[~far] = inner / (1 - inner)
        odds[far] = (1 - outer) / np.maximum(outer, math.exp(-2 * _LARGEST_LOGARITHM))
        t: Array = np.copysign(np.sqrt(self.freedom * odds), z)
        return self.centre + self.scale * t

    def to_normal(self, x: Array) -> Array:
        t = (x - self.centre) / self.scale
        return np.copysign(special.ndtri(special.stdtr(self.freedom, -np.abs(t))), t)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.centre + self.scale * generator.standard_t(self.freedom, count)


@dataclass(frozen=True)
class Exponentiated(Distribution):
    """e to the power of a variable: Fréchet's distribution, where that is Gumbel's."""

    logarithm: Distribution

    def from_normal(self, z: Array) -> Array:
        return _bounded_exp(self.logarithm.from_normal(z))

    def to_normal(self, x: Array) -> Array:
        return self.logarithm.to_normal(np.log(np.maximum(x, 0)))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return _bounded_exp(self.logarithm.draw(generator, count))


def _bounded_exp(logarithm: Array) -> Array:
    return np.exp(np.clip(logarithm, -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM))


@dataclass(frozen=True)
class Shifted(Distribution):
    unshifted: Distribution
    shift: float

    def from_normal(self, z: Array) -> Array:
        return self.shift + self.unshifted.from_normal(z)

    def to_normal(self, x: Array) -> Array:
        return self.unshifted.to_normal(x - self.shift)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.shift + self.unshifted.draw(generator, count)


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: float
    scale: float

    def from_normal(self, z: Array) -> Array:
        return self.scale * _by_tail(
            z,
            lambda p: np.asarray(special.gammaincinv(self.shape, p), float),
            lambda q: np.where(q > 0, special.gammainccinv(self.shape, q), np.nan),
        )

    def to_normal(self, x: Array) -> Array:
        reduced = np.maximum(x, 0) / self.scale
        below, above = special.gammainc(self.shape, reduced), special.gammaincc(self.shape, reduced)
        return _score(np.asarray(below, float), np.asarray(above, float))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return generator.gamma(self.shape, self.scale, count)


@dataclass(frozen=True)
class Bounded(Distribution):
    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def shares(self, x: Array) -> tuple[Array, Array]:
        """The parts of the range below and above x."""
        inside = np.clip(x, self.lower, self.upper)
        return (inside - self.lower) / self.width, (self.upper - inside) / self.width


@dataclass(frozen=True)
class Uniform(Bounded):
    def from_normal(self, z: Array) -> Array:
        # From the bound nearer to 0, since only there can a float hold a far tail's digits.
        if abs(self.lower) <= abs(self.upper):
            return np.minimum(self.lower + self.width * special.ndtr(z), self.upper)
        return np.maximum(self.upper - self.width * special.ndtr(-z), self.lower)

    def to_normal(self, x: Array) -> Array:
        return _score(*self.shares(x))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.lower + self.width * generator.random(count)


@dataclass(frozen=True)
class Beta(Bounded):
    a: float
    b: float

    def from_normal(self, z: Array) -> Array:
        return _by_tail(
            z,
            lambda p: self.lower + self.width * _beta_quantile(self.a, self.b, p),
            lambda q: self.upper - self.width * _beta_quantile(self.b, self.a, q),
        )

    def to_normal(self, x: Array) -> Array:
        below, above = self.shares(x)
        return _score(
            special.betainc(self.a, self.b, below), special.betainc(self.b, self.a, above)
        )

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        return self.lower + self.width * generator.beta(self.a, self.b, count)


def _beta_quantile(a: float, b: float, p: Array) -> Array:
    # scipy's search gives up at some tiny p, where the series' first term is exact.
    first_term = np.exp((np.log(a * p) + special.betaln(a, b)) / a)
    tiny = first_term * (a + b) < 1e-14
    return np.where(tiny, first_term, special.betaincinv(a, b, np.where(tiny, 0.5, p)))


@dataclass(frozen=True)
class Triangular(Bounded):
    peak: float
    """The mode, as a share of the range."""

    def from_normal(self, z: Array) -> Array:
        p, q = special.ndtr(z), special.ndtr(-z)
        rising = self.lower + self.width * np.sqrt(p * self.peak)
        falling = self.upper - self.width * np.sqrt(q * (1 - self.peak))
        return np.where((p < self.peak) | (self.peak == 1), rising, falling)

    def to_normal(self, x: Array) -> Array:
        below, above = self.shares(x)
        p, q = below**2 / (self.peak or 1), above**2 / (1 - self.peak or 1)
        return np.where((below < self.peak) | (self.peak == 1), special.ndtri(p), -special.ndtri(q))


@dataclass(frozen=True)
class Truncated(Distribution):
    """The part of a distribution between two of its scores."""

    whole: Distribution
    lowest: float
    highest: float

    def from_normal(self, z: Array) -> Array:
        ends, p, q = np.array([self.lowest, self.highest]), special.ndtr(z), special.ndtr(-z)
        (below_low, below_high), (above_low, above_high) = special.ndtr([ends, -ends])
        score = _score(below_low * q + below_high * p, above_low * q + above_high * p)
        # Past this the probabilities underflow, and the score would be infinite.
        return self.whole.from_normal(np.where(np.isinf(score), z, score))

    def to_normal(self, x: Array) -> Array:
        score = np.clip(self.whole.to_normal(x), self.lowest, self.highest)
        kept = normal_mass(self.lowest, self.highest)
        return _score(
            normal_mass(self.lowest, score) / kept, normal_mass(score, self.highest) / kept
        )


def normal_mass(low: Array | float, high: Array | float) -> Array:
    from_above = special.ndtr(-low) - special.ndtr(-high)
    return np.where(low > 0, from_above, special.ndtr(high) - special.ndtr(low))
