"""GOAL_SEEK, MIN_OVER, MAX_OVER and data tables, alone and on the path from a variable."""

import math

import numpy as np
import pytest
from scipy import optimize, special

from tests import sheets
from tests.sheets import anchored_wall, bishop, index_by_scipy, variables
from tests.workbook_files import DataTable, at, write
from udfs.hosts.headless.recalculate import Workbook
from xlsheet.formula.book import CellError
from xlsheet.formula.graph import in_order
from xlsheet.formula.live.model import compile_cells

BISHOP_INDEX = index_by_scipy(lambda *x: sheets.bishop_factor(*x) - 1, sheets.BISHOP_VARIABLES)


@pytest.fixture
def last(tmp_path):
    """The result of a formula that is put in X1."""

    def of(cells, formula):
        results = Workbook(write(tmp_path / "a.xlsx", cells | {"X1": formula})).recalculate()
        return next(result for result in results if result.cell == at("X1"))

    return of


@pytest.fixture
def compiled(tmp_path):
    """A formula as a function of some cells, which takes one array for each."""

    def of(cells, formula, *inputs):
        book = Workbook(write(tmp_path / "a.xlsx", cells | {"X1": formula})).book
        function = compile_cells(book, [at("X1")], {a1: at(a1) for a1 in inputs}).limit_state
        return lambda *values: function(np.array(np.broadcast_arrays(*values), float, ndmin=2))

    return of


@pytest.mark.parametrize(
    ("formula", "guess", "rest", "root"),
    [
        ("=A1^2", 1, "2,A1", math.sqrt(2)),
        ("=A1^2", -1, "2,A1", -math.sqrt(2)),
        ("=A1^2", 0, "2,A1,,0", math.sqrt(2)),
        ("=A1^2", 1, "2,A1,,,0", -math.sqrt(2)),
        ("=A1^2", None, "2,A1,A3,1,2", 3 * math.sqrt(2)),
        ("=COS(A1)", 1, "A1,A1", 0.7390851332151607),
        ("=A1^2", 5, "A3,A1", 3),
        ("=1/A1", 0, "4,A1", 0.25),
        ("=LN(A1)", -3, "1,A1", math.e),
        ("=LN(A1)", 1, "-25,A1", math.exp(-25)),
        ("=A1/1E9", 1, "7,A1", 7e9),
        ("=EXP(A1)-1+A1", 1e-14, "0.5+EXP(0.5)-1,A1", 0.5),
        ("=ACOS(A1)", 5, "0.01,A1", math.cos(0.01)),
        ("=TAN(A1)", 1.6, "1,A1,,1.5,4.5", 1.25 * math.pi),
        ("=SIN(A1)", 1.5, "0.2,A1", math.asin(0.2)),
        ("=ABS(A1^3-8)/A1", 1, "0,A1", 2),
        ("=(A1^3-8)^2*100", 1, "0,A1", 2),
        ("=MAX(0,A1-3)", 1, "2,A1", 5),
        ("=ROUND(A1^2,3)", 1, "2.0001,A1", math.sqrt(2.0005)),
    ],
)
def test_a_root_alone_in_a_cell(last, formula, guess, rest, root):
    found = last({"A1": guess, "A2": formula, "A3": "=3*A1"}, f"=GOAL_SEEK(A2,{rest})")
    assert (found.value, found.messages) == (pytest.approx(root, rel=1e-11, abs=0), ())


