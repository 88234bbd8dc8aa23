"""The cheapest of many candidate designs that reaches a target (Zhou, Chen and Li 2012).

The answer is that of running a global FORM on every candidate in order of cost. Few need it: one
that fails at a point as far out as the target is short of it, and one such point serves for many.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlsheet.arrays import Array, Indices, Mask
from xlsheet.errors import AnalysisError, InputError, listing
from xlsheet.methods.candidates import Candidates, Searched
from xlsheet.methods.form import FormResult
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.roots import require_target
from xlsheet.methods.search.descent import Fields, length, slope
from xlsheet.probability.model import ProbabilityModel

_SEARCHES_BETWEEN_SCREENINGS = 5
_SCREENINGS = 6
_SCREENED_AT_ONCE = 512
_FIRST_WINDOW = 1024
_MOST_VALUES = 2**18
"""In the inputs of one window."""
_SAMPLE = 128
_ROUNDING = 1e-9
_WORTH_FINDING = 1e-6
_LEAST_FAILING = 2048


@dataclass(frozen=True)
class GridDesignResult:
    design: Mapping[str, float]
    cost: float
    beta: float
    """Infinite where the chosen design has no failure point."""
    form: FormResult | None
    candidates: int
    searches: int
    """How many candidates needed a global search."""
    warnings: tuple[str, ...]


def grid_design(
    limit_state: LimitState,
    model: ProbabilityModel,
    candidates: Mapping[str, ArrayLike],
    costs: ArrayLike,
    target_beta: float,
) -> GridDesignResult:
    """`candidates` holds, for each design parameter, its value in every candidate."""
    warnings = require_target(target_beta)
    prices = np.asarray(costs, dtype=float)
    columns = [np.asarray(values, dtype=float) for values in candidates.values()]
    if not prices.size or np.isnan(prices).any() or {c.shape for c in columns} != {(prices.size,)}:
        raise InputError("give each candidate one value of each parameter, and one cost")
    values = dict(zip(candidates, columns, strict=True))
    # A parameter may bear on the cost alone. If none reaches g, `Candidates` refuses the first.
    used = [name for name in values if limit_state.uses(name)] or list(values)
    if idle := {name: float(values[name][0]) for name in values if name not in used}:
        limit_state = limit_state.fixed(idle)
        warnings.append(f"the limit state does not depend on {listing(idle)}; check that it should")
    search = _Search(Candidates(limit_state, model, used, np.array([values[n] for n in used])))
    with np.errstate(all="ignore"):
        order = np.argsort(prices, kind="stable")
        cheapest = search.cheapest(order, target_beta - _ROUNDING)
        if cheapest is None:
            raise AnalysisError(_out_of_reach(search, order, target_beta))
        chosen, found = cheapest
        skipped = search.without_index(prices < prices[chosen])
    if skipped:
        warnings.append(
            f"{skipped:,} cheaper candidates were passed over, as g has no value there or is too "
            "rough for FORM; mend the formula, or rule them out with a constraint"
        )
    result = found.result() if math.isfinite(found.beta) else None
    warnings += result.warnings if result else ["no failure point was found for the chosen design"]
    design = {name: float(column[chosen]) for name, column in values.items()}
    cost, searches = float(prices[chosen]), len(search.searched)
    return GridDesignResult(design, cost, found.beta, result, len(prices), searches, (*warnings,))


class _Search:
    def __init__(self, designs: Candidates) -> None:
        self.designs = designs
        self.searched: dict[int, Searched | None] = {}
        self._undefined = np.zeros(len(designs), bool)

    def _globally(self, which: int) -> Searched | None:
        if which not in self.searched:
            self.searched[which] = self.designs.search(which)
        return self.searched[which]

    def without_index(self, among: Mask) -> int:
        """Of those that `cheapest` has passed."""
        return int((among & self._undefined).sum()) + list(self.searched.values()).count(None)

    def cheapest(self, order: Indices, target: float) -> tuple[int, Searched] | None:
        designs, point = self.designs, self.designs.origin[:, np.newaxis]
        for window in _windows(order, designs.margin.dimension):
            g, everyone = designs.margin.at_each(designs.values[:, window]), np.arange(len(window))
            at_medians = g(0 * point, everyone)
            self._undefined[window], hopeful = np.isnan(at_medians), everyone[at_medians >= 0]
            point, hopeful = _screened(g, point, hopeful, target)
            while len(hopeful):
                first, hopeful = int(window[hopeful[0]]), hopeful[1:]
                found = self._globally(first)
                if found and found.beta >= target:
                    return first, found
                if not found or not found.whole.contacts:
                    continue
                nearest = found.whole.contacts[0]
                point = target * found.whole.side * nearest.direction[:, np.newaxis]
                hopeful = _surviving(g, point, hopeful)
                # Design points that swing about, or a narrow band of failure, prove little.
                if len(self.searched) % _SEARCHES_BETWEEN_SCREENINGS == 0:
                    next_up, rest = np.split(hopeful, [_SCREENED_AT_ONCE])
                    short = designs.local(nearest.u, window[next_up]).betas < target - 1e-5
                    hopeful = np.append(next_up[~short], rest)
        return None

    def most_reliable(self, hopeful: Indices) -> tuple[int | None, float]:
        """Search the likeliest of a sample, drop all that cannot beat the best, and repeat."""
        best, beta, point = None, -math.inf, self.designs.origin
        while len(hopeful):
            sample = hopeful[:: math.ceil(len(hopeful) / _SAMPLE)]
            bounds = self.designs.local(point, sample).betas
            which = int(sample[np.nan_to_num(bounds, nan=-np.inf).argmax()])
            found, beaten = self._globally(which), [which]
            if found and found.whole.contacts:
                best, beta = (which, found.beta) if found.beta > beta else (best, beta)
                point = (beta + _WORTH_FINDING) * found.whole.contacts[0].direction
                hopeful = _surviving(self.designs.g_at, point, hopeful)
                beaten += sample[bounds < beta + _WORTH_FINDING].tolist()
            hopeful = hopeful[~np.isin(hopeful, beaten)]
        return best, beta

    def least_failing(self, failing: Indices) -> tuple[int | None, float]:
        """Among designs whose medians fail no point bounds another's index, so this is a guess."""
        sample = failing[:: math.ceil(len(failing) / _LEAST_FAILING) or 1]
        betas = self.designs.local(self.designs.origin, sample).betas
        if np.isnan(betas).all():
            return None, -math.inf
        which = int(sample[np.nanargmax(betas)])
        found = self._globally(which)
        return which, found.beta if found else float(np.nanmax(betas))


