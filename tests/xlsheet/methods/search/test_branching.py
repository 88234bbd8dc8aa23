"""A MIN of smooth margins, searched margin by margin."""

import math

import numpy as np
import pytest
from scipy import special

import xlsheet
from tests.problems import TAIL, Problem, nearest_on_curve, standard
from xlsheet.methods.form import form
from xlsheet.methods.search import nearest

POINTS = np.random.default_rng(0).normal(size=(3, 200))


def branches(text):
    places = xlsheet.limit_state(text, ("x", "y", "B")).places(("x", "y"))
    return places.branches


def solved(g, count=2):
    return form(*Problem("", g, standard(count), 0).posed)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("MIN(x, y, x*y)", 3),
        ("2*MIN(x, MIN(y, x*y)/3 + 1) - 1", 3),
        ("1 - MAX(x, y^2)", 2),
        ("MIN(x, 2*y) - MAX(B*y, x^2, 1)", 6),
        ("-MAX(x, -MIN(y, x + y)) + B", 3),
        ("IF(x < y, x, y) - 1", 2),
    ],
)
def test_g_is_the_least_of_its_branches(text, count):
    *parts, whole = branches(text).read(POINTS)
    assert len(parts) == count
    assert whole == pytest.approx(xlsheet.limit_state(text, ("x", "y", "B"))(POINTS))
    assert np.min(parts, axis=0) == pytest.approx(whole)


def test_a_branch_that_no_variable_moves_is_left_out():
    assert branches("MIN(x + y, B, 5)").read(POINTS)[:-1] == pytest.approx(POINTS[:1] + POINTS[1])


@pytest.mark.parametrize(
    "text",
    [
        "MAX(x, y)",
        "1 - MIN(x, y)",
        "B*MIN(x, y)",
        "MIN(x, ABS(y))",
        "MIN(x, IF(y > 1, 1, 2))",
        "MIN(x, y) + EXP(MIN(x, y))",
        "MIN(" + ",".join(f"x*{k} + y" for k in range(2, 11)) + ")",
    ],
)
def test_other_limit_states_are_not_split(text):
    assert branches(text) is None


def exact_branch(generator, count):
    """A plane, a pair of planes, a slab or a tube, in any units, and the distance to it."""
    axes = np.linalg.qr(generator.normal(size=(count, 2)))[0].T
    along, aside = ("(" + "+".join(f"({c})*x{k}" for k, c in enumerate(a, 1)) + ")" for a in axes)
    beta, width = generator.uniform(1.5, 5), generator.uniform(0.1, 0.6)
    shapes = [
        f"EXP(({beta} - {along})/3) - 1",
        f"{beta**2} - ({along} - 0.3)^2 + {0.09 - 0.6 * beta}",
        f"({along} - {beta + width})^2 - {width**2}",
        f"({along} - {beta + width})^2 + {aside}^2 - {width**2}",
    ]
    shape = generator.integers(len(shapes))
    # The pair lies at 0.3 ± (beta - 0.3).
    return f"{10 ** generator.uniform(-3, 3)}*({shapes[shape]})", beta - 0.6 * (shape == 1)


@pytest.mark.parametrize("count", [2, 3, 5, 12])
def test_no_branch_hides_another_whatever_their_units(count):
    generator = np.random.default_rng(count)
    for _ in range(25):
        texts, betas = zip(*(exact_branch(generator, count) for _ in range(4)), strict=True)
        g = f"MIN({', '.join(texts)})"
        assert solved(g, count).beta == pytest.approx(min(betas), abs=1e-4), g


def test_both_sides_of_a_branch_count_though_another_is_the_least_between_them():
    result = solved("MIN(50*(4 - x1^2), (6 - x2)/100)")
    assert result.pf_of_all_points == pytest.approx(2 * TAIL(2), rel=1e-3)
    assert "design points" in result.warnings[0]


def test_a_small_island_is_found_though_its_branch_is_the_least_on_no_ray():
    island = "60*((x1 - 0.06)^2 + (x2 - 1.25)^2 - 0.05^2)"
    assert solved(f"MIN({island}, (4.8 - x1)/70)").beta == pytest.approx(
        math.hypot(0.06, 1.25) - 0.05
    )


def test_a_thin_island_is_followed_on_its_own_branch_where_newton_gives_up():
    first, second = np.array([0.0677, 0.9977]), np.array([-0.5548, 0.832])
    island = "(0.0677*x1 + 0.9977*x2 - 1.461)^2 + (0.832*x2 - 0.5548*x1)^2 - 0.018"
    others = "EXP(1.3 + 0.28*x1 - 0.17*x2) - 1"

    def ellipse(turn):
        offsets = math.sqrt(0.018) * np.array([np.cos(turn), np.sin(turn)])
        return np.linalg.solve([first, second], (offsets.T + np.array([1.461, 0])).T)

    assert solved(f"MIN({island}, ({others})/1000)").beta == pytest.approx(
        nearest_on_curve(ellipse), abs=1e-4
    )


def test_a_start_that_strays_by_another_branch_still_finds_its_own_second_valley():
    saddle = "1.237 - (x2 - 5)*(-0.7596*(x2 - 5) + 0.1891*(x1 - 5) + 0.6223*(x0 - 5))"
    rows = [["x0", "normal", 5, 1], ["x1", "normal", 5, 1], ["x2", "gumbel", 5, 1]]
    problem = Problem("", f"MIN(80*({saddle}), 9.9 - x1)", rows, 0)
    # g is linear in the normals, so for each score z of x2 the nearest failure is in closed form.
    z = np.linspace(0.2, 3, 200_001)
    x2 = -math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-special.log_ndtr(z)))
    nearest_at = np.hypot(z, (1.237 / x2 + 0.7596 * x2) / math.hypot(0.1891, 0.6223))
    assert form(*problem.posed).beta == pytest.approx(nearest_at.min(), abs=1e-5)


def test_a_design_point_inside_another_branch_is_none():
    result = solved("MIN(2 - x1, 2.4*SQRT(1.01) - x1 - x2/10)")
    assert [point.beta for point in result.design_points] == pytest.approx([2])
    assert not result.warnings


@pytest.mark.parametrize(
    ("g", "count", "beta", "is_toured"),
    [
        ("MIN(3 - x1, 4 - x2, 2.5*SQRT(2) + x1 + x2)", 2, 2.5, False),
        ("MIN(20/(10 + x1), (12 - x2)/(8 + x3), 9/(5 + x4)) - 1", 4, math.sqrt(8), False),
        ("MIN(3 - x1, 4 - x2 - 0.01/(x3 - 1)^2, 5 - x4)", 4, 0.95, True),
    ],
)
def test_the_bends_need_no_tour_but_a_pole_does(monkeypatch, g, count, beta, is_toured):
    tours, tour = [], nearest.tour
    monkeypatch.setattr(nearest, "tour", lambda *given: tours.append(given) or tour(*given))
    assert solved(g, count).beta == pytest.approx(beta, abs=1e-3)
    assert bool(tours) == is_toured
