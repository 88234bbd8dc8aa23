import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, special, stats

from xlsheet import InputError, Variable

GUMBEL_SCALE = 2 * math.sqrt(6) / math.pi
WEIBULL_SHAPE = optimize.brentq(
    lambda k: math.gamma(1 + 2 / k) / math.gamma(1 + 1 / k) ** 2 - 1.04, 1, 50, xtol=1e-14
)
FRECHET_SHAPE = optimize.brentq(
    lambda k: math.gamma(1 - 2 / k) / math.gamma(1 - 1 / k) ** 2 - 1.04, 3, 50, xtol=1e-14
)
# Each has mean 10 and sd 2, before any truncation.
LAWS = {
    "normal": ({}, stats.norm(10, 2)),
    "lognormal": ({}, stats.lognorm(math.sqrt(math.log(1.04)), scale=10 / math.sqrt(1.04))),
    "gumbel": ({}, stats.gumbel_r(10 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE)),
    "gumbel-min": ({}, stats.gumbel_l(10 + np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE)),
    "weibull": ({}, stats.weibull_min(WEIBULL_SHAPE, scale=10 / math.gamma(1 + 1 / WEIBULL_SHAPE))),
    "gamma": ({}, stats.gamma(25, scale=0.4)),
    "beta": ({"lower": 4, "upper": 20}, stats.beta(5.25, 8.75, 4, 16)),
    "uniform": ({}, stats.uniform(10 - 2 * 3**0.5, 4 * 3**0.5)),
    "triangular": ({}, stats.triang(0.5, 10 - 2 * 6**0.5, 4 * 6**0.5)),
    "exponential": ({}, stats.expon(8, 2)),
    "frechet": ({}, stats.invweibull(FRECHET_SHAPE, scale=10 / math.gamma(1 - 1 / FRECHET_SHAPE))),
    "pert": ({}, stats.beta(3, 3, 10 - 2 * 7**0.5, 4 * 7**0.5)),
}
each_family = pytest.mark.parametrize("family", LAWS)


def marginal(family, **bounds):
    return Variable("x", family, 10, 2, **(bounds or LAWS[family][0])).marginal


def quantiles(law, z):
    return np.where(z < 0, law.ppf(special.ndtr(z)), law.isf(special.ndtr(-z)))


@each_family
def test_quantiles_equal_scipys_far_into_both_tails(family):
    law = LAWS[family][1]
    assert (law.mean(), law.std()) == pytest.approx((10, 2))
    z = np.array([-20, -12, -10, -6, -2, -0.3, 0, 0.7, 3, 6, 10, 12, 20])
    assert marginal(family).from_normal(z) == pytest.approx(quantiles(law, z), rel=1e-7)


@each_family
def test_scores_invert_quantiles(family):
    reach = 5 if family in {"uniform", "triangular", "exponential", "beta", "pert"} else 14
    z = np.linspace(-reach, reach, 21)
    assert marginal(family).to_normal(marginal(family).from_normal(z)) == pytest.approx(z, abs=1e-7)


@each_family
def test_draws_follow_the_distribution(family):
    draws = marginal(family).draw(np.random.default_rng(3), 20_000)
    assert stats.kstest(draws, LAWS[family][1].cdf).pvalue > 0.001


