"""SORM: FORM's probability, corrected for the curvature of g = 0 at each design point."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError, InputError, quote, suggest
from xlsheet.methods.form import FormResult, as_plane, form_of, survey_modes
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.search.nearest import Contact
from xlsheet.methods.simulation.estimate import index_of
from xlsheet.methods.simulation.second_opinion import quick_check
from xlsheet.methods.union import union_probability
from xlsheet.probability.model import ProbabilityModel

_STEP = 2e-3
_NEARLY_SINGULAR = 0.02


def _shrink(factors: Array) -> float:
    return float(np.prod(factors**-0.5)) if np.all(factors > _NEARLY_SINGULAR) else math.nan


def _breitung(beta: float, curvatures: Array) -> float:
    return float(special.ndtr(-beta)) * _shrink(1 + beta * curvatures)


def _hohenbichler(beta: float, curvatures: Array) -> float:
    hazard = math.sqrt(2 / math.pi) / special.erfcx(beta / math.sqrt(2))
    return float(special.ndtr(-beta)) * _shrink(1 + hazard * curvatures)


def _tvedt(beta: float, curvatures: Array) -> float:
    tail = float(special.ndtr(-beta))
    excess = beta * tail - math.exp(-beta * beta / 2) / math.sqrt(2 * math.pi)
    first, second = _shrink(1 + beta * curvatures), _shrink(1 + (beta + 1) * curvatures)
    third = float(np.prod((1 + (beta + 1j) * curvatures) ** -0.5).real)
    return tail * first + excess * (first - second) + (beta + 1) * excess * (first - third)


FORMULAS: Mapping[str, Callable[[float, Array], float]] = {
    "tvedt": _tvedt,
    "hohenbichler": _hohenbichler,
    "breitung": _breitung,
}


@dataclass(frozen=True)
class SormResult:
    pf: float
    formula: str
    by_formula: Mapping[str, float]
    """NaN where a formula's conditions are not met."""
    curvatures: Sequence[float]
    """At the nearest design point; positive where g = 0 bends away from the origin."""
    form: FormResult
    warnings: tuple[str, ...]

    @property
    def beta(self) -> float:
        return index_of(self.pf)


def sorm(
    limit_state: LimitState, model: ProbabilityModel, formula: str | None = None
) -> SormResult:
    """Without a `formula`, the first of Tvedt's, Hohenbichler's and Breitung's that is valid."""
    if formula is not None and formula not in FORMULAS:
        raise InputError(f"unknown formula {quote(formula)}; {suggest(formula, FORMULAS)}")
    margin = Margin(limit_state, model)
    whole, modes = survey_modes(margin)
    form = form_of(margin, whole, modes)
    owners = {
        id(c): member for member, m in zip(margin.modes(), modes, strict=True) for c in m.contacts
    }
    nearest = whole.contacts[0].radius
    contacts = [c for c in whole.contacts if c.radius**2 < nearest**2 + 14]
    bends = [
        np.zeros(0) if _is_at_step(c) else _curvatures(owners.get(id(c), margin), c, whole.side)
        for c in contacts
    ]
    distances = [as_plane(contact) for contact in contacts]
    by_formula = {}
    for name, rule in FORMULAS.items():
        tails = np.array([rule(*pair) for pair in zip(distances, bends, strict=True)])
        beyond = math.nan
        if np.all((tails > 0) & (tails < 1)):
            beyond = union_probability(-special.ndtri(tails), [c.direction for c in contacts])
        by_formula[name] = beyond if whole.side > 0 else 1 - beyond
    valid = [
        name for name in ([formula] if formula else FORMULAS) if not math.isnan(by_formula[name])
    ]
    if not valid:
        raise AnalysisError(
            "SORM is not valid here: g = 0 bends towards the origin too sharply, or the "
            "probability is too small to hold; use RELIABILITY_PF"
        )
    pf = by_formula[valid[0]]
    warnings = quick_check(margin, whole, [pf], "SORM")
    if nearest < 1 and np.abs(bends[0]).sum() > 0.1:
        warnings.append(f"SORM is asymptotic in beta, which is only {form.beta:.3g}; use MC_PF")
    return SormResult(pf, valid[0], by_formula, bends[0].tolist(), form, tuple(warnings))


def _is_at_step(contact: Contact) -> bool:
    """As where a table's weak row fails under a high load. It is counted between flat faces."""
    return contact.shape == "jump" and contact.faces is not None


def _curvatures(margin: Margin, contact: Contact, side: float) -> Array:
    """The principal curvatures, by central differences in the tangent plane."""
    n, u = margin.dimension, contact.u[:, np.newaxis]
    normal = contact.direction[:, np.newaxis]
    tangents = np.linalg.qr(np.hstack([normal, np.eye(n)]))[0][:, 1:]

    def second_differences(directions: Array) -> Array:
        values = side * margin(u + _STEP * np.hstack([directions, -directions]))
        result: Array = (values.reshape(2, -1).sum(axis=0) - 2 * at_point) / _STEP**2
        return result

    with np.errstate(all="ignore"):
        before, at_point, after = side * margin(u + _STEP * normal * [-1, 0, 1])
        pairs = [second_differences(tangents + tangents[:, [k]]) for k in range(n - 1)]
        sums = np.reshape(pairs, (n - 1, n - 1))
        squares = np.diag(sums) / 4
        bend = (sums - squares - squares[:, np.newaxis]) / ((before - after) / _STEP)
    sloped = abs(before + after - 2 * at_point) < 0.5 * (before - after)
    if contact.shape != "smooth" or not sloped or not np.isfinite(bend).all():
        raise AnalysisError(
            "SORM needs g to be smooth at its design points, but it has a corner, a jump or the "
            "edge of its domain at one; use RELIABILITY_PF"
        )
    return np.asarray(np.linalg.eigvalsh(bend), dtype=float)