def _surviving(g: Fields, point: Array, hopeful: Indices) -> Indices:
    return hopeful[~(g(point, hopeful) <= 0)] if len(hopeful) else hopeful


def _screened(g: Fields, point: Array, hopeful: Indices, target: float) -> tuple[Array, Indices]:
    """Move the point to where the first candidate fares worst, and drop all that fail there.

    That is Wu's advanced mean value, which costs a fraction of a global search.
    """

    def of_the_first(u: Array) -> Array:
        return g(u, hopeful[:1].repeat(u.shape[1]))

    hopeful = _surviving(g, point, hopeful) if point.any() else hopeful
    for _ in range(_SCREENINGS if len(hopeful) else 0):
        first, gradient = hopeful[0], slope(of_the_first, point)[1]
        if not 0 < (steepness := length(gradient)[0]) < math.inf:
            break
        point = gradient * (-target / steepness)
        hopeful = _surviving(g, point, hopeful)
        if not len(hopeful) or hopeful[0] == first:
            break
    return point, hopeful


def _windows(order: Indices, dimension: int) -> Iterator[Indices]:
    """Ever longer runs, as the answer is as a rule among the cheap candidates."""
    start, size = 0, _FIRST_WINDOW
    while start < len(order):
        yield order[start : start + size]
        start, size = start + size, min(4 * size, _MOST_VALUES // (dimension + 8))


def _out_of_reach(search: _Search, order: Indices, target: float) -> str:
    at_median = search.designs.g_at(search.designs.origin, order)
    best, beta = search.most_reliable(order[at_median > 0])
    extreme, cure = "the best", "widen the grid, or lower the target"
    if best is None:
        best, beta = search.least_failing(order[at_median <= 0])
        extreme = "each fails even with the variables at their medians, and the best found"
        cure = "widen the grid, and check the sign of g"
    if best is None:
        return (
            f"no candidate reaches beta = {target:g}: g is never above 0, or has no value; {cure}"
        )
    where = ", ".join(f"{name} = {value:g}" for name, value in search.designs.design(best).items())
    return f"no candidate reaches beta = {target:g}; {extreme} is {beta:.4f}, at {where}; {cure}"
