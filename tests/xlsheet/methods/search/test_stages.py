"""Each stage of the search alone."""

import math

import numpy as np
import pytest
from scipy import optimize

from tests.problems import Problem, nearest_on_curve, standard
from xlsheet.methods.margin import Margin
from xlsheet.methods.places import Hold
from xlsheet.methods.search import newton
from xlsheet.methods.search.challenge import challenge
from xlsheet.methods.search.contacts import Contact, Contacts
from xlsheet.methods.search.newton import by_newton
from xlsheet.methods.search.persevering import persevere
from xlsheet.methods.search.planes import nearest_between
from xlsheet.methods.search.ridges import step_off
from xlsheet.methods.search.scan import Scan, first_points
from xlsheet.methods.search.settling import across, on_surface, settle, settle_roughly
from xlsheet.methods.search.sightings import horizon_of, points_at_places
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.visits import Visit
from xlsheet.methods.search.walk import walk

START = np.array([0.01, 0.02])


@pytest.fixture(autouse=True)
def _as_in_a_search():
    with np.errstate(all="ignore"):
        yield


def terrain(g):
    margin = Margin(*Problem("", g, standard(2), 0).posed)
    return Terrain(margin, margin(np.zeros((2, 1)))[0])


def test_the_scan_starts_from_each_valley_nearest_first():
    g = terrain("MIN(3 - x1, 4 + x1) + 0*x2")
    starts = Scan.near(g, g(first_points(2))).starts()
    assert starts[:, 0] == pytest.approx([3, 0])
    assert any(start == pytest.approx([-4, 0]) for start in starts.T)


def test_newton_finds_a_least_distance_and_refuses_a_saddle():
    found = by_newton(terrain("3 + (x1-1)^2 - x2"), np.array([0.5, 3]))
    assert found.radius == pytest.approx(nearest_on_curve(lambda t: (t, 3 + (t - 1) ** 2)))
    assert by_newton(terrain("7 - x1^2 - x2"), np.array([0.0, 7])) is None


@pytest.mark.parametrize("curvature", [-0.4, -0.1, 0.0, 0.3, 2.0])
def test_newtons_step_in_a_plane_is_that_in_space(curvature):
    g = terrain(f"3 - x2 + {curvature}*(x1 - 0.5)^2 + x1*x2/9")
    for u in np.random.default_rng(0).normal([0, 3], 1.5, (40, 2)):
        values = g(newton._differences(2)[0] + u[:, np.newaxis])
        (quick, size), (full, full_size) = newton._in_plane(u, values), newton._in_space(u, values)
        assert [*quick, size] == pytest.approx([*full, full_size], abs=1e-9)


@pytest.mark.parametrize(
    ("g", "radius", "proved"),
    [
        ("EXP(1 - x1/3) - 1", 3.00002, 3),
        ("EXP(1 - x1/3) - 1", 3.001, None),
        ("3 - x1 + IF(x1 < 3.00001, 1E-5, -1E-5)", 3, None),
        ("ABS(3 - x1) + 1E-6", 3, None),
    ],
)
def test_a_point_beside_a_straight_crossing_is_moved_onto_it_and_no_other(g, radius, proved):
    g, contact = terrain(f"{g} + 0*x2"), Contact(np.array([1.0, 0]), radius)
    found = on_surface(g, contact, g(across(contact)))
    assert (found and found.radius) == (proved and pytest.approx(proved, abs=1e-8))


def test_a_descent_that_ends_at_a_jump_is_not_proved_and_the_sign_alone_settles_it():
    g, contacts = terrain("IF(x1 > 2, 1.5, 9) - x2"), Contacts()
    stuck, _ = settle(g, contacts, np.array([[2.5], [1.5]]))
    assert all(contact.radius > 8 for contact in contacts)
    settle_roughly(g, contacts, np.column_stack([stuck, [2.5, 1.5]]))
    assert (contacts[0].radius, contacts[0].shape) == (pytest.approx(2.5, abs=1e-4), "jump")


def test_the_challenge_overturns_a_farther_contact():
    contacts = Contacts([Contact(np.array([1.0, 0]), 4)])
    challenge(terrain("MIN(4 - x1, 3 + x2)"), contacts)
    assert contacts.radius == pytest.approx(3)


@pytest.mark.parametrize("seed", range(5))
def test_the_nearest_point_between_planes_is_that_of_a_general_solver(seed):
    chance = np.random.default_rng(seed)
    normals = chance.standard_normal((4, 6))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    lows = chance.uniform(-2, 2, 4)
    highs = lows + chance.choice([0.5, np.inf], 4)
    found = nearest_between(normals[None], lows[None], highs[None], np.zeros((1, 6)))
    between = optimize.LinearConstraint(normals, lows, highs)
    expected = optimize.minimize(lambda u: u @ u, np.zeros(6), constraints=between, tol=1e-12).x
    assert found.exist[0]
    assert found.points[0] == pytest.approx(expected, abs=1e-5)


def test_planes_that_conflict_have_no_point_between_them():
    normals, lows = np.array([[[1.0, 0], [-1, 0]]]), np.array([[2.0, -1]])
    assert not nearest_between(normals, lows, lows + np.inf, np.zeros((1, 2))).exist[0]


def test_a_walk_rests_on_the_wall_of_its_piece_or_is_left_out():
    g, weak = terrain("IF(x1 > 2, 1.5, 9) - x2"), Hold(0, 2, math.inf)
    (end,) = walk(g, [Visit((weak,), START)], reach=8)
    assert (end.radius, end.walls, end.is_beyond) == (pytest.approx(2.5), (weak,), True)
    assert walk(g, [Visit((weak,), START)], reach=1.5) == []


def test_a_walk_learns_the_corner_that_it_swings_about():
    (end,) = walk(terrain("MAX(2 - x1, 3 - x2)"), [Visit((), START)], reach=8)
    assert (end.point, len(end.walls)) == (pytest.approx([2, 3], abs=1e-5), 1)


def test_perseverance_finishes_a_walk_that_was_cut_short():
    g = terrain("3 + 4*MAX(x1 - 1, -9)^2 - x2")
    (end,) = walk(g, [Visit((), START)], reach=8, most_steps=1)
    expected = nearest_on_curve(lambda t: (t, 3 + 4 * (t - 1) ** 2))
    assert not end.is_settled
    assert persevere(g, end).radius == pytest.approx(expected, abs=1e-4)


def test_the_best_point_beside_a_pole_is_found():
    g = terrain("5 - x2 + 0.2/(x1 - 3)")
    (end,) = walk(g, [Visit((Hold(0, 2.9999, 2.9999),), START)], reach=8)
    expected = nearest_on_curve(lambda t: (3 - 0.2 / (5 - t), t), -1, 4)
    assert step_off(g, end, Contacts(), reach=4).radius == pytest.approx(expected, abs=2e-4)


def test_only_the_places_within_reach_are_sighted():
    g = terrain("x2 + 9 + LOOKUP(x1, {-99,-2,1,3,6}, {1,2,3,4,5}) + 1/(x2 - 20)")
    (outlook,) = horizon_of(g, 4).outlooks([Visit((), START)], 4)
    assert [sighting.distance for sighting in outlook.sightings] == pytest.approx([1, 2, 3])
    assert horizon_of(g, 0.5) is None


def test_a_sampler_is_given_the_nearest_point_of_each_place():
    points = points_at_places(terrain("9 + (x1 + x2 > 4)").margin, reach=4)
    assert points.T.tolist() == [pytest.approx([2, 2], abs=1e-5)]
