"""One random variable, in any of the ways that an engineer can state it."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace
from typing import Literal

from xlsheet.errors import InputError
from xlsheet.probability.distributions import Distribution
from xlsheet.probability.families import (
    AGREEMENT,
    EXACT,
    PEAKED,
    SHAPED_BY_BOUNDS,
    Estimation,
    bounded_moments,
    make_distribution,
    mean_with_mode,
    require_ordered,
)
from xlsheet.probability.percentiles import moments_from_percentiles

Role = Literal["load", "resistance"]


@dataclass(frozen=True)
class Variable:
    """A random variable. The mean and sd are those of single values, before any truncation.

    Both may be left out where two `percentiles`, such as {5: 1.8, 95: 5.4}, or the bounds and the
    `mode` decide them.
    """

    name: str
    distribution: str
    mean: float = math.nan
    sd: float = 0.0
    _: KW_ONLY
    lower: float | None = None
    upper: float | None = None
    role: Role | None = None
    """For the quantile methods, which otherwise find it from the gradient."""
    shift: float = 0.0
    from_tests: float | None = None
    """The number of tests from which the mean and sd were estimated."""
    variance_factor: float = 1.0
    mode: InitVar[float | None] = None
    percentiles: InitVar[Mapping[float, float] | None] = None
    marginal: Distribution = field(init=False, repr=False, compare=False)

    def __post_init__(self, mode: float | None, percentiles: Mapping[float, float] | None) -> None:
        if self.role not in {None, "load", "resistance"}:
            raise InputError(f"unknown role {self.role!r}; use load or resistance")
        mean, sd = float(self.mean), float(self.sd)
        if mode is not None:
            mean, sd = self._agreed("the mode", *self._moments_from_mode(mode))
        if percentiles is not None:
            bounds = self.lower, self.upper
            implied = moments_from_percentiles(self.distribution, percentiles, *bounds, self.shift)
            mean, sd = self._agreed("the percentiles", *implied)
        vars(self).update(mean=mean, sd=sd)
        vars(self)["marginal"] = self._distribution(self._estimation)

    def __hash__(self) -> int:
        return hash((self.name, self.mean, self.sd))

    @property
    def _estimation(self) -> Estimation:
        if self.from_tests is None and self.variance_factor == 1:
            return EXACT
        tests = math.inf if self.from_tests is None else self.from_tests
        return Estimation(tests, self.variance_factor)

    def _distribution(self, estimation: Estimation) -> Distribution:
        return make_distribution(
            self.distribution, self.mean, self.sd, self.lower, self.upper, self.shift, estimation
        )

    @property
    def as_tested(self) -> Distribution:
        """That of single values with known moments. A Pearson correlation is of these."""
        return self.marginal if self._estimation is EXACT else self._distribution(EXACT)

    def _moments_from_mode(self, mode: float) -> tuple[float, float]:
        family, lower, upper = self.distribution, self.lower, self.upper
        if family not in PEAKED or lower is None or upper is None:
            raise InputError(
                "a mode needs a triangular or pert distribution with a lower and an upper bound; "
                "give those, or clear it"
            )
        require_ordered(lower, upper)
        if not lower <= mode <= upper:
            raise InputError(f"the mode {mode:g} is not between {lower:g} and {upper:g}; mend it")
        return bounded_moments(family, lower, upper, mean_with_mode(family, lower, mode, upper))

    def _agreed(self, source: str, mean: float, sd: float) -> tuple[float, float]:
        for word, given, implied in (("mean", self.mean, mean), ("sd", self.sd or sd, sd)):
            if abs(given - implied) > AGREEMENT * sd:
                raise InputError(
                    f"the {word} is {given:g}, but by {source} it is {implied:.6g}; clear the "
                    f"{word}, or {source}"
                )
        return mean, sd

    def with_moments(self, mean: float, sd: float) -> "Variable":
        """Bounds that define the distribution move with it; a truncation or a shift stays."""
        family = "normal" if self.distribution == "constant" and sd else self.distribution
        if family not in SHAPED_BY_BOUNDS or self.lower is None or self.upper is None:
            return replace(self, distribution=family, mean=mean, sd=sd)
        lower, upper = (mean + (x - self.mean) * sd / self.sd for x in (self.lower, self.upper))
        bounds = (lower, upper) if sd else (None, None)
        return replace(self, mean=mean, sd=sd, lower=bounds[0], upper=bounds[1])
