"""MQVM_DESIGN, QVM_DESIGN, FORM_DESIGN and their reports."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from tests import papers
from tests.support import facts, outcome
from xlsheet.formula.book import CellError

XY = [["x", "normal", 0, 1], ["y", "normal", 0, 1]]
BOTH = pytest.mark.parametrize("name", ["MQVM_DESIGN", "FORM_DESIGN"])


def design(name, g, lower=0, upper=10, target=3, *rest, variables=XY):
    return outcome(name, g, variables, "B", lower, upper, target, *rest)


def says(result, words):
    return any(words in message for message in result.messages)


@pytest.mark.parametrize(
    ("target", "mqvm", "erd", "simulated", "qvm", "inverse"),
    [
        (1, 0.61872, 2.8616, 1.05, 0.58318, 0.61321),
        (2, 1.03619, 3.0561, 2.13, 0.95665, 0.99963),
        (3, 1.64729, 3.2810, 3.25, 1.54723, 1.53717),
    ],
)
def test_the_papers_pile(target, mqvm, erd, simulated, qvm, inverse):
    arguments = *papers.pile(), "B", 0.1, 5, target
    report = facts(outcome("MQVM_REPORT", *arguments).value)
    assert outcome("MQVM_DESIGN", *arguments).value == report["dimension"]
    assert report["dimension"] == pytest.approx(mqvm, abs=5e-6)
    assert report["ERD"] == pytest.approx(erd, abs=5e-5)
    assert report["eta"] == pytest.approx(special.ndtr(-target / erd**0.5), rel=1e-4)
    assert report["simulated beta"] == pytest.approx(simulated, abs=0.03)
    assert report["status"] == "ok"
    assert papers.pile_erd() == pytest.approx(3.5778, abs=5e-5)
    assert outcome("QVM_DESIGN", *arguments, papers.pile_erd()).value == pytest.approx(
        qvm, abs=5e-6
    )
    assert outcome("FORM_DESIGN", *arguments).value == pytest.approx(inverse, abs=5e-6)


@pytest.mark.parametrize(
    ("target", "width", "erd", "held"),
    [(2, 1.71926, 3.2851, 1.71926), (3, 2.13953, 3.4871, 2.13639), (4, 2.62450, 3.4928, 2.61373)],
)
def test_the_papers_footing(target, width, erd, held):
    table = outcome("MQVM_REPORT", *papers.footing(), "B", 0.5, 6, target).value
    assert facts(table)["dimension"] == pytest.approx(width, abs=5e-6)
    assert facts(table)["ERD"] == pytest.approx(erd, abs=5e-5)
    roles = {row[0]: row[2] for row in table[-5:]}
    assert [name for name, role in roles.items() if role == "load"] == ["H", "Vd"]
    found = outcome("MQVM_DESIGN", *papers.footing(held=True), "B", 0.5, 6, target)
    assert found.value == pytest.approx(held, abs=5e-6)


def test_correlated_strength_takes_the_footings_erd_past_its_variables():
    correlation = [["c", "phi", -0.5]], "correlation_space=normal"
    result = outcome("MQVM_DESIGN", *papers.footing(), "B", 0.5, 6, 3, *correlation)
    assert result.value == pytest.approx(1.85487, abs=5e-6)
    assert says(result, "ERD of 5.543 exceeds the number of variables, 5")


@BOTH
@given(
    slopes=st.lists(st.floats(0.1, 5), min_size=3, max_size=3),
    rho=st.floats(-0.8, 0.8),
    target=st.floats(0.5, 8),
    scale=st.sampled_from([1e-9, 1, -1, 1e7]),
    size=st.sampled_from([1e-12, 1, 1e12]),
)
def test_a_plane_has_a_closed_form_in_any_units(name, slopes, rho, target, scale, size):
    a, b, c = slopes
    g = f"{size}*(B/({scale}) + {a}*x - {b}*y - {c}*z + k)"
    variables = [*XY, ["z", "normal", 0, 1], ["k", "constant", 0.25, 0]]
    ends = sorted([-100 * scale, 1000 * scale])
    found = design(name, g, *ends, target, [["x", "y", rho]], variables=variables).value
    sd = math.sqrt(a * a + b * b + c * c - 2 * rho * a * b)
    assert found / scale == pytest.approx(target * sd - 0.25, abs=1e-5)


@BOTH
@pytest.mark.parametrize("g", ["B*R - S", "LN(B*R/S)", "B*R/S - 1"])
@pytest.mark.parametrize("target", [0, 3, 20])
def test_lognormals_have_a_closed_form_however_g_is_written(name, g, target):
    variables = [["R", "lognormal", 300, 45], ["S", "lognormal", 150, 30]]
    r, s = math.log1p(0.15**2), math.log1p(0.2**2)
    exact = 0.5 * math.exp((r - s) / 2 + target * math.sqrt(r + s))
    assert design(name, g, 0, 1e6, target, variables=variables).value == pytest.approx(exact)


@BOTH
@pytest.mark.parametrize(
    ("g", "lower", "upper", "expected"),
    [
        ("10 - B - x", 0, 10, 7),
        ("B - x", 0, 3, 3),
        ("B - x", 3, 5, 3),
        ("B - x", -1e9, 1e9, 3),
        ("B - 1e6 - x", 0, 1e7, 1e6 + 3),
        ("LN(B - 20) + 5 - x", 0, 100, 20 + math.exp(-2)),
        ([["B - x"], ["2*B - 5 - y"]], 0, 10, 4),
        ([["B - x"], ["B - 1"]], 0, 10, 3),
    ],
)
def test_awkward_ranges_and_systems(name, g, lower, upper, expected):
    assert design(name, g, lower, upper).value == pytest.approx(expected, rel=1e-7)


@BOTH
@pytest.mark.parametrize(
    ("g", "lowest"),
    [
        ("4 - (B - 5)^2 - x", 4),
        ("2 + (B - 5)^2 - x", 4),
        ("3.001 - 100*(B - 5.07)^2 - x", 5.07 - 1e-5**0.5),
        ([["B - x"], ["8 - B - y"]], 3),
    ],
)
def test_the_lowest_of_several_answers_is_given_with_a_warning(name, g, lowest):
    result = design(name, g)
    assert result.value == pytest.approx(lowest, abs=1e-5)
    assert says(result, "crosses the target again")


@BOTH
@pytest.mark.parametrize(
    ("g", "edge", "side"),
    [
        ("IF(B < 2, 1, 4) - x", 2, 1),
        ("IF(B < 2, 4, 1) - x", 2, -1),
        ("IF(ABS(B - 3) < 0.5, LN(-B), B) - x", 3.5, 1),
    ],
)
def test_at_a_jump_the_safe_side_is_given_with_a_warning(name, g, edge, side):
    result = design(name, g)
    assert -1e-14 < side * (result.value - edge) < 1e-8
    assert says(result, "jumps past" if name == "FORM_DESIGN" else "where FORM finds")


@BOTH
@pytest.mark.parametrize(
    ("g", "lower", "upper", "words"),
    [
        ("B - x", 0, 2, "reaches beta = 3; the best found is 2.0000, at B = 2; widen"),
        ("B - x", -9, -4, "the best found is -4.0000, at B = -4"),
        ("B - x", 4, 9, "exceeds beta = 3; the least found is 4.0000, at B = 4"),
        ("2.9 - (B - 5.07)^2 - x", 0, 10, "the best found is 2.9000, at B = 5.07"),
        ([["B - x"], ["2 - y"]], 0, 10, "the best found is 2.0000"),
        ("SQRT(B - 2) + 4 - x", 0, 10, "at which g has a value exceeds"),
        ("SQRT(-B) - x", 1, 10, "has no value"),
    ],
)
def test_an_unreachable_target_is_an_error_with_the_nearest_index(name, g, lower, upper, words):
    result = design(name, g, lower, upper)
    assert result.value is CellError.NUM
    assert words in result.messages[0]


@pytest.mark.parametrize(
    ("g", "expected"),
    [
        ("MIN(B - x, 1000*(0.5*B - y))", 6),
        ("B - x^2 - y", 9.25),
        ("(x - B)^2 - 0.01", 3.1),
        ("IF(x > B, -1, 1)", 3),
        ("B - ABS(x)", 3),
    ],
)
def test_where_the_quantiles_mislead_mqvm_says_so_and_inverse_form_is_right(g, expected):
    assert design("FORM_DESIGN", g).value == pytest.approx(expected, abs=1e-5)
    quantile = design("MQVM_DESIGN", g)
    assert quantile.value is CellError.NUM or says(quantile, "where FORM finds")


@BOTH
def test_a_bounded_variable(name):
    found = design(name, "B - u", variables=[["u", "uniform", 5, 1]]).value
    assert found == pytest.approx(5 + 3**0.5 * (1 - 2 * special.ndtr(-3)))


def test_inverse_form_agrees_with_a_search_round_the_circle():
    angles = np.linspace(0, 2 * np.pi, 200_001)
    load = 100 - 20 * np.log(-special.log_ndtr(3 * np.sin(angles)))
    phi = np.radians(30 + 3 * 3 * np.cos(angles))
    exact = optimize.brentq(lambda b: (50 * b**2 * np.tan(phi) - load - 9 * b).min(), 1, 9)
    gumbel = ["S", "gumbel", 100 + 20 * np.euler_gamma, 20 * np.pi / 6**0.5]
    g, variables = "50*B^2*TAN(RADIANS(phi)) - S - 9*B", [["phi", "normal", 30, 3], gumbel]
    assert design("FORM_DESIGN", g, variables=variables).value == pytest.approx(exact, abs=1e-6)


def test_mqvm_settles_where_the_erd_jumps():
    result = design("MQVM_DESIGN", "B - x - MIN(y, 2.5)")
    assert result.value == pytest.approx(3 * 2**0.5)
    # Below the cap the ERD is 2, which puts y past it; past it the ERD is 1, and y is below.
    assert design("MQVM_DESIGN", "B - x - 1e-3*y - MAX(y, 2.5)").value == pytest.approx(
        5.0025, abs=1e-3
    )


def test_a_given_erd_sets_the_quantile():
    report = facts(design("QVM_REPORT", "B - x + 2*y", 0, 10, 3, 4).value)
    assert [report[label] for label in ("dimension", "x", "y")] == pytest.approx([4.5, 1.5, -1.5])
    assert "exceeds the number of variables, 2" in report["warning"]


def test_a_design_by_a_given_erd_is_checked_under_its_correlation():
    """The sd of x + y is 1 at a correlation of -0.5, so the ERD is 4 and B is the index."""
    arguments = "QVM_REPORT", "B - x - y", 0, 10, 3, 4, None
    correlated, alone = design(*arguments, [["x", "y", -0.5]]), design(*arguments)
    assert facts(correlated.value)["dimension"] == pytest.approx(3)
    assert facts(correlated.value)["simulated beta"] == pytest.approx(3, abs=0.03)
    assert facts(alone.value)["simulated beta"] == pytest.approx(3 / 2**0.5, abs=0.03)
    assert says(alone, "FORM finds 2.121") and not says(correlated, "FORM finds")


@pytest.mark.parametrize(
    ("option", "is_simulated"),
    [("simulate=no", False), ([["simulate", False]], False), ([["simulate", 1]], True), ("", True)],
)
def test_a_report_may_leave_out_its_simulation(option, is_simulated):
    report = facts(design("FORM_DESIGN_REPORT", "B - x", 0, 10, 3, None, option).value)
    assert report["dimension"] == pytest.approx(3)
    assert ("simulated beta" in report) == is_simulated


def test_a_report_warns_when_simulation_falls_short_of_the_target():
    result = design("FORM_DESIGN_REPORT", "B - ABS(x)")
    report = facts(result.value)
    true = -special.ndtri(2 * special.ndtr(-3))
    assert report["FORM beta"] == pytest.approx(3)
    assert report["simulated beta"] == pytest.approx(true, abs=0.03)
    assert report["simulated beta lower"] < report["simulated beta"]
    assert report["simulated beta upper"] > report["simulated beta"]
    assert says(result, "short of the target 3")


def test_a_role_that_is_wrong_or_flips_is_named():
    header = ["name", "distribution", "mean", "sd", "role"]
    wrong = [header, [*XY[0], "load"], [*XY[1], "load"]]
    assert says(design("MQVM_DESIGN", "B - 2*x + y", variables=wrong), "role of y flips")
    assert says(design("MQVM_DESIGN", "B - 2*x + (y - 0.5)^2"), "role of y flips")


def test_a_probability_given_as_the_target_is_queried():
    assert says(design("FORM_DESIGN", "B - x", 0, 10, 0.001), "-NORM.S.INV(p)")


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("MQVM_DESIGN", ("B - x", 5, 1), "swap them"),
        ("MQVM_DESIGN", ("B - x", 0, 9, -3), "from 0 to 37"),
        ("FORM_DESIGN", ("B - x", 0, 9, None), "target_beta"),
        ("FORM_DESIGN", ("3 - x",), "does not depend on B"),
        ("FORM_DESIGN", ("B - 3",), "depends on no variable"),
        ("QVM_DESIGN", ("B - x", 0, 9, 3, 0.5), "1 or more"),
    ],
)
def test_refusals(name, arguments, words):
    result = design(name, *arguments)
    assert result.value is CellError.VALUE
    assert words in result.messages[0]
