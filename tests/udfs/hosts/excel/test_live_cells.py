"""Live cells and XLSHEET_WHY, which read the workbook back through xlwings' Windows code."""

import math
from functools import partial

import pytest
from pyopenvba.interpreter._values import MISSING as OMITTED

from tests.support import facts
from tests.udfs.hosts.excel.fake_addin import AddIn
from tests.udfs.hosts.excel.fake_excel import Excel
from udfs.functions import FUNCTIONS, run

VARIABLES = [["R", "normal", 4.0, 1.0], ["S", "normal", 2.0, 1.0]]
ROOT_2 = pytest.approx(math.sqrt(2), abs=1e-6)
WITH_LIMIT_STATE = [name for name, f in FUNCTIONS.items() if f.arguments[0].name == "limit_state"]

# A design sheet, and beside it the tables that link to its inputs.
FOOTING = {
    "Design!A1": [["R", 300.0], ["S", 150.0], ["B", 1.2], ["margin", "=B3*B1-B2"]],
    "Design!A5": [["cost", "=B3^2"], ["fits", "=B3<=2"]],
    "A1": [["R", "lognormal", "=Design!B1", 45.0], ["S", "gumbel", "=Design!B2", 30.0]],
    "A4": [["R", 260.0, 340.0, "=Design!B1"], ["S", 120.0, 180.0, "=Design!B2"]],
    "A7": [["B", 0.5, 3.0, 0.1, "=Design!B3"]],
    "A9": [["=Design!B1", ">", 250.0]],
}
# Each argument as cells of that sheet, and as the text and values that mean the same.
SAME = {
    "variables": ("A1:D2", [["R", "lognormal", 300.0, 45.0], ["S", "gumbel", 150.0, 30.0]]),
    "intervals": ("A4:D5", [["R", 260.0, 340.0], ["S", 120.0, 180.0]]),
    "grid": ("A7:E7", [["B", 0.5, 3.0, 0.1]]),
    "parameter": ("Design!B3", "B"),
    "cost": ("Design!B5", "B^2"),
    "constraint": ("Design!B6", "B<=2"),
    "evidence": ("A9:C9", [["R", ">", 250.0]]),
    "what": ("Design!B1", "mean(R)"),
}
NUMBERS = {"lower": 0.5, "upper": 5.0, "target_beta": 3.0, "erd": 1.8, "values": 280.0}


def numbers_in(value):
    if isinstance(value, list):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize("name", WITH_LIMIT_STATE)
def test_every_function_gives_for_live_cells_what_it_gives_for_text(server, name):
    function, add_in = FUNCTIONS[name], AddIn(server.CallUDF, FOOTING)
    names = [a.name for a in function.arguments if a.name in SAME | NUMBERS]
    text = "B*R-S" if {"parameter", "grid"} & set(names) else "1.2*R-S"
    as_text = run(function, [text, *(SAME[n][1] if n in SAME else NUMBERS[n] for n in names)])
    cells = [add_in.cells(SAME[n][0]) if n in SAME else NUMBERS[n] for n in names]
    shown = add_in.app.run(name, add_in.cells("Design!B4"), *cells)
    assert as_text.failure is None
    assert numbers_in(shown) == pytest.approx(numbers_in(as_text.value), rel=1e-5, abs=1e-6)


def test_a_column_of_live_cells_is_a_series_system(call):
    excel = Excel({"A1": VARIABLES, "F1": [["=C1-C2"], ["=C1-3"]]})
    assert call("FORM_BETA", excel.range("F1:F2"), excel.range("A1:D2")) == pytest.approx(1)


def design_sheet():
    """g = R - S, by way of a link, a name, a spill, a table and another sheet."""
    excel = Excel({"Input!B1": [[4.0], [2.0]], "Input!D1": [["share"], [0.25], [0.75]]})
    source = {"Source": excel.cells("Input!D1:D3"), "XlListObjectHasHeaders": 1}
    excel.sheet("Input").vba_get("ListObjects").vba_get("Add", [1], source).vba_set("Name", "Parts")
    excel.name("荷载", "=Input!$B$2")
    excel.fill(
        {
            "A1": [["R", "normal", "=Input!B1", 1.0], ["S", "normal", "=Input!B2", 1.0]],
            "F1": "=荷载*Input!D2:D3",
            "G1": "=Input!B1-F1-荷载*INDEX(Parts[share],2)",
            "G2": "=G1*2",
        }
    )
    excel.dependants = ["G2"]
    return excel


def live_beta(call, excel, name="FORM_BETA"):
    return call(name, excel.range("G1"), excel.range("A1:D2"))


def test_a_live_cell_follows_every_edit(call):
    excel = design_sheet()
    assert live_beta(call, excel) == ROOT_2
    excel.fill({"Input!B1": 5.0})
    assert live_beta(call, excel) == pytest.approx(3 / math.sqrt(2))
    excel.fill({"G1": "=Input!B1-2*SUM(F1#)"})
    assert live_beta(call, excel) == pytest.approx(1 / math.sqrt(5))
    excel.fill({"Input!D3": 0.25})
    assert live_beta(call, excel) == pytest.approx(3 / math.sqrt(2))


@pytest.mark.parametrize("waiting", ["G1", "C2", "H1"])
def test_an_uncalculated_precedent_gives_an_error_until_excel_calls_again(call, waiting):
    excel = design_sheet()
    excel.fill({"H1": "=1e-9", "G1": "=Input!B1-F1-F2+H1"})
    excel.uncalculated = [waiting]
    assert "is not calculated yet" in facts(live_beta(call, excel, "FORM_REPORT"))["reason"]
    excel.uncalculated = []
    assert live_beta(call, excel) == ROOT_2


