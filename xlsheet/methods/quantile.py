"""The quantile methods of Yang, Tang, Zhang and Qi (2020): QFOSM, ERD-QVM and MQVM.

Every resistance stands at its η quantile and every load at 1 - η. With b the gradient of g in the
normal scores there, ERD = (Σ|b|)² / bᵀρb and β = -√ERD·Φ⁻¹(η). Here `reach` is -Φ⁻¹(η).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError, InputError, listing
from xlsheet.methods.cross_check import against_form, try_form
from xlsheet.methods.form import FormResult
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.roots import Dimension, Scan, crossing, require_target
from xlsheet.probability.model import ProbabilityModel
from xlsheet.probability.variable import Role

_STEP = 1e-4
_MOST_ITERATIONS = 100
_SETTLED = 1e-7
_LARGEST_ERD = 1e12
_REACHES = np.concatenate([np.linspace(0, 8, 81), np.geomspace(8.5, 200, 30)])


@dataclass(frozen=True)
class QuantileResult:
    """For a series system, the figures are those of the mode that governs."""

    beta: float
    dimension: float
    """The design parameter's value; NaN for an analysis."""
    erd: float
    eta: float
    point: Mapping[str, float]
    roles: Mapping[str, Role]
    iterations: int
    warnings: tuple[str, ...]
    form: FormResult | None = field(default=None, repr=False, compare=False)
    """Of a design, where FORM finds a design point."""


class _Quantiles(NamedTuple):
    """One mode, with each variable's way towards failure: +1 for a load, -1 for a resistance."""

    margin: Margin
    signs: Array

    def g(self, reach: Array | float, dimension: Array | None = None) -> Array:
        reaches = np.atleast_1d(reach if dimension is None else reach + 0 * dimension)
        return self.margin.at_scores(self.signs[:, np.newaxis] * reaches, dimension)

    def gradient(self, reach: float, dimension: float | None) -> Array:
        return _gradient(self.margin, reach * self.signs, dimension)

    def erd(self, reach: float, dimension: float | None) -> float:
        """NaN where g has no slope."""
        b, rho = self.gradient(reach, dimension), self.margin.active.normal_correlation
        b = b / np.abs(b).max()
        erd = float(np.abs(b).sum() ** 2 / (b @ b if rho is None else b @ rho @ b))
        return erd if erd < _LARGEST_ERD else math.nan

    def critical_reach(self, dimension: float | None) -> float:
        """Where g first changes sign, or infinity; negative if the medians fail."""
        held = None if dimension is None else np.array([dimension])
        at_medians = self.g(0.0, held)[0]
        if math.isnan(at_medians):
            return math.nan
        side = 1 if at_medians > 0 else -1
        grid = side * _REACHES
        scan = Scan(grid, self.g(grid, held)).zoomed(lambda reach: self.g(reach, held))
        if not scan.brackets:
            return side * math.inf
        nearest = min(scan.brackets, key=lambda bracket: abs(bracket.safe))
        return crossing(lambda reach: self.g(reach, held), nearest)

    def no_erd(self) -> AnalysisError:
        return AnalysisError(
            f"{self.margin.limit_state.label}: has no value or no slope at the quantile point, "
            "so there is no ERD; use FORM_BETA or FORM_DESIGN"
        )


@lru_cache(maxsize=8)
def _shifts(count: int) -> Array:
    return _STEP * np.hstack([np.eye(count), -np.eye(count)])


def _gradient(margin: Margin, scores: Array, dimension: float | None) -> Array:
    shifts = _shifts(len(scores))
    held = None if dimension is None else np.array([dimension])
    up, down = margin.at_scores(scores[:, np.newaxis] + shifts, held).reshape(2, -1)
    return np.asarray((up - down) / (2 * _STEP))


def _with_roles(margin: Margin, dimension: float | None) -> _Quantiles:
    """A role that is not given comes from the slope at the medians, or else one sd out."""
    given = [{"load": 1.0, "resistance": -1.0, None: 0.0}[v.role] for v in margin.active.variables]
    signs, scores = np.array(given), np.zeros(margin.dimension)
    for _ in range(2):
        if not signs.all():
            slopes = _gradient(margin, scores, dimension)
            found = (slopes < 0) - 1.0 * (slopes > 0)
            scores = signs = np.where(signs != 0, signs, found)
    return _Quantiles(margin, signs)


