"""The opinions of FORM and of a short simulation on an index that an approximate method gave."""

import math

from scipy import special

from xlsheet.methods.form import FormResult, form_of
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.margin import Margin
from xlsheet.methods.sampling import try_survey
from xlsheet.methods.simulation.second_opinion import short_estimate
from xlsheet.probability.model import ProbabilityModel

_SLACK = 0.1
_FAR_RATIOS = (1 / 3, 1.7)
"""Of the simulated pf to the claimed. With the simulation's own error, the second stays under 2."""


def try_form(limit_state: LimitState, model: ProbabilityModel) -> FormResult | None:
    """None where FORM finds no design point."""
    margin = Margin(limit_state, model)
    surveys = try_survey(margin)
    return form_of(margin, *surveys) if surveys and surveys[0].contacts else None


def against_form(
    result: FormResult | None, beta: float, method: str, slack: float = _SLACK
) -> list[str]:
    """FORM's own warnings, and one more if `beta` is far from FORM's index or the simulated one.

    `slack` is the share by which it may differ from FORM's.
    """
    if result is None:
        return [f"FORM finds no design point to confirm {method}; check it with RELIABILITY_BETA"]
    if _is_off(beta, result.beta, slack):
        other = f"FORM finds {result.beta:.3f}"
    elif (check := short_estimate(result.margin, result.survey)) and (
        _is_off(beta, check.beta, _SLACK, check.cov) or _is_far(beta, check.beta)
    ):
        other = f"a short simulation finds about {check.beta:.2f}"
    else:
        return list(result.warnings)
    return [
        f"{method} takes beta as {beta:.3f} where {other}; check it with RELIABILITY_BETA",
        *result.warnings,
    ]


def _is_off(beta: float, other: float, slack: float, noise: float = 0) -> bool:
    # Overstating the index is the unsafe way to be wrong.
    return abs(beta - other) > slack * max(abs(beta), 1) * (0.5 if beta > other else 1) + noise


def _is_far(beta: float, other: float) -> bool:
    ratio = math.exp(min(special.log_ndtr(-other) - special.log_ndtr(-beta), 700))
    return not _FAR_RATIOS[0] < ratio < _FAR_RATIOS[1]