@pytest.mark.parametrize(
    ("formula", "error", "words"),
    [
        ("=GOAL_SEEK(A2,-1,A1)", CellError.NUM, "no value of by_cell"),
        ("=GOAL_SEEK(A2,4,A1,,3,9)", CellError.NUM, "no value of by_cell"),
        ("=GOAL_SEEK(A4,0,A1)", CellError.NUM, "no value of by_cell"),
        ("=GOAL_SEEK(A5,0,A1)", CellError.NUM, "no value of by_cell"),
        ("=GOAL_SEEK(A2,4,A1,,9,3)", CellError.VALUE, "swap them"),
        ("=GOAL_SEEK(A2,4,B1)", CellError.VALUE, "does not depend on Sheet1!B1"),
        ("=GOAL_SEEK(A2-4,0,A1)", CellError.VALUE, "set_cell: is a value"),
        ("=GOAL_SEEK(A2,4,1)", CellError.VALUE, "by_cell: is a value"),
        ("=GOAL_SEEK(A2,4,A1,2)", CellError.VALUE, "result: is a value"),
        ('=GOAL_SEEK(A2,"four",A1)', CellError.VALUE, "to_value: is no number"),
        ("=GOAL_SEEK(A2:A3,0,A1)", CellError.VALUE, "one for each unknown"),
        ("=GOAL_SEEK(A3,0,A1)", CellError.VALUE, "Sheet1!A3: the function BESSELJ"),
        ("=MIN_OVER(A2,D1:G1)", CellError.VALUE, "has no value"),
        ("=MIN_OVER(B1,D1:H1)", CellError.VALUE, "does not depend on Sheet1!A1"),
        ("=MAX_OVER(A6,D1:H1)", CellError.NUM, "no value at any candidate"),
    ],
)
def test_no_answer_is_an_error_with_its_reason(last, formula, error, words):
    column = [1, "=A1^2", "=BESSELJ(A1,0)", "=1/(A1-2.1)", "=IF(A1>2,1,-1)", "=SQRT(1-A1)"]
    cells = {"A1": [[item] for item in column], "B1": 1, "D1": [["x", 2, 3, 1, "=A1"]]}
    found = last(cells, formula)
    assert found.error is error
    assert words in found.messages[-1]


def test_several_unknowns_come_in_the_shape_of_their_cells(last):
    cells = {"A1": [[0, 0], ["=A1^2+B1^2", "=A1*B1-A1"], [25, 9]]}
    assert last(cells, "=GOAL_SEEK(A2:B2,A3:B3,A1:B1,,0,{3.1,9})").value == [pytest.approx([3, 4])]


EQUATIONS = {
    "=A1*B1^3+B1-A2": lambda x, a, b: a * x**3 + x - b,
    "=B1*EXP(A1*B1)-A2": lambda x, a, b: x * math.exp(min(a * x, 700)) - b,
    "=LN(B1)+A1*SQRT(B1)-A2": lambda x, a, b: math.log(x) + a * math.sqrt(x) - b,
    "=A2/B1-ATAN(A1*B1)": lambda x, a, b: b / x - math.atan(a * x),
    "=MIN(A1*B1*20,B1+A1)-A2": lambda x, a, b: min(20 * a * x, x + a) - b,
    "=1/SQRT(B1)+2*LOG10(A1/5E4+A2/1E5/SQRT(B1))": (
        lambda x, a, b: x**-0.5 + 2 * math.log10(a / 5e4 + b / 1e5 * x**-0.5)
    ),
}


@pytest.mark.parametrize("formula", EQUATIONS)
def test_one_unknown_agrees_with_brent(compiled, formula):
    random = np.random.default_rng(list(EQUATIONS).index(formula))
    for a, b, guess in random.lognormal(0, 1, (3, 3)):
        cells = {"A1": a, "A2": b, "B1": guess, "B2": formula}
        points = random.lognormal(0, 1.5, (2, 60))
        roots = [
            optimize.brentq(EQUATIONS[formula], 1e-9, 1e7, tuple(point), 1e-300, maxiter=500)
            for point in points.T
        ]
        function = compiled(cells, "=GOAL_SEEK(B2,0,B1)", "A1", "A2")
        assert function(*points) == pytest.approx(roots, rel=1e-11)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_several_unknowns_agree_with_powell(compiled, size):
    random = np.random.default_rng(size)
    coupling = random.normal(0, 0.4, (size, size))
    matrix = coupling @ coupling.T + np.eye(size)
    cells = {"A1": 1, "A2": 1, "B1": [[0.5]] * size}
    for row, weights in enumerate(matrix, 1):
        linear = "+".join(f"{weight:.17g}*B{other}" for other, weight in enumerate(weights, 1))
        cells[f"C{row}"] = f"={linear}+A1*B{row}^3-A2*{row}"
    function = compiled(cells, f"=GOAL_SEEK(C1:C{size},0,B1:B{size},B{size})", "A1", "A2")
    points = random.lognormal(0, 1.5, (2, 30)) * [[1], [-1]]

    def last_unknown(a, b):
        loads = b * np.arange(1, size + 1)
        found = optimize.root(lambda x: matrix @ x + a * x**3 - loads, np.cbrt(loads), tol=1e-13)
        return found.x[-1]

    assert function(*points) == pytest.approx([last_unknown(*p) for p in points.T], rel=1e-9)