def test_requests_to_excel_do_not_grow_with_the_cells_on_the_path(call):
    def requests(length):
        excel = Excel({"A1": VARIABLES, "F1": "=C1-C2", f"F2:F{length}": "=F1+0"})
        assert call("FORM_BETA", excel.range(f"F{length}"), excel.range("A1:D2")) == ROOT_2
        return len(excel.requests)

    assert requests(500) < requests(10) + 30


def test_a_table_in_another_workbook_serves_text_but_cannot_stand_for_this_ones_cells(call):
    excel = Excel({"A1": VARIABLES, "G1": "=C1-C2"})
    other = Excel({"A1": VARIABLES, "F1": "R-S"}, app=excel.app)
    assert call("FORM_BETA", other.range("F1"), excel.range("A1:D2")) == ROOT_2
    assert call("FORM_BETA", excel.range("G1"), other.range("A1:D2")) == "#VALUE!"


@pytest.mark.parametrize("prefix", ["", "@", "xlsheet.xlam!", r"'C:\My add-ins\xlsheet.xlam'!"])
def test_why_reads_the_cells_formula(call, prefix):
    excel = Excel({"A1": [["R", "lognormel", 4.0, 1.0]]})
    excel.call_add_in("F1", f'={prefix}FORM_BETA("R-1",A1:D1)', "=NA()")
    assert 'did you mean "lognormal"' in call("XLSHEET_WHY", excel.range("F1"))


def test_why_explains_a_live_call_from_a_cell_that_inherits_its_error(server):
    add_in = AddIn(server.CallUDF, {"A1": VARIABLES, "F1": "=C1-2", "F3": "=F2*2"})
    add_in.call_add_in("F2", "=FORM_BETA(F1,A1:D2)", 2)
    assert "S never reaches the limit state" in add_in.app.run("XLSHEET_WHY", add_in.cells("F2"))
    add_in.fill({"F1": "=1+C1^2+C2^2"})
    add_in.call_add_in("F2", "=FORM_BETA(F1,A1:D2)", "=SQRT(-1)")
    assert add_in.app.run("XLSHEET_WHY", add_in.cells("F3")).startswith("Sheet1!F2: ")


def test_one_of_our_closed_forms_on_the_path_is_compiled(call):
    # Nq is 18.401 at 30 degrees and 10.662 at 25, which is two sds lower.
    excel = Excel({"A1": [["phi", "normal", 30.0, 2.5]], "F2": "=F1-10.66214"})
    excel.call_add_in("F1", '=@BEARING_FACTOR("Nq",C1)', 18.40112222)
    beta = call("FORM_BETA", excel.range("F2"), excel.range("A1:D1"))
    assert beta == pytest.approx(2, abs=1e-5)


def test_goal_seek_and_the_extremes_over_a_grid_with_arguments_left_out(server):
    sheet = {"A1": [[1.0], ["=A1^2-4"], ["=10*A1"]], "C1": [["x", 1.0, 3.0, 1.0, "=A1"]]}
    add_in = AddIn(server.CallUDF, sheet)
    guess, residual, result, grid = map(add_in.cells, ("A1", "A2", "A3", "C1:G1"))
    call = partial(add_in.app.run, "GOAL_SEEK", residual, 0.0, guess)
    assert [call(), call(result), call(OMITTED, OMITTED, -1.0)] == pytest.approx([2, 20, -2])
    assert [add_in.app.run(name, residual, grid) for name in ("MIN_OVER", "MAX_OVER")] == [-3, 5]


def test_the_vba_spares_python_the_questions_about_a_reference(server):
    add_in = AddIn(server.CallUDF, {"A1": 3.0, "B1": 2.0})
    assert add_in.app.run("CHECK_AT_LEAST", add_in.cells("A1"), add_in.cells("B1")) is True
    assert add_in.requests == ["Parent", "Range", "Value", "Range", "Value"]


def test_the_search_for_guesses_reads_no_dependant_of_the_call(call):
    # B3 is a guess at the root of B1. Only its check reads B8, which lies beside a dependant.
    column = [
        [2.0],
        [1.0],
        [1.41421356],
        ["=B1*B3-B2"],
        ["=B3^2-B1*B8"],
        ["=B4*2"],
        ["=B6+1"],
        [1.0],
    ]
    excel = Excel({"B1": column, "D1": [["R", "normal", "=B1", 1.0], ["S", "normal", "=B2", 1.0]]})
    excel.dependants = ["B6", "B7"]
    report = facts(call("FORM_REPORT", excel.range("B4"), excel.range("D1:G2")))
    assert "Sheet1!B3 may be a guess" in report["warning"]


@pytest.mark.parametrize("dead_names", [0, 501])
def test_names_mean_the_same_whether_the_add_in_lists_them_or_python_asks(server, dead_names):
    cells = {"A1": VARIABLES, "Bob's wall!A1": [[0.5], [9.0], ["=Sheet1!C1-Load*Factor-Half"]]}
    add_in = AddIn(server.CallUDF, cells)
    for number in range(dead_names):
        add_in.name(f"dead_{number}", "=Sheet1!$Z$1")
    add_in.name("load", "=Sheet1!$C$2")
    add_in.name("half", "=1/2")
    add_in.name("factor", "='Bob''s wall'!$A$2")
    add_in.name("'Bob''s wall'!factor", "='Bob''s wall'!$A$1")
    add_in.requests.clear()
    beta = add_in.app.run("FORM_BETA", add_in.cells("Bob's wall!A3"), add_in.cells("A1:D2"))
    assert beta == pytest.approx((4 - 0.5 * 2 - 0.5) / math.hypot(1, 0.5))
    assert add_in.requests.count("RefersTo") == (3 if dead_names else 1)