def qfosm(limit_state: LimitState, model: ProbabilityModel) -> QuantileResult:
    """Solve g = 0 for η, and turn that into β through the ERD."""
    with np.errstate(all="ignore"):
        beta, erd, quantiles = _weakest(Margin(limit_state, model).modes(), None, None)
        if math.isnan(beta):
            raise quantiles.no_erd()
        if math.isinf(beta):
            raise AnalysisError(
                f"{quantiles.margin.limit_state.label}: never reaches 0 with every variable at "
                "the same quantile; check the sign of g and the roles, or use FORM_BETA"
            )
        warnings = against_form(try_form(limit_state, model), beta, "QFOSM")
        return _result(quantiles, beta, erd, None, 1, warnings)


def _weakest(
    margins: Sequence[Margin], dimension: float | None, given_erd: float | None
) -> tuple[float, float, _Quantiles]:
    """The least index of the modes, with its ERD. One that has no ERD comes before all."""
    solved = []
    for margin in margins:
        quantiles = _with_roles(margin, dimension)
        reach = quantiles.critical_reach(dimension)
        erd = given_erd or (quantiles.erd(reach, dimension) if math.isfinite(reach) else 1.0)
        solved.append((reach * math.sqrt(erd), erd, quantiles))
    return solved[np.argmin([beta for beta, _, _ in solved])]


def qvm_design(
    limit_state: LimitState,
    model: ProbabilityModel,
    dimension: Dimension,
    target_beta: float,
    erd: float,
) -> QuantileResult:
    """Solve g = 0 for the dimension at η = Φ(-β/√ERD), with the ERD as given."""
    if not 1 <= erd < math.inf:
        raise InputError(f"erd is {erd:g}; an effective random dimension is 1 or more")
    return _design(limit_state, model, dimension, target_beta, erd)


def mqvm_design(
    limit_state: LimitState, model: ProbabilityModel, dimension: Dimension, target_beta: float
) -> QuantileResult:
    """Alternate that solve with an update of the ERD, until the dimension settles."""
    return _design(limit_state, model, dimension, target_beta, None)


class _System(NamedTuple):
    """Every mode at the quantile that its own ERD asks for."""

    modes: Sequence[_Quantiles]
    reaches: Array

    def each(self, dimensions: Array) -> Array:
        pairs = zip(self.modes, self.reaches, strict=True)
        return np.array([mode.g(reach, dimensions) for mode, reach in pairs])

    def g(self, dimensions: Array) -> Array:
        return np.asarray(self.each(dimensions).min(axis=0))

    def erds(self, dimension: float) -> Array:
        pairs = zip(self.modes, self.reaches, strict=True)
        return np.array([mode.erd(reach, dimension) for mode, reach in pairs])


def _design(
    limit_state: LimitState,
    model: ProbabilityModel,
    dimension: Dimension,
    target: float,
    given_erd: float | None,
) -> QuantileResult:
    warnings = require_target(target)
    margins = Margin(limit_state, model, [dimension.name]).modes()
    with np.errstate(all="ignore"):
        value, system, erds, scan, iterations = _iterate(margins, dimension, target, given_erd)
        if not scan.brackets:
            _require_on_target(margins, dimension, value, target, given_erd)
        failing, safe = scan.brackets[0] if scan.brackets else (value, value)
        governing = int(system.each(np.array([value + 1e-6 * (failing - safe)])).argmin())
        if given_erd is None and math.isnan(system.erds(value)[governing]):
            raise system.modes[governing].no_erd()
        form = try_form(limit_state.fixed({dimension.name: value}), model)
        warnings += dimension.several_answers(scan)
        warnings += against_form(form, target, "the quantile method")
        erd = float(erds[governing])
        result = _result(system.modes[governing], target, erd, value, iterations, warnings)
    return replace(result, form=form)


