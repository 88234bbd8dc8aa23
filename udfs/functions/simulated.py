"""What reports say of a simulation, and of the index that a chosen design really reaches."""

import math
from collections.abc import Mapping

from udfs.arguments.options import Option, yes_or_no
from udfs.functions.declaration import Call
from udfs.functions.problem import CORRELATION_SPACE, SAMPLING, sampling
from udfs.functions.solving import solved
from udfs.tables.report import Facts
from xlsheet.methods.form import FormResult
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.reliability import best_estimate, reliability
from xlsheet.methods.simulation.chunks import Sampling
from xlsheet.methods.simulation.estimate import Estimate, index_of
from xlsheet.probability.model import ProbabilityModel

_TOLERATED_SHORTFALL = 0.1
_SIMULATE = Option(
    "simulate",
    True,
    "no leaves the simulated index, and its warnings, out of a design's report, which is quicker.",
    yes_or_no,
)
DESIGN_OPTIONS = (CORRELATION_SPACE, *SAMPLING, _SIMULATE)


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def estimate_facts(estimate: Estimate) -> Facts:
    low, high = estimate.interval
    return {
        "method": estimate.method,
        "cov": finite(estimate.cov),
        "confidence": 0.95,
        "pf lower": low,
        "pf upper": high,
        "beta lower": finite(index_of(high)),
        "beta upper": finite(index_of(low)),
        "samples": estimate.samples,
        "failures": estimate.failures,
        "undefined": estimate.undefined,
    }


def simulated_facts(
    call: Call,
    limit_state: LimitState,
    model: ProbabilityModel,
    design: Mapping[str, float],
    target: float,
    form: FormResult | None,
) -> Facts:
    """`form` is that of this design, which spares the simulation a search of its own."""
    if not call.options[_SIMULATE]:
        return {}
    if form:
        estimate = solved(_from_design_points, form, sampling(call))
    else:
        estimate = solved(_simulate, limit_state, model, tuple(design.items()), sampling(call))
    call.warn(estimate.warnings)
    lowest, highest = (index_of(pf) for pf in reversed(estimate.interval))
    if estimate.failures and highest < target - _TOLERATED_SHORTFALL:
        call.warn(
            [
                f"by simulation this design reaches only beta = {estimate.beta:.3f}, short of the "
                f"target {target:g}; make it safer until RELIABILITY_BETA reaches the target"
            ]
        )
    facts = {
        "simulated beta": estimate.beta if estimate.failures else math.inf,
        "simulated beta lower": lowest,
        "simulated beta upper": highest,
        "simulated pf": estimate.pf,
    }
    return {label: value for label, value in facts.items() if math.isfinite(value)}


def _from_design_points(form: FormResult, settings: Sampling) -> Estimate:
    return best_estimate(form.margin, form.survey, settings)


def _simulate(
    limit_state: LimitState,
    model: ProbabilityModel,
    design: tuple[tuple[str, float], ...],
    settings: Sampling,
) -> Estimate:
    return reliability(limit_state.fixed(dict(design)), model, settings).estimate
