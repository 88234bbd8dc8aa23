"""The cross-checked answer: the simulation that suits the problem best, set beside FORM."""

from dataclasses import dataclass, replace

import numpy as np

from xlsheet.methods.form import FormResult, form_of
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.sampling import DEFAULTS, try_survey
from xlsheet.methods.search.nearest import Survey
from xlsheet.methods.simulation.chunks import Sampling
from xlsheet.methods.simulation.estimate import Estimate, index_of
from xlsheet.methods.simulation.strategy import DEFAULT_COV, simulate
from xlsheet.probability.model import ProbabilityModel


@dataclass(frozen=True)
class ReliabilityResult:
    estimate: Estimate
    form: FormResult | None
    """None where no design point was found."""
    warnings: tuple[str, ...]

    @property
    def pf(self) -> float:
        return self.estimate.pf

    @property
    def beta(self) -> float:
        return self.estimate.beta


def reliability(
    limit_state: LimitState, model: ProbabilityModel, settings: Sampling = DEFAULTS
) -> ReliabilityResult:
    """`settings.samples` is the most that any one method may draw."""
    margin = Margin(limit_state, model)
    surveys = try_survey(margin)
    found = surveys[0] if surveys else None
    form = form_of(margin, *surveys) if surveys and surveys[0].contacts else None
    estimate = best_estimate(margin, found, settings)
    return ReliabilityResult(estimate, form, estimate.warnings + _against(form, estimate))


def best_estimate(margin: Margin, found: Survey | None, settings: Sampling) -> Estimate:
    settings = replace(settings, target_cov=settings.target_cov or DEFAULT_COV)
    estimate = simulate(margin, found, settings)
    if found and not (estimate.failures or found.undefined or found.contacts):
        return _without_failure(margin, estimate, settings)
    return estimate.judged(settings.target_cov, is_last_resort=True)


def _without_failure(margin: Margin, bound: Estimate, settings: Sampling) -> Estimate:
    with np.errstate(all="ignore"):
        ends = margin.active.from_scores(np.tile([-np.inf, np.inf], (margin.dimension, 1)))
    if not np.isfinite(ends).all():
        return bound.warned("no failure point was found").judged(
            settings.target_cov, is_last_resort=True
        )
    return replace(bound, pf=0.0).warned(
        "no failure point was found anywhere within the variables' bounds, so pf is 0 and there "
        f"is no finite beta; sampling alone bounds pf at {bound.pf:.2g}"
    )


def _against(form: FormResult | None, estimate: Estimate) -> tuple[str, ...]:
    if form is None or not estimate.failures or not 0 < estimate.pf < 1:
        return ()
    low, high = estimate.interval
    shift = index_of(form.pf) - estimate.beta
    # Where failure is the likelier outcome, it is the chances of survival that differ.
    what, claimed, true = "pf", form.pf, estimate.pf
    if estimate.pf > 0.5:
        what, claimed, true = "chance of survival", 1 - claimed, 1 - true
    ratio = max(claimed / true, true / max(claimed, 1e-300))
    if low <= form.pf <= high or (abs(shift) < 0.1 and ratio < 1.5):
        return ()
    return (
        f"FORM misleads here: its {what} of {claimed:.3g} is too "
        f"{'low' if claimed < true else 'high'} by a factor of {ratio:.3g} "
        f"(beta {index_of(form.pf):.3f}, against {estimate.beta:.3f} by simulation)",
    )
