"""A mixture of normal densities to sample from, and fitting it to the failures that it finds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsheet.arrays import Array
from xlsheet.methods.search.descent import dot

_WIDE_SHARE = 0.1
"""For one wide density at the origin, which bounds every weight."""
_EVEN_SHARE = 0.1
"""Spread evenly, so that no component that was misjudged goes unsampled."""
_POWERS = np.array([[1], [0.5], [0]])
_POWER_SHARES = np.array([0.6, 0.2, 0.2])
"""A shaped component is drawn with its scales to each power: they may be too tight in the tails."""
_WORTH_FITTING = 0.08
_PARENT = 0.3
"""Of its share, what a component keeps once it is fitted."""
_SLIGHT_CLAIM = 0.05
_FEWEST_TO_FIT = 4
"""Effective samples. Fewer say nothing of where a component should be."""
_MOST_NOISE = 0.5
"""Dimensions over effective samples. With more, a covariance says nothing."""
_ALLOWANCE = 1.3
"""On a fitted sd. Too wide costs a little, and too narrow a lot."""
_WORTH_SHAPING = 0.75
_THIN = 0.3


class Component(NamedTuple):
    """A normal density with an sd of 1, but along its axes, where it has its scales."""

    centre: Array
    axes: Array | None = None
    """Orthogonal unit vectors, one in each row."""
    scales: Array | None = None

    @property
    def thinnest(self) -> float:
        return 1.0 if self.scales is None else float(self.scales.min())


class Mixture:
    def __init__(self, components: Sequence[Component], shares: Array | None = None) -> None:
        """By default each component has the share of the half-space that it stands at."""
        self.components = tuple(components)
        self._centres = np.array([component.centre for component in components])
        radii = np.linalg.norm(self._centres, axis=1)
        tails = special.log_ndtr(-radii)
        shares = np.exp(tails - tails.max()) if shares is None else shares
        even = _EVEN_SHARE / len(components)
        self.shares = (1 - _WIDE_SHARE) * ((1 - _EVEN_SHARE) * shares / shares.sum() + even)
        self.log_scale = float(tails.max())
        """Weights are in units of this probability, so that their squares cannot underflow."""
        self._offsets = (np.log(self.shares) - radii**2 / 2 + self.log_scale)[:, np.newaxis]
        self._wide_variance = 1 + radii.min() ** 2 / self._centres.shape[1]

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        u = generator.standard_normal((self._centres.shape[1], count))
        *parts, wide = _parts(u, self.shares, generator)
        for part, (centre, axes, scales) in zip(parts, self.components, strict=True):
            if axes is not None and scales is not None:
                shapes = _parts(part, _POWER_SHARES[:-1], generator)
                for shaped, own in zip(shapes, scales**_POWERS, strict=True):
                    shaped += (axes.T * (own - 1)) @ (axes @ shaped)
            part += centre[:, np.newaxis]
        wide *= math.sqrt(self._wide_variance)
        return u

    def densities(self, u: Array) -> Array:
        """For each component, its share of the density, over the standard normal one."""
        logs = self._centres @ u + self._offsets
        for row, (centre, axes, scales) in zip(logs, self.components, strict=True):
            if axes is not None and scales is not None:
                along = axes @ u - (axes @ centre)[:, np.newaxis]
                each = scales**_POWERS
                shapes = np.exp(np.minimum((1 - each**-2) @ along**2 / 2, 600))
                row += np.log(_POWER_SHARES / each.prod(axis=1) @ shapes)
        densities: Array = np.exp(np.minimum(logs, 700))
        return densities

    def weights(self, u: Array) -> Array:
        """The standard normal density over this one."""
        wide = math.log(_WIDE_SHARE) - len(u) / 2 * math.log(self._wide_variance)
        wide_ratio = np.exp(self.log_scale + wide + dot(u, u) * (1 - 1 / self._wide_variance) / 2)
        weights: Array = 1 / (self.densities(u).sum(axis=0) + wide_ratio)
        return weights

    def fitted(self, u: Array, weights: Array) -> "Mixture":
        """One step of Cappé and others' population Monte Carlo, from its own weighted failures.

        The shares move towards those that give the least variance. A fitted component joins its
        parent and does not replace it, as it may have slid off a part that only the parent covers.
        """
        densities = self.densities(u) + 1e-300
        claims = densities / densities.sum(axis=0)
        wanted = np.sqrt(self.shares * (claims @ weights**2))
        kept: list[tuple[Component, float]] = []
        for old, share, own in zip(self.components, wanted / wanted.sum(), claims, strict=True):
            new = _fitted(old, u, weights, own) if share > _WORTH_FITTING else None
            kept += (
                [(old, _PARENT * share), (new, (1 - _PARENT) * share)] if new else [(old, share)]
            )
        components, shares = zip(*kept, strict=True)
        return Mixture(components, np.array(shares))


def component_like(u: Array, effective: float) -> Component:
    """For a cloud of points that are worth so many independent ones."""
    noise, weights = len(u) / effective, np.full(u.shape[1], 1 / u.shape[1])
    return Component(u @ weights) if noise > _MOST_NOISE else _reshaped(u, weights, noise)


def _parts(u: Array, shares: Array, generator: np.random.Generator) -> list[Array]:
    """Each gets its share of the points, but for a rounding that favours none; a last, the rest."""
    return np.split(u, (u.shape[1] * np.cumsum(shares) + generator.random()).astype(int), axis=1)


def _fitted(old: Component, u: Array, weights: Array, claims: Array) -> Component | None:
    """Only what stands out from the noise is taken up: in many dimensions noise costs dearly."""
    kept = claims > _SLIGHT_CLAIM
    u, weights = u[:, kept], (weights * claims)[kept]
    # Koblents and Míguez's clipping: far from the best fit, a few points would have all the say.
    if most := min(len(weights) // 4, len(u) + 8):
        weights = np.minimum(weights, np.partition(weights, -most)[-most])
    weights = weights / weights.sum()
    effective = 1 / (weights @ weights) if len(weights) else 0
    if not effective > _FEWEST_TO_FIT:
        return None
    noise = len(u) / effective
    moved = _moved(old, u, weights, noise)
    if noise > _MOST_NOISE:
        return moved
    reshaped = _reshaped(u, weights, noise)
    # A covariance blurs a thin sheet, as a few points that lie off it weigh heavily.
    return moved if moved.thinnest < _THIN * reshaped.thinnest else reshaped


def _moved(old: Component, u: Array, weights: Array, noise: float) -> Component:
    """With the same axes. James and Stein's shrinkage damps the shift across them."""
    shift = u @ weights - old.centre
    centre = old.centre + shift * max(0.0, 1 - noise / float(shift @ shift))
    if old.axes is None:
        return Component(centre)
    low, high = np.quantile(
        old.axes @ u, special.ndtr([-1, 1]), axis=1, weights=weights, method="inverted_cdf"
    )
    centre += old.axes.T @ ((low + high) / 2 - old.axes @ centre)
    return Component(centre, old.axes, np.maximum(_ALLOWANCE * (high - low) / 2, 1e-12))


def _reshaped(u: Array, weights: Array, noise: float) -> Component:
    mean = u @ weights
    apart = (u - mean[:, np.newaxis]) * np.sqrt(weights)
    variances, axes = np.linalg.eigh(apart @ apart.T)
    sds = np.sqrt(np.maximum(variances, 1e-24))
    # Marchenko and Pastur's law bounds the sds that chance gives a round cloud.
    narrow = _ALLOWANCE * sds < _WORTH_SHAPING * (1 - math.sqrt(noise))
    broad = _WORTH_SHAPING * sds > 1 + math.sqrt(noise)
    if not (shaped := narrow | broad).any():
        return Component(mean)
    scales = np.where(narrow, _ALLOWANCE * sds / (1 - noise), sds)
    return Component(mean, axes.T[shaped], scales[shaped])