@pytest.mark.parametrize(
    ("formula", "guess", "values", "roots"),
    [
        ("=B1^2-A1", -3, [4, 1e-4, 1e6, -1], [-2, -0.01, -1000, math.nan]),
        # The upper branch ends at -2, and the lower one is no continuation of it.
        (
            "=B1^3-3*B1-A1",
            2,
            [18, 0, -1.971, -2.1, -18],
            [3, 3**0.5, 2 * math.cos(math.acos(-1.971 / 2) / 3), math.nan, math.nan],
        ),
        ("=(B1-5*A1)^2-1", 4.2, [2, 20, -7], [9, 99, -36]),
        # The present root is at the crest of these, where a step can be short and yet not arrive.
        ("=(B1-A1)^2-1", 2, [2, 2 - 1e-11, 2 - 1e-10, 2 + 1e-11], [3] * 4),
        ("=SIN(B1)-0.997*A1", 1.5, [0.2, -0.9], np.arcsin([0.1994, -0.8973])),
        ("=EXP(B1)-A1", 0, [1e-12, 1e12], np.log([1e-12, 1e12])),
        ("=SQRT(B1-A1)-1", 2, [50, -50], [51, -49]),
    ],
)
def test_the_root_continues_from_the_present_one(compiled, formula, guess, values, roots):
    function = compiled({"A1": 1, "B1": guess, "B2": formula}, "=GOAL_SEEK(B2,0,B1)", "A1")
    assert function(values) == pytest.approx(roots, rel=1e-7, nan_ok=True)


def test_a_kept_model_starts_from_the_inputs_as_they_are_now(compiled):
    cells = {"B1": 2, "B2": "=B1^3-3*B1-A1"}
    for present, root in [(1, math.sqrt(3)), (-18, -math.sqrt(3))]:
        function = compiled(cells | {"A1": present}, "=GOAL_SEEK(B2,0,B1)*(A1<>1)*(A1<>-18)", "A1")
        assert function([0]) == pytest.approx([root])


def test_a_root_is_smooth_to_rounding(compiled):
    function = compiled(bishop(1), "=GOAL_SEEK(B6,B5,B5)", "B1", "B2")
    values = function(np.linspace(4, 4.001, 50), 19)
    assert np.abs(np.diff(values, 3)).max() < 1e-13


def test_bounds_and_a_target_may_follow_a_variable(compiled):
    cells = {"A1": 2, "B1": 0.5, "B2": "=B1^2", "B3": "=4*A1", "B4": "=A1+1"}
    function = compiled(cells, "=GOAL_SEEK(B2,B3,B1,,0,B4*0.95)", "A1")
    assert function([4, 1]) == pytest.approx([4, math.nan], nan_ok=True)


def test_one_goal_seek_within_another(compiled):
    """The inner root is y = sqrt(a x), and the outer one makes x + y = 6."""
    cells = {"A1": 1, "B1": [[1, 1], ["=C1^2-A1*B1", "=B1+GOAL_SEEK(B2,0,C1)"]]}
    a = np.array([1, 0.2, 8, 30])
    expected = ((np.sqrt(a + 24) - np.sqrt(a)) / 2) ** 2
    assert compiled(cells, "=GOAL_SEEK(C2,6,B1)", "A1")(a) == pytest.approx(expected, rel=1e-12)


