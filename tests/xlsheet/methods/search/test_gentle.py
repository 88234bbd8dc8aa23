"""A crowd of slight bends is thinned, and nothing that hides in it is lost."""

import math

import numpy as np
import pytest

from tests.problems import Problem, standard
from tests.rough_problems import rough_problem
from tests.support import outcome
from xlsheet import form

LEVELS = np.linspace(0.2, 2.6, 120).round(4)


def crowd(factor, key="x1", levels=LEVELS, tilt="1E-12*x2"):
    """The tilt gives each bend a key of its own. With none they share one, as a table's rows do."""
    terms = (f"MAX(0,{key}+{at}*{tilt}-{level})" for at, level in enumerate(levels, 1))
    return f"({'+'.join(terms)})*{factor}"


def bent(x):
    return np.maximum(0, np.subtract.outer(x, LEVELS)).sum(axis=-1)


def solved(g, count=2):
    return form(*Problem("", g, standard(count), 0).posed)


def test_slight_bends_cost_no_more_as_they_multiply():
    def evaluations(count):
        levels = np.linspace(0.2, 2.6, count).round(4)
        return solved(f"3 - x2 - {crowd(1 / count, levels=levels)}").evaluations

    assert evaluations(600) < 1.5 * evaluations(60)


def test_together_they_curve_g():
    result = solved(f"3 - x2 - {crowd(0.01)}")
    x = np.linspace(0, 3, 30_001)
    assert result.beta == pytest.approx(np.hypot(x, 3 - 0.01 * bent(x)).min(), abs=1e-3)


def test_together_they_let_another_variable_in():
    others = "(" + "+".join(f"x{k}" for k in range(3, 12)) + ")/3"
    result = solved(f"4 - x2 - {crowd(0.02)}*{others}", 11)
    x = np.linspace(0, 4, 40_001)
    exact = np.hypot(x, 4 / np.hypot(1, 0.02 * bent(x))).min()
    assert exact < 3
    assert result.beta == pytest.approx(exact, abs=2e-3)


def test_a_narrow_notch_among_them_is_found():
    notch = "(MAX(0,x1-1.5) - 2*MAX(0,x1-1.501) + MAX(0,x1-1.502))*2000"
    result = solved(f"3 - x2 - {crowd(1e-6)} - {notch}")
    assert result.beta == pytest.approx(math.hypot(1.501, 1), abs=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 8, 12, 19, 63])
@pytest.mark.parametrize("share_a_key", [False, True])
def test_a_generated_rough_place_among_them_is_found(seed, share_a_key):
    problem = rough_problem(seed)
    name, _, mean, sd = problem.variables[seed % len(problem.variables)]
    score = f"({name}-({mean!r}))/{sd!r}"
    bends = crowd(1e-5, score, tilt="0" if share_a_key else f"1E-12*{name}")
    found = outcome("FORM_BETA", f"{problem.g} - {bends}", *problem.arguments[1:])
    assert found.value == pytest.approx(problem.beta, abs=0.01)
