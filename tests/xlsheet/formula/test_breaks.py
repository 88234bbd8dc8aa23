"""Each operation's declared breaks, and the places gathered from them."""

import math

import numpy as np
import pytest

import xlsheet
from xlsheet.methods.places import Hold

NAMES = ("x", "y", "B")
ROUGH = [
    *(f"{name}(3*x+y)" for name in ["INT", "TRUNC", "SIGN", "ABS", "EVEN", "ODD", "ISODD"]),
    *(f"{name}(x-y,1)" for name in ["ROUND", "ROUNDUP", "ROUNDDOWN"]),
    *(f"{name}(x+9,0.7)" for name in ["MOD", "QUOTIENT", "FLOOR", "CEILING", "MROUND"]),
    *(f"(x{sign}y)" for sign in ["<", "<=", ">", ">="]),
    *(f"{name}(x,y,0.3,-x)" for name in ["MIN", "MAX", "MEDIAN"]),
    *(f"{name}(x>y+1,x>0.5,y>-1.5*x)" for name in ["AND", "OR", "XOR"]),
    "CEILING.MATH(x,0.7,1)",
    "FACT(x+4)",
    "0.01*ATAN2(x-2,y)",
    "IFS(x<-1,y,x<1,2,TRUE,x*y)",
    "CHOOSE(x/2+2.5,y,1,x,-y)",
    "LOOKUP(x,{-9,0,1},{1,5,2})",
    "MATCH(x,{9,1,0},-1)",
    "LOOKUP(x,{-9,0,1}+y/2,{1,5,2})",
    "XLOOKUP(x,{1,-9,0}+y/2,{1,5,2},0,-1)",
    "LARGE({1,-1,0.5}*x+{0,1,2}*y,2)",
    'COUNTIF({0,1,2},"<"&x)',
]


def places_of(text, varying=("x", "y")):
    return xlsheet.limit_state(text, NAMES).places(varying)


def levels(text):
    return [(key.is_switch, list(key.levels), key.period) for key in places_of(text).keys]


def held(places, holds, *point):
    bounds = places.keys.inside(*places.keys.bounds([holds]))
    return places.read(np.array([[*point, 0.0]]).T, bounds)[-1, 0]


@pytest.mark.parametrize("text", ROUGH)
def test_g_is_smooth_between_the_declared_levels_and_is_itself_with_nothing_held(text):
    g = xlsheet.limit_state(f"y/7 + {text}", NAMES)
    places, t = g.places(("x", "y")), np.linspace(-2.9, 2.9, 4001) + 1e-4
    points = np.array([t, 0.31 - 0.77 * t, t])
    values, pieces = g(points), places.keys.pieces(places.read(points, None))
    is_thrown = (pieces[:, :-2] != pieces[:, 2:]).any(axis=0)
    is_rough = np.abs(np.diff(values, 2)) > 2e-5
    assert is_rough.any()
    assert not (is_rough & ~is_thrown).any()
    free = places.read(points, places.keys.bounds([()] * len(t)))[-1]
    assert free == pytest.approx(values, abs=1e-12)


@pytest.mark.parametrize("text", ROUGH)
def test_the_spans_hold_every_value_of_the_keys(text):
    places = places_of(f"MAX(0.2, SIN(x)*{text}/(3+COS(y)) + EXP(x)*TAN(y/3) - SQRT(x+2)^1.5)")
    ends = np.array([[-1.7, 0.9], [-0.4, 2.2], [0, 0]])
    keys = places.read(np.random.default_rng(0).uniform(*ends.T, (2000, 3)).T, None)
    least, most = np.array(places.spans(ends)).T
    assert (least <= np.nanmin(keys, axis=1)).all()
    assert (np.nanmax(keys, axis=1) <= most).all()


def test_one_threshold_in_several_spellings_is_one_key():
    text = "IF(x<30,1,2) + LOOKUP(x,{0,30},{1,2}) + (RADIANS(x)>=RADIANS(30)) + MIN(2*x,70)"
    assert levels(text) == [(True, [0, 30, 35], 0)]
    assert len(levels("(x>y) + MIN(y,x) + ABS(x-y)")) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("TAN(RADIANS(x))", [(False, [pytest.approx(90)], pytest.approx(180))]),
        ("1/((x-2)*y)", [(False, [0], 0), (False, [2], 0)]),
        ("EXP(0-(x-3)^2)", [(False, [3], 0)]),
        ("LN(4-x)", [(False, [4], 0)]),
    ],
)
def test_ridges(text, expected):
    assert levels(text) == expected


@pytest.mark.parametrize("text", ["x^2*y - 1", "EXP(x) - y/B", "IF(B>1, x, 2*x) + MIN(B, 3)"])
def test_a_formula_that_is_smooth_in_what_varies_has_no_places(text):
    assert places_of(text) is None


def test_a_held_piece_carries_on_past_its_ends():
    places = places_of("IF(x>1, 10*x, y)")
    assert held(places, [Hold(0, 1, math.inf)], -3, 7) == -30
    assert held(places, [Hold(0, -math.inf, 1)], 3, 7) == 7


def test_a_far_sentinel_does_not_blur_a_narrow_row():
    places = places_of("(x>-1E+99) + (x>=72.3) - (x>=72.3001)")
    assert held(places, [Hold(0, 72.3, 72.3001)], 0, 0) == 2


def test_a_switch_inside_a_branch_has_that_branch_as_its_gate():
    outer, inner = sorted(places_of("IF(x>2, MIN(y,5), 0)").keys, key=lambda key: key.levels)
    assert outer.gates == [()]
    assert [hold[1:] for (hold,) in inner.gates] == [(2, math.inf)]


def test_a_held_dimension_moves_the_keys():
    places = xlsheet.limit_state("y + (x > B*y)", NAMES).fixed({"B": 3}).places(("x", "y"))
    assert abs(places.read(np.array([[10.0], [2.0]]), None)) == 4


@pytest.mark.parametrize(
    ("arguments", "angles"),
    [
        ('"Nc",x', [-90, 90]),
        ('"Ngamma",x', [-90, 0, 90]),
        ('"Ngamma",x,"meyerhof"', [-90, 0, 90 / 1.4, 90]),
    ],
)
def test_a_bearing_factor_is_rough_only_where_its_own_formula_is(arguments, angles):
    assert levels(f"BEARING_FACTOR({arguments})") == [(False, pytest.approx(angles), 0)]


@pytest.mark.parametrize(
    ("text", "values", "jumps"),
    [
        ("IF(x<0,0,x)", [0, 2], False),
        ("IF(x>=y,y,x)", [-1, 1], False),
        ("IF(x>y,x,y)", [1, 2], False),
        ("IF(x<=0.5,x,0.5)", [-1, 0.5], False),
        ("IF(x<0,0,y)", [0, 1], True),
        ("IF(x<0,1,x)", [1, 2], True),
    ],
)
def test_an_if_that_takes_the_greater_or_the_lesser_is_a_bend(text, values, jumps):
    places, points = places_of(text), np.array([[-1.0, 2], [1, 1], [0, 0]])
    assert [key.jumps for key in places.keys] == [jumps]
    assert places.read(points, places.keys.bounds([(), ()]))[-1].tolist() == values