def test_a_long_row_of_goal_seeks_is_compiled_once_each(compiled):
    rows = [[1, f"=B{row}^2-D{row - 1}", f"=GOAL_SEEK(C{row},0,B{row})*2"] for row in range(2, 26)]
    expected = 9.0
    for _ in rows:
        expected = 2 * math.sqrt(expected)
    function = compiled({"D1": 2, "B2": rows}, "=(D25-4)*1E7", "D1")
    assert function([9]) == pytest.approx([(expected - 4) * 1e7], rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "tolerance"),
    [
        ("=FORM_BETA(V1,P1:S2)", 1e-5),
        ("=RELIABILITY_BETA(V1,P1:S2)", 0.1),
        ("=-NORMSINV(SORM_PF(V1,P1:S2))", 0.1),
        ("=-NORMSINV(IS_PF(V1,P1:S2))", 0.1),
        pytest.param("=-NORMSINV(SUBSET_PF(V1,P1:S2))", 0.15, marks=pytest.mark.slow),
    ],
)
def test_bishops_method(tmp_path, formula, tolerance):
    cells = bishop(1.2, V1="=GOAL_SEEK(B6,B5,B5)-1", X1=formula)
    workbook = Workbook(write(tmp_path / "a.xlsx", cells))
    assert all(not result.messages for result in workbook.recalculate())
    assert workbook.book.values(at("X1").area)[0][0] == pytest.approx(BISHOP_INDEX, abs=tolerance)


@pytest.mark.parametrize("margin", ["=GOAL_SEEK(B6,B5,B5)-1", "=MIN_OVER(B7,F1:J1)-1"])
def test_rounding_inside_is_left_out_where_a_slope_is_needed(last, margin):
    cells = bishop(1, B6="=ROUND(SUM(D10:D15)/SUM(C10:C15),3)", B7="=B6", V1=margin)
    found = last(cells | {"F1": [["F", 1, 1, 1, "=B5"]]}, "=FORM_BETA(V1,P1:S2)")
    assert found.value == pytest.approx(BISHOP_INDEX, abs=1e-5)
    assert "its rounding is left out" in found.messages[0]


@pytest.mark.parametrize("guess", [None, 0, 0.4, 40])
def test_a_poor_guess_finds_the_factor_of_safety(last, guess):
    factor = last(bishop(guess), "=GOAL_SEEK(B6,B5,B5)").value
    assert factor == pytest.approx(sheets.bishop_factor(12, 24))


def test_a_nearer_root_is_preferred_to_one_past_zero(last):
    """The slope at the guess points away from 3, to the root at -9."""
    cells = {"A1": 1, "A2": "=(A1+9)*(A1-3)*EXP(A1)"}
    assert last(cells, "=GOAL_SEEK(A2,0,A1)").value == pytest.approx(3)


def test_a_result_at_the_root(last):
    found = last(anchored_wall(2, V1="=175-GOAL_SEEK(B9,0,B5,B10)"), "=FORM_BETA(V1,P1:S2)")
    expected = index_by_scipy(
        lambda *x: 175 - sheets.wall_depth_and_force(*x)[1], sheets.WALL_VARIABLES
    )
    assert (found.value, found.messages) == (pytest.approx(expected, abs=1e-5), ())


def test_a_design_through_a_root(last):
    """The root is x/B, so the margin 2 - x/B reaches an index of 3 at B = 6.5."""
    cells = variables(("x", "B1", "normal", 10, 1)) | {"B2": 4, "B3": 1, "B4": "=(B3*B2)^3-B1^3"}
    found = last(cells | {"V1": "=2-GOAL_SEEK(B4,0,B3)"}, "=FORM_DESIGN(V1,P1:S1,B2,1,20,3)")
    assert (found.value, found.messages) == (pytest.approx(6.5, rel=1e-4), ())


def test_a_target_that_would_not_follow_its_guess_is_refused(last):
    found = last(bishop(2, V1="=GOAL_SEEK(B6,1*B5,B5)-1"), "=FORM_BETA(V1,P1:S2)")
    assert "to_value is worked out from by_cell" in found.messages[-1]


def test_a_goal_seek_in_its_own_guess_is_refused(last):
    found = last(bishop("=GOAL_SEEK(B6,B5,B5)"), "=FORM_BETA(B6,P1:S2)")
    assert found.failed
    assert "circular reference" in " ".join(found.messages)


