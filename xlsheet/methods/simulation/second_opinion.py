"""Short simulations that tell when an approximate probability is far out."""

from collections.abc import Sequence

import numpy as np

from xlsheet.methods.margin import Margin
from xlsheet.methods.search.nearest import Survey
from xlsheet.methods.search.rays import scatter
from xlsheet.methods.simulation.chunks import Sampling
from xlsheet.methods.simulation.crude import crude
from xlsheet.methods.simulation.estimate import Estimate
from xlsheet.methods.simulation.event import failure
from xlsheet.methods.simulation.importance import about_design_points, importance
from xlsheet.methods.simulation.strategy import simulate

_SHORT = Sampling(samples=4096)
_LONGER = Sampling(samples=2**14, target_cov=0.08)
_ROUGH_COV = 0.1
_SLACK = 1.3
_RARE = 0.05
_FARTHEST_WEIGHED = 100.0
"""At twice this index the weights would overflow."""


def curvature_ratio(margin: Margin, found: Survey) -> float:
    """Roughly, the probability that g = 0 cuts off, over that which its tangent plane does.

    Both are weighed by the same few points about the design point, so most of the noise cancels.
    """
    nearest, shifts = found.contacts[0], scatter(margin.dimension)
    with np.errstate(all="ignore"):
        outward, values = nearest.direction.dot(shifts), found.scattered
        if values is None:
            values = found.side * margin(shifts + nearest.u[:, np.newaxis])
        weights = np.exp(-min(nearest.radius, _FARTHEST_WEIGHED) * outward)
        return float(weights.dot(values <= 0) / weights.dot(outward > 0))


def short_estimate(margin: Margin, found: Survey) -> Estimate | None:
    """None where it sees no failure, or has no design point to start from."""
    if not found.contacts:
        return None
    estimate = importance(failure(margin), about_design_points(found), _SHORT, found.side)
    # Where the design point says little about the probability, sampling about it says little too.
    if found.side < 0 or not estimate.cov <= _ROUGH_COV:
        estimate = simulate(margin, found, _LONGER)
    return estimate if estimate.failures else None


def quick_check(margin: Margin, found: Survey, claims: Sequence[float], method: str) -> list[str]:
    """A warning if a short simulation rules out every probability from `claims[0]` to the last."""
    # Where the median fails and yet failure is rare, a plain count soon shows it.
    ceiling = crude(margin, _SHORT).interval[1] if found.side < 0 else 1
    if ceiling < _RARE * claims[0]:
        verdict = f"below {ceiling:.2g}"
    elif (check := short_estimate(margin, found)) and not (
        claims[0] <= check.interval[1] * _SLACK and claims[-1] >= check.interval[0] / _SLACK
    ):
        verdict = f"at about {check.pf:.2g}"
    else:
        return []
    return [
        f"{method} misleads here: a short simulation puts pf {verdict}; use RELIABILITY_PF or "
        "RELIABILITY_BETA"
    ]