def _require_on_target(
    margins: Sequence[Margin], dimension: Dimension, value: float, target: float, erd: float | None
) -> None:
    """Where g = 0 has no root, the error gives the index that comes nearest to the target."""
    values = np.union1d(np.linspace(dimension.lower, dimension.upper, 9), value)
    weakest = [_weakest(margins, each, erd) for each in values]
    scan = Scan(values, np.array([beta - target for beta, _, _ in weakest]))
    if np.isnan(scan.excesses).all():
        raise weakest[0][2].no_erd()
    if scan.brackets:
        raise _unsettled(dimension)
    # The method sees g along one line only, so what it finds may not be so of the design.
    if math.isinf(scan.excesses[scan.nearest_miss]):
        raise AnalysisError(
            f"the quantile method finds no {dimension.name} for beta = {target:g}, as g never "
            "changes sign along its one line of quantiles; give each variable its role, or use "
            "FORM_DESIGN"
        )
    try:
        touching = dimension.touch(target, scan)
    except AnalysisError as error:
        raise AnalysisError(f"by the quantile method, {error}, or use FORM_DESIGN") from None
    if touching != value:
        raise _unsettled(dimension)


def _unsettled(dimension: Dimension) -> AnalysisError:
    return AnalysisError(
        f"the quantile method does not settle on a value of {dimension.name}; give each variable "
        "its role, or use FORM_DESIGN"
    )


def _iterate(
    margins: Sequence[Margin], dimension: Dimension, target: float, given_erd: float | None
) -> tuple[float, _System, Array, Scan, int]:
    """The paper's steps 1 to 5. The scan has no bracket if the target is out of reach."""
    grid, count = dimension.grid(65), len(margins)
    erds = np.full(count, given_erd or (1 + margins[0].dimension) / 2)
    modes = [_with_roles(margin, dimension.lower / 2 + dimension.upper / 2) for margin in margins]
    pace, last_change = np.ones(count), np.full(count, np.nan)
    for iteration in range(1, _MOST_ITERATIONS + 1):
        system = _System(modes, target / np.sqrt(erds))
        scan = Scan(grid, system.g(grid)).zoomed(system.g)
        if np.isnan(scan.excesses).all():
            raise AnalysisError(
                f"{margins[0].limit_state.label}: has no value at the quantile point for any "
                f"{dimension.name} in its range; check the formula and the distributions"
            )
        # The ERD so far is only a guess, so without a root go on from the nearest miss.
        brackets = scan.brackets
        value = crossing(system.g, brackets[0]) if brackets else scan.nearest_value
        modes = [_with_roles(margin, value) for margin in margins]
        change = np.zeros(count) if given_erd else system.erds(value) - erds
        change[np.isnan(change)] = 0
        # Aitken's relaxation: it hastens the plain iteration, and calms it where it oscillates.
        factor = np.abs(last_change / (last_change - change)).clip(0.2, 1.3)
        pace = np.where(np.isnan(factor), pace, np.minimum(pace * factor, 1.5))
        same_roles = np.array_equal([m.signs for m in modes], [m.signs for m in system.modes])
        if same_roles and np.all(np.abs(pace * change) < _SETTLED * erds):
            return value, system, erds, scan, iteration
        erds, last_change = np.maximum(erds + pace * change, 1), change
    raise _unsettled(dimension)


def _result(
    quantiles: _Quantiles,
    beta: float,
    erd: float,
    dimension: float | None,
    iterations: int,
    warnings: Sequence[str],
) -> QuantileResult:
    margin, signs = quantiles
    reach, names = beta / math.sqrt(erd), margin.active.names
    gradient = quantiles.gradient(reach, dimension)
    against = gradient * signs > 1e-7 * np.abs(gradient).max()
    doubts = []
    if against.any():
        doubts.append(
            f"the role of {listing(np.array(names)[against])} flips: at the quantile point it acts "
            "the other way; correct its role, or split it into a load and a resistance"
        )
    variables = sum(map(margin.limit_state.uses, names))
    if erd > variables * (1 + 1e-6):
        doubts.append(
            f"the ERD of {erd:.4g} exceeds the number of variables, {variables}, so the "
            "quantile method is unreliable here; check it with FORM or simulation"
        )
    roles: dict[str, Role] = {
        name: "load" if sign > 0 else "resistance"
        for name, sign in zip(names, signs, strict=True)
        if sign
    }
    point, eta = margin.values_at_scores(reach * signs), float(special.ndtr(-reach))
    value = math.nan if dimension is None else dimension
    return QuantileResult(beta, value, erd, eta, point, roles, iterations, (*doubts, *warnings))