GRID = {"D1": [["x", -2, 2, 0.1, "=B1"], ["y", 1, 3, 1, "=B2"]], "B1": 0, "B2": 1}
XS, YS = np.meshgrid(np.arange(-20, 21) / 10, [1, 2, 3])


def test_extremes_pass_over_candidates_without_a_value(compiled):
    cells = GRID | {"A1": 0.33, "B3": '=IF(B1=0.3,"",(B1-A1)^2+LN(B2-A1))'}
    with np.errstate(all="ignore"):
        values = [np.where(XS == 0.3, np.nan, (XS - a) ** 2 + np.log(YS - a)) for a in (0.31, 1.5)]
    for function, extreme in [("MIN_OVER", np.nanmin), ("MAX_OVER", np.nanmax)]:
        found = compiled(cells, f"={function}(B3,D1:H2)", "A1")([0.31, 1.5, 4])
        assert found == pytest.approx([*map(extreme, values), math.nan], nan_ok=True)


def test_a_grid_may_follow_a_variable(compiled):
    cells = {"A1": 1, "B1": 0, "B3": "=IFERROR(B1*2,99)", "D1": [["x", "=A1", 5, 2, "=B1"]]}
    function = compiled(cells, "=MAX_OVER(B3,D1:H1)", "A1")
    assert function([1, 1.5, -4, 6]) == pytest.approx([10, 7, 8, math.nan], nan_ok=True)


def test_the_least_of_many_roots(compiled):
    cells = GRID | {"A1": 2, "B4": 1, "B5": "=B4^2-A1*B2-(B1-A1)^2+SQRT(B1)*0"}
    function = compiled(cells | {"B6": "=GOAL_SEEK(B5,0,B4)"}, "=MIN_OVER(B6,D1:H2)", "A1")
    a = np.array([0.5, 1.234, 7])
    expected = [np.sqrt(each * YS + (XS - each) ** 2)[XS >= 0].min() for each in a]
    assert function(a) == pytest.approx(expected, rel=1e-12)


def test_geometry_that_feeds_more_geometry_and_the_result(compiled):
    cells = GRID | {"A1": 2, "B4": "=COS(B1)", "B5": "=SIN(B4+B2)*B1", "B3": "=A1*B4+A1^2*B5"}
    expected = (3 * np.cos(XS) + 9 * np.sin(np.cos(XS) + YS) * XS).min()
    assert compiled(cells, "=MIN_OVER(B3,D1:H2)", "A1")([3]) == pytest.approx([expected])


def test_the_candidate_that_fails_first_need_not_be_the_least_at_present(last):
    """The first has a margin of 1 and an index of 4; the second has 300 and 3."""
    cells = variables(("x", "A1", "normal", 0, 1), ("y", "A2", "normal", 0, 1))
    cells |= {"B1": 1, "B3": "=(2-B1)*(1-A1/4)+(B1-1)*(300+100*A2)+1E4*MAX(0,B1-1)*(A2<-3.5)"}
    cells |= {"D1": [["mode", 1, 2, 1, "=B1"]], "V1": "=MIN_OVER(B3,D1:H1)"}
    assert last(cells, "=FORM_BETA(V1,P1:S2)").value == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            {"E4": "=B3", "D5": [[2], [3]], "E5:E6": DataTable(column_input="B1")},
            lambda a: 5 * a + 2,
        ),
        ({"D5": "=B3", "E4": [[2, 3]], "E5:F5": DataTable(row_input="B2")}, lambda a: 2 * a + 13),
        (
            {"D4": [["=B3", 2, "=A1"], [1], [5]], "E5:F6": DataTable("B2", "B1")},
            lambda a: 12 * a + 8 + 2 * a * a,
        ),
    ],
)
def test_a_data_table(compiled, table, expected):
    cells = {"A1": 3, "B1": 1, "B2": 1, "B3": "=A1*B1+B2^2"} | table
    assert compiled(cells, "=SUM(E5:F6)", "A1")([3, -7]) == pytest.approx(
        [expected(3), expected(-7)]
    )


