"""The geometric reliability index of two variables (Wu, Wang and Xin 2020).

The one-sigma contour of the joint density, an ellipse for normal variables, grows until it
touches g = 0. The index is how many times it has grown. No gradient and no starting point are
needed, and since the whole contour is tried, the first touch is the nearest one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from xlsheet.arrays import Array
from xlsheet.bracketing import bracketed_roots
from xlsheet.errors import AnalysisError

Margin = Callable[[Array], Array]
"""g at points (2, n). Failure is g <= 0."""
Contour = Callable[[Array], Array]
"""Takes independent standard normal points (2, n) to the variables, and so circles to contours."""

_VERTICES = np.linspace(0, 2 * np.pi, 360, endpoint=False)
_ZOOM = np.linspace(-1, 1, 65)
_ZOOMS = 3
_RIVALS = 3
_LARGEST_SIZE = 2.0**20


@dataclass(frozen=True, eq=False)
class GeometricResult:
    beta: float
    """Negative when the centre itself fails."""
    design_point: Array
    """Where the grown contour touches g = 0."""
    pseudo_design_point: Array
    """Where the ray from the centre to the design point crosses the one-sigma contour."""
    direction: Array
    """That ray, as a unit vector in standard normal space."""


def geometric_index(margin: Margin, contour: Contour) -> GeometricResult:
    """Grow the contour until it touches g = 0.

    The far side of g = 0 must be open, as it is for a load-settlement curve: once a contour
    reaches it, every larger one does too.
    """
    side = 1.0 if margin(contour(np.zeros((2, 1))))[0] > 0 else -1.0

    @cache
    def clearance(size: float) -> tuple[float, float]:
        return _least_on_circle(lambda ways: side * margin(contour(size * ways)))

    with np.errstate(all="ignore"):
        inside, outside = 0.0, 1.0
        while clearance(outside)[0] > 0:
            inside, outside = outside, 2 * outside
            if outside > _LARGEST_SIZE:
                raise AnalysisError(
                    "the ellipse never reaches the limit state; the curves hardly differ where "
                    "it matters, so check that they come from different piles"
                )
        size = float(
            bracketed_roots(
                lambda trial: np.arcsinh(clearance(float(trial))[0]),
                inside,
                outside,
                1e-9 * outside,
            )
        )
        if math.isnan(size):
            raise AnalysisError("the limit state has no value on the ellipse; check the inputs")
        direction = _unit(np.array([clearance(max(size, 1e-6))[1]]))
    touch, crossing = contour(direction * [size, 1.0]).T
    return GeometricResult(side * size + 0.0, touch, crossing, direction[:, 0])


def _unit(angles: Array) -> Array:
    return np.array([np.cos(angles), np.sin(angles)])


_WAYS = _unit(_VERTICES)


def _least_on_circle(function: Callable[[Array], Array]) -> tuple[float, float]:
    """The least value and its angle. Rival dips are all refined: vertices may misrank them.

    The function takes unit vectors.
    """
    values = function(_WAYS)
    ring = np.concatenate([values[-1:], values, values[:1]])
    is_dip = (values <= ring[:-2]) & (values <= ring[2:])
    angles = _VERTICES[np.argsort(np.where(is_dip, values, np.inf))[:_RIVALS]]
    rivals, spacing = np.arange(_RIVALS), _VERTICES[1]
    for _ in range(_ZOOMS):
        near = angles[:, None] + spacing * _ZOOM
        values = function(_unit(near.ravel())).reshape(near.shape)
        angles = near[rivals, values.argmin(axis=1)]
        spacing *= _ZOOM[1] - _ZOOM[0]
    least = values.min(axis=1)
    return float(least.min()), float(angles[least.argmin()])
