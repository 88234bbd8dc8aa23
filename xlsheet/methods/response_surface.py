"""The response surface method, as Liao and Fan (2019) apply it.

Fit a quadratic without cross terms through a centre and ±fσ on each axis, run FORM on it, move
the centre towards the design point, and repeat until β settles.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError, TimeLimitError
from xlsheet.methods.cross_check import against_form, try_form
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.sampling import try_survey
from xlsheet.methods.search.descent import descend, length
from xlsheet.probability.model import ProbabilityModel

_SLACK = 0.02
"""The share by which the index may differ from FORM's without a warning."""
_FIRST_SPAN, _LATER_SPAN = 3.0, 1.0
_MOST_HALVINGS = 8
_MOST_SURFACES = 50
_MOST_EVALUATIONS = 500_000
"""Of the surfaces. Only those fitted across a step in g are so hard to search."""
_UNDAMPED_SURFACES = 15
_SETTLED = 1e-6


@dataclass(frozen=True)
class ResponseSurfaceResult:
    """For a series system, the figures are those of the mode with the least index."""

    beta: float
    design_point: Mapping[str, float]
    history: Sequence[float]
    """β on each surface in turn."""
    warnings: tuple[str, ...] = ()


class _Quadratic(NamedTuple):
    centre: Array
    span: Array
    at_centre: float
    linear: Array
    square: Array

    def at(self, x: Array) -> Array:
        reduced = (x - self.centre) / self.span
        return self.at_centre + self.linear @ reduced + self.square @ reduced**2


def response_surface(limit_state: LimitState, model: ProbabilityModel) -> ResponseSurfaceResult:
    with np.errstate(all="ignore"):
        result = _weakest(Margin(limit_state, model))
    warnings = against_form(
        try_form(limit_state, model), result.beta, "the response surface", _SLACK
    )
    return replace(result, warnings=tuple(warnings))


def _weakest(margin: Margin) -> ResponseSurfaceResult:
    """A mode without an answer is passed over only if FORM shows that it does not govern."""
    settled, errors = [], []
    for mode in margin.modes():
        try:
            settled.append(_iterate(mode))
        except TimeLimitError:
            raise
        except AnalysisError as error:
            errors.append(error)
    if not settled:
        raise errors[0]
    least = min(settled, key=lambda mode: mode.beta)
    if errors and not ((found := try_survey(margin)) and found[0].beta > least.beta - _SLACK):
        raise errors[0]
    return least


def _iterate(margin: Margin) -> ResponseSurfaceResult:
    mean, sd = np.array([[(v.mean, v.sd) for v in margin.active.variables]]).T
    at_mean, centre, u = margin.at_values(mean)[0], mean, np.zeros_like(mean)
    history: list[float] = []
    label, spent = margin.limit_state.label, 0
    for count in range(_MOST_SURFACES):
        surface = _fit(margin, centre, sd * (_LATER_SPAN if count else _FIRST_SPAN))
        g = Margin(LimitState(margin.active.names, surface.at, label=label), margin.active)
        beta, u = _design_point(g, u)
        history.append(beta)
        if count > 1 and abs(beta - history[-2]) < _SETTLED:
            return ResponseSurfaceResult(beta, margin.values(u[:, 0]), history)
        if (spent := spent + g.evaluations) > _MOST_EVALUATIONS:
            break
        x = margin.active.from_standard(u)
        share = at_mean / (at_mean - margin.at_values(x)[0])
        moved = mean + (x - mean) * (share if 0 <= share < 3 else 0.9)
        centre = moved if count < _UNDAMPED_SURFACES else (centre + moved) / 2
    raise _failure(margin, "does not settle")


def _failure(margin: Margin, reason: str) -> AnalysisError:
    return AnalysisError(
        f"{margin.limit_state.label}: the response surface {reason}; use FORM_BETA"
    )


def _fit(margin: Margin, centre: Array, span: Array) -> _Quadratic:
    """An axis is drawn in where g has no value at one of its ends."""
    n = len(centre)
    star = np.hstack([np.zeros((n, 1)), np.eye(n), -np.eye(n)])
    for _ in range(_MOST_HALVINGS):
        values = margin.at_values(centre + span * star)
        up, down = values[1:].reshape(2, n)
        if not np.isnan(values).any():
            return _Quadratic(centre, span, values[0], (up - down) / 2, (up + down) / 2 - values[0])
        span = np.where(np.isnan(up + down)[:, np.newaxis], span / 2, span)
    raise _failure(margin, "meets a point where g has no value")


def _design_point(g: Margin, start: Array) -> tuple[float, Array]:
    """Locally if possible: far from its centre a quadratic has roots that g has not."""
    descent = descend(lambda u, _: g(u), start)
    if descent.converged[0]:
        u = descent.points
        on, nearer = g(u * [1, 1 - 1e-4])
        return math.copysign(length(u)[0], nearer - on), u
    surveys = try_survey(g)
    if not surveys or not surveys[0].contacts:
        raise _failure(g, "never reaches 0")
    return float(surveys[0].beta), surveys[0].contacts[0].u[:, np.newaxis]