def test_a_data_table_of_roots(compiled):
    cells = {"A1": 2, "B1": [[1], [1], ["=B2^2-A1*B1"]], "E4": "=GOAL_SEEK(B3,0,B2)"}
    cells |= {"D5": [[2], [8]], "E5:E6": DataTable(column_input="B1")}
    assert compiled(cells, "=E6-E5", "A1")([2, 18]) == pytest.approx([2, 6])


def test_sampling_counts_a_point_without_a_root_as_a_failure(last):
    cells = variables(("a", "A1", "normal", 2, 1)) | {"B1": 1, "B2": "=B1^2-A1"}
    found = last(cells | {"V1": "=GOAL_SEEK(B2,0,B1)+1"}, '=MC_PF(V1,P1:S1,,"samples=50000")')
    assert found.value == pytest.approx(special.ndtr(-2), rel=0.1)
    assert "undefined" in found.messages[0]


def test_a_root_keeps_to_its_own_wave_among_many(compiled):
    """Near 100 a first step may be 50 long, which passes over eight waves."""
    values = np.linspace(-0.99, 0.99, 397)
    for present in (0.0, 0.9, 0.995, -0.995):
        cells = {"A1": present, "B1": 32 * math.pi + math.asin(present), "B2": "=SIN(B1)-A1"}
        function = compiled(cells, "=GOAL_SEEK(B2,0,B1)", "A1")
        assert function(values) == pytest.approx(32 * math.pi + np.arcsin(values), rel=1e-12)


@pytest.mark.parametrize("count", [3, 400, 2100, 6000])
def test_the_least_root_over_a_grid_at_any_number_of_points(compiled, count):
    """x² + p·x = a·k, where k is 2·p or 1 as a is above 1 or not."""
    cells = {
        "A1": [[2.0, 1.0, 1.0]],
        "B2": "=B1^2+C1*B1-A1*CHOOSE(1+(A1>1),C1/C1,2*C1)",
        "B3": "=GOAL_SEEK(B2,0,B1)",
        "D1": [["p", 1, 7, 0.5, "=C1"]],
    }
    a, p = np.linspace(0.3, 9, count), np.arange(1, 7.1, 0.5)[:, np.newaxis]
    roots = (np.sqrt(p**2 + 4 * a * np.where(a > 1, 2 * p, 1)) - p) / 2
    function = compiled(cells, "=MIN_OVER(B3,D1:H1)", "A1")
    assert function(a) == pytest.approx(roots.min(axis=0), rel=1e-12)


def test_a_row_of_solves_that_feed_one_another_makes_a_graph_in_proportion():
    def size(count):
        model = compile_cells(sheets.solves(count), [sheets.MARGIN], sheets.CHAIN_INPUTS)
        (margin,) = model.limit_state(np.array([[500.0], [1]]))
        assert margin == pytest.approx(4 * 125 ** (0.5**count) - 1)
        return len(list(in_order([node for _, node in model._numbers])))

    assert size(30) <= 10 * size(3)


@pytest.mark.parametrize("reading", ["B2", "SUM(B2:B3)", "N2", 'INDIRECT("B2")'])
def test_a_later_solve_moves_what_an_earlier_one_only_read(compiled, reading):
    # With E1 = a + y, x is E1 where it stands; y then makes that 3y, and so is a/2.
    cells = {"A1": 4, "B1": 1, "B2": 1, "N2": "=B2*1", "E1": f"=A1+{reading}"}
    cells |= {"C1": "=B1-E1", "D1": "=GOAL_SEEK(C1,0,B1)", "C2": "=D1-3*B2"}
    g = compiled(cells, "=D1+100*GOAL_SEEK(C2,0,B2)", "A1")
    assert g([4, 6]) == pytest.approx([205, 307])


def test_a_later_solve_traces_behind_a_guess_that_is_a_formula(compiled):
    cells = {"A1": 4, "B2": 1, "B1": "=B2+1", "C1": "=B1^2-A1", "D1": "=GOAL_SEEK(C1,0,B1)"}
    g = compiled(cells | {"C2": "=C1-D1*6"}, "=D1+100*GOAL_SEEK(C2,0,B2)", "A1")
    assert g([4, 9]) == pytest.approx([302, 3 + 100 * (math.sqrt(27) - 1)])