def test_the_gumbel_tail_holds_where_a_float_cannot_hold_the_probability():
    reduced = -mpmath.log(-mpmath.log1p(-mpmath.ncdf(-45)))
    expected = 10 + GUMBEL_SCALE * (float(reduced) - np.euler_gamma)
    assert marginal("gumbel").from_normal(np.array([45.0]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gumbel", "weibull", "gamma"])
@pytest.mark.parametrize(("lower", "upper"), [(7, None), (None, 11), (9, 15)])
def test_truncation_rescales_the_distribution_between_its_bounds(family, lower, upper):
    law, z = LAWS[family][1], np.linspace(-4, 4, 9)
    low, high = law.cdf([lower or -np.inf, upper or np.inf])
    expected = law.ppf(low + (high - low) * special.ndtr(z))
    cut = marginal(family, lower=lower, upper=upper)
    assert cut.from_normal(z) == pytest.approx(expected)
    assert cut.to_normal(expected) == pytest.approx(z, abs=1e-6)


def test_a_truncation_deep_in_a_tail_keeps_its_digits():
    z = np.array([-2.0, 0, 3, 10])
    expected = 10 - 2 * special.ndtri(special.ndtr(-9) * special.ndtr(-z))
    assert marginal("normal", lower=28).from_normal(z) == pytest.approx(expected)


def test_bounds_and_a_mean_place_a_triangles_peak():
    law, z = stats.triang(0.25, 0, 12), np.linspace(-5, 5, 11)
    variable = Variable("x", "triangular", law.mean(), law.std(), lower=0, upper=12)
    assert variable.marginal.from_normal(z) == pytest.approx(quantiles(law, z))


@pytest.mark.parametrize("family", ["lognormal", "weibull", "gamma", "frechet"])
@pytest.mark.parametrize("shift", [-25, 4])
def test_a_shift_moves_the_start_and_the_mean_includes_it(family, shift):
    z, shifted = np.linspace(-6, 6, 7), Variable("x", family, 10 + shift, 2, shift=shift).marginal
    expected = shift + quantiles(LAWS[family][1], z)
    assert shifted.from_normal(z) == pytest.approx(expected)
    assert shifted.to_normal(expected) == pytest.approx(z, abs=1e-6)


@each_family
@pytest.mark.parametrize("percents", [(5, 95), (50, 99.9), (0.1, 10)])
def test_two_percentiles_give_back_the_moments(family, percents):
    bounds, law = LAWS[family]
    found = Variable("x", family, percentiles={p: law.ppf(p / 100) for p in percents}, **bounds)
    assert (found.mean, found.sd) == pytest.approx((10, 2))


@pytest.mark.parametrize("mode", [1, 3, 10])
def test_a_mode_places_the_peak(mode):
    peak, z = (mode - 1) / 9, np.linspace(-5, 5, 11)
    laws = {
        "triangular": stats.triang(peak, 1, 9),
        "pert": stats.beta(1 + 4 * peak, 1 + 4 * (1 - peak), 1, 9),
    }
    for family, law in laws.items():
        variable = Variable("x", family, lower=1, mode=mode, upper=10)
        assert (variable.mean, variable.sd) == pytest.approx((law.mean(), law.std()))
        assert variable.marginal.from_normal(z) == pytest.approx(quantiles(law, z))


@pytest.mark.parametrize("tests", [2, 3, 10, 500, 10**6])
def test_few_tests_give_students_t(tests):
    law, z = stats.t(tests - 1, 10, 2 * math.sqrt(0.3 + 1 / tests)), np.linspace(-7, 7, 29)
    student = Variable("x", "normal", 10, 2, from_tests=tests, variance_factor=0.3).marginal
    assert student.from_normal(z) == pytest.approx(quantiles(law, z), rel=1e-7)
    assert student.to_normal(quantiles(law, z)) == pytest.approx(z, abs=1e-6)
    assert stats.kstest(student.draw(np.random.default_rng(3), 20_000), law.cdf).pvalue > 0.001


def test_the_heaviest_tails_stay_finite_and_in_order():
    z = np.linspace(-38, 38, 77)
    for family in ("normal", "lognormal"):
        with np.errstate(all="ignore"):
            x = Variable("x", family, 10, 5, from_tests=2).marginal.from_normal(z)
        assert np.isfinite(x**3).all()
        assert (np.diff(x) >= 0).all()


@pytest.mark.parametrize(
    ("family", "mean", "sd", "bounds", "message"),
    [
        ("lognormel", 1, 1, {}, 'did you mean "lognormal"'),
        ("lognormal", 0, 1, {}, "needs a mean above 0"),
        ("weibull", -1, 1, {}, "needs a mean above 0"),
        ("normal", 1, -1, {}, "sd is negative"),
        ("normal", math.nan, 1, {}, "not a number of usable size"),
        ("constant", 1, 1, {}, "a constant has an sd"),
        ("normal", 1, 1, {"lower": 3, "upper": 2}, "swap them"),
        ("normal", 0, 1, {"lower": 50}, "leave none of the distribution"),
        ("normal", 0, 0, {"lower": 1}, "outside its bounds"),
        ("beta", 30, 3, {}, "between its bounds"),
        ("beta", 0.5, 0.6, {}, "sd below 0.5"),
        ("lognormal", 1, 1, {"shift": 2}, "not above the shift"),
        ("normal", 1, 1, {"shift": 0.5}, "has no shift"),
        ("pert", 3, 1, {"mode": 2}, "with a lower and an upper bound"),
        ("pert", math.nan, 0, {"lower": 0, "mode": 5, "upper": 4}, "is not between 0 and 4"),
        ("pert", 3, 0, {"lower": 0, "mode": 2, "upper": 4}, "by the mode it is 2"),
        ("normal", math.nan, 0, {"percentiles": {5: 3, 95: 2}}, "do not rise"),
        ("normal", math.nan, 0, {"percentiles": {5: 3}}, "give two percentiles"),
        ("lognormal", math.nan, 0, {"percentiles": {5: -1, 95: 2}}, "no lognormal distribution"),
        ("frechet", math.nan, 0, {"percentiles": {5: 1, 95: 100}}, "with a finite sd"),
        ("beta", math.nan, 0, {"percentiles": {5: 0.5, 95: 2}}, "no beta distribution"),
        ("gumbel", 3, 1, {"from_tests": 5}, "need a normal or lognormal"),
        ("normal", 3, 1, {"from_tests": 1}, "2 or more"),
        ("normal", 3, 1, {"from_tests": 4.5}, "whole number"),
        ("normal", 3, 1, {"variance_factor": 1.2}, "at most 1"),
        ("normal", 3, 1, {"variance_factor": 0}, "above 0"),
        ("uniform", 5, 1, {"lower": 0, "upper": 10}, "has mean 5 and sd 2.88675"),
    ],
)
def test_an_impossible_variable_is_refused(family, mean, sd, bounds, message):
    with pytest.raises(InputError, match=message):
        Variable("x", family, mean, sd, **bounds)


@pytest.mark.parametrize("family", ["gumbel", "gumbel-min", "weibull", "exponential", "frechet"])
def test_many_scores_at_once_keep_the_digits_of_both_tails(family):
    z = np.linspace(-36, 36, 2000).reshape(2, -1)
    assert marginal(family).from_normal(z) == pytest.approx(quantiles(LAWS[family][1], z), rel=1e-9)
