"""Sheets as engineers keep them. A compiled cell must follow its sheet as the inputs change."""

import datetime

import numpy as np
import pytest

from tests import sheets
from tests.sheets import MemoryBook
from tests.udfs.hosts.excel.fake_excel import DYNAMIC_ARRAY_MEMBERS, Excel
from tests.workbook_files import Spilling, Stored, at, edit, write
from udfs.hosts.excel.book import ExcelBook
from udfs.hosts.headless.recalculate import Workbook
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula.live.model import compile_cells, what_if_values

# The inputs are A1 and A2, and the result is Z1.
INPUTS = {"x": at("A1"), "y": at("A2")}
RESULT = at("Z1")
POINTS = [(3.0, 2.0), (0.7, 4.1), (5.5, -1.2), (-2.0, 0.4)]
LAYERS = {"C1": [["depth", "weight"], [0, 17], [1, "=A2*9"], [4, 20], [5, 21]]}


def soil_table(book):
    columns = [{"header": "h"}, {"header": "γ [kN]"}, {"header": "σ"}]
    book.worksheets()[0].add_table("C1:E5", {"name": "Soil", "columns": columns, "total_row": True})
    sheet = book.worksheets()[0]
    sheet.write_formula("E5", "=SUBTOTAL(109,Soil[σ])", None, "")


def sheet(cells, names=None, prepare=None):
    return {"cells": {"A1": 3, "A2": 2, **cells}, "names": names, "prepare": prepare}


def filled_down():
    """Rows 9 and 10 change the width of a row's number, and two rows break the pattern."""
    rows = {row: f"=B{row - 1}*95%+'Q 1%'!$A{row}*A$2+SUM($A$1:$A$2)" for row in range(2, 15)}
    rows[7], rows[12] = rows[7].replace("B6", "B4"), rows[12].replace("A$2", "A$1")
    loads = {"Q 1%!A1": [[row / 7] for row in range(1, 15)]}
    return sheet({"B1": [["=A1"], *([each] for each in rows.values())], "Z1": "=B14"} | loads)


SHEETS = {
    "a formula filled down": filled_down(),
    "other sheets": sheet(
        {"Bob's 表!B2": "=Sheet1!A1^2", "Z1": "='Bob''s 表'!B2-sheet1!$A$2"},
    ),
    "names of the workbook and of a sheet": sheet(
        {"Calc!A1": "=φ*k", "Calc!B1": "=Sheet1!A2", "Z1": "=Calc!A1-k+Calc!k*内摩擦角"},
        {"φ": "=Sheet1!$A$1", "k": "=2.5", "Calc!k": "=Calc!$B$1", "内摩擦角": "=RADIANS(φ)"},
    ),
    "a name for the cell to the left": sheet(
        {"X1": "=A1*A2", "Y1": "=left+1", "Z1": "=2*left"}, {"left": "=Sheet1!XFD1"}
    ),
    "named columns, in line": sheet(
        {
            "C2": [["=A1", 2, "=b*h"], [4, "=A2", "=MAX(0,b*h)"], [1, 5, "=b/SUM(b)*SQRT(h*h)"]],
            "Z1": "=SUM(E2:E4)",
        },
        {"b": "=Sheet1!$C$2:$C$4", "h": "=Sheet1!$D$2:$D$4"},
    ),
    "whole columns, in line": sheet(
        {"C5": "=A1", "D5": "=A2", "C6": "=E5", "E5": "=C:C*D:D", "Z1": "=C6"}
    ),
    "a table with a total": sheet(
        {
            "C2": [
                [depth, weight, "=Soil[[#This Row],[h]]*Soil[[#This Row],[γ '[kN']]]"]
                for depth, weight in [("=A1", 18), (2, "=A2*9"), (3, 20)]
            ],
            "Z1": "=Soil[[#Totals],[σ]]/SUM(Soil[h])+MAX(Soil)+INDEX(Soil[[h]:[σ]],2,3)",
        },
        prepare=soil_table,
    ),
    "a lookup in whole columns": sheet({**LAYERS, "Z1": "=IFERROR(VLOOKUP(A1,C:D,2),-1)*A2"}),
    "a sum down to the water table": sheet(
        {**LAYERS, "Z1": '=SUMIF(C2:C5,"<="&A1,D2:D5)+SUM(D2:INDEX(D2:D5,2))'}
    ),
    "a sum through sheets": sheet(
        {"Jan!A1": "=Sheet1!A1", "Feb!A1": 4, "Mar!A1": "=Sheet1!A2^2", "Z1": "=SUM(Jan:Mar!A1)"}
    ),
    "an array formula": sheet({**LAYERS, "F2:F5": "{=C2:C5*A1+D2:D5}", "Z1": "=F3-MAX(F4:F5)"}),
    "a spill": sheet(
        {**LAYERS, "F2": Spilling("=C2:C5*A1"), "Z1": "=SUM(_xlfn.ANCHORARRAY(F2))+F4*A2"}
    ),
    "LET, hiding a defined name": sheet(
        {"Z1": "=_xlfn.LET(_xlpm.k,A1+A2,_xlpm.m,_xlpm.k*2,_xlpm.m-_xlpm.k^2)"}, {"k": "=100"}
    ),
    "text that is decided on the way": sheet(
        {
            "B1": '=IF(A1>1,"drained","Undrained")',
            "B2": '=IF(A2>0,SQRT(A2),"")',
            "Z1": '=IF(B1="undrained",5,A1)+SUM(B1:B2)+IF(B2="",100,B2)',
        }
    ),
    "an error in a cell that is not taken": sheet(
        {"B1": "=LN(A1-4)", "B2": "=1/0", "Z1": "=IF(A1>4,B1,IF(A1>9,B2,A2))"}
    ),
    "blanks, booleans and numbers stored as text": sheet(
        {"B1": [[True, "4", None]], "E1": "=IF(A1>1,D1,A2>0)", "Z1": "=A1*B1+C1+D1+E1+COUNT(B1:E1)"}
    ),
    "a table that OFFSET sizes": sheet(
        {"F1": [[-9, 1], [1, 4], [4, 9]], "Z1": "=VLOOKUP(A1,table,2)*A2"},
        {"table": "=OFFSET(Sheet1!$F$1,0,0,COUNTA(Sheet1!$F:$F),2)"},
    ),
    "INDIRECT that reads no variable": sheet(
        {"B1": "Sand", "Sand!B2": 7, "B2": '=INDIRECT("\'"&B1&"\'!B2")', "Z1": "=A1*B2-A2"}
    ),
    "a caption in a lookup table": sheet(
        {
            "C1": [["R", "=A1*2", '=TEXT(D1,"0.0")&" kN"'], ["S", "=A2", '="S = "&D2']],
            "Z1": '=VLOOKUP("R",C1:E2,2,FALSE)-INDEX(C1:E2,2,2)',
        }
    ),
    "a method that is switched off": sheet(
        {"B1": 1, "B2": "=A1-A2", "B3": "=BESSELJ(A1,0)", "Z1": "=CHOOSE(B1,B2,B3)"}
    ),
    "a row number in the cell's own range": sheet({"Z1": "=A1*ROWS(Z1:Z3)-A2*COLUMN()"}),
    "subtotals within a subtotal": sheet(
        {"B1": [["=A1"], ["=SUBTOTAL(9,B1:B1)"], ["=A2"]], "Z1": "=B1+SUBTOTAL(9,B3:B3)*B2"}
    ),
}


def evaluated(book, points=POINTS):
    return compile_cells(book, [RESULT], INPUTS).limit_state(np.array(points).T).tolist()


def recalculated(path, point):
    book = Workbook(path, dict(zip(INPUTS.values(), point, strict=True))).book
    return book.values(RESULT.area)[0][0]


@pytest.mark.parametrize("name", SHEETS)
def test_follows_the_sheet(tmp_path, name):
    path = write(tmp_path / "a.xlsx", **SHEETS[name])
    expected = [recalculated(path, point) for point in POINTS]
    assert len(set(expected)) > 2
    assert evaluated(Workbook(path).book) == pytest.approx(expected, rel=1e-12)


def test_shared_formulas_move_with_their_cells(tmp_path):
    path = write(tmp_path / "a.xlsx", **sheet({"B1": "=A1^2", "B2": "=777", "Z1": "=B1-B2"}))
    edit(path, "<f>A1^2</f>", '<f t="shared" ref="B1:B2" si="0">A1^2</f>')
    edit(path, "<f>777</f>", '<f t="shared" si="0"/>')
    assert evaluated(Workbook(path).book) == pytest.approx([x * x - y * y for x, y in POINTS])


def memory(cells, names=None):
    return MemoryBook({"A1": 3.0, "A2": 2.0, **cells}, names)


@pytest.mark.parametrize(
    "formula",
    [
        "=MyMacro(C1)",
        "=LAMBDA(x,x+2)(C1)",
        "=twice(C1)",
        "=[1]Loads!A1",
        "='C:\\jobs\\[loads.xlsx]Wind'!$A$1+[2]!gust",
        '=INDIRECT("[loads.xlsx]Wind!A1")',
        "=_xlfn.LET(A1_,2,A1_*C1)",
        "=B1*0.5+C1",
        "=sum_of_text",
    ],
)
def test_anything_may_stand_off_the_path(formula):
    cells = {"B1": Stored(formula, 7.0), "C1": 5.0, "C2": "3+4", "Z1": Stored("=A1*B1-A2", 19.0)}
    names = {"twice": "=LAMBDA(x,2*x)", "sum_of_text": "=EVALUATE($C$2)"}
    assert evaluated(memory(cells, names)) == pytest.approx([7 * x - y for x, y in POINTS])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=BESSELJ(A1,0)", "the function BESSELJ is not supported"),
        ("=MyMacro(A1:A9)", "the function MYMACRO is not supported"),
        ("=scaled(2)", "the function SCALED is not supported"),
        ("=A1*[1]Loads!A1", "it reads another workbook"),
        ("=A1*nothing", 'the name "nothing" is not defined'),
        ("=loop", 'the name "loop" is circular'),
        ("=Gone!A1", 'there is no sheet "Gone"'),
        ('=INDIRECT("C"&A1)', "INDIRECT could hide"),
        ("=INDIRECT(MyMacro())", "INDIRECT could hide"),
        ("=OFFSET(C1,A1,0)", "OFFSET could hide"),
        ("=IF(A1>9,OFFSET(C1,A1,0),7)", "OFFSET could hide"),
        ("=LET(one,-2,OFFSET(C1,0,one))", "OFFSET could hide"),
        ('=SUMIF(C1:C3,">0",D1)', "SUMIF: its ranges must be of one size"),
        ("=A1+Z1", r"is part of a circular reference \(.*Sheet1!B1"),
        ("=A1+SUM(B:B)", "is part of a circular reference"),
    ],
)
def test_refuses_and_names_the_cell(formula, words):
    cells = {"B1": Stored(formula, 7.0), "Z1": Stored("=A1*B1-A2", 19.0)}
    cells |= {"C1": 1.0, "D3": Stored("=A2", 2.0)}
    names = {"scaled": "=LAMBDA(k,k*$A$1)", "loop": "=loop+$A$1", "one": "=1"}
    with pytest.raises(InputError, match=f"^Sheet1![BZ]1: {words}") as refusal:
        evaluated(memory(cells, names))
    assert "Sheet1!B1" in str(refusal.value)


@pytest.mark.parametrize(
    "formula",
    [
        '=INDIRECT("A"&C1)',
        '=INDIRECT("load")',
        '=INDIRECT("R1C1",FALSE)',
        '=INDIRECT("R[-1]C[-1]",FALSE)',
        '=INDIRECT(ADDRESS(C1,1,4,TRUE,"Sheet1"))',
        "=OFFSET(C1,0,-2)",
        "=OFFSET(B2,-C1,-1)",
        "=SUM(OFFSET(C1,0,0,1,-3))-C1",
        "=evaluated/2",
        "=IF(C1>5,OFFSET(C1,-5,0),A1)",
        "=IFERROR(OFFSET(C1,-5,0),A1)",
        "=IF(C1>5,OFFSET(C1,A2,0),A1)",
        "=CHOOSE(C1,A1,INDIRECT(MyMacro()))",
        "=A1*[1]Loads!A1/SUM([1]Loads!A1:A2)*4",
    ],
)
def test_follows_a_target_that_no_variable_moves(formula):
    cells = {"A1": 3.0, "A2": 2.0, "C1": 1.0, "C2": "A1*2"}
    cells |= {"B2": Stored(formula, 3.0), "Z1": Stored("=B2-A2", 1.0)}
    links = {"[1]Loads!A1": [[2.0]], "[1]Loads!A1:A2": [[2.0], [6.0]]}
    book = MemoryBook(cells, {"load": "=$A$1", "evaluated": "=EVALUATE($C$2)"}, links=links)
    assert evaluated(book) == pytest.approx([x - y for x, y in POINTS])


def test_what_looks_like_a_cell_in_some_text_is_text():
    cells = {"B1": "see A1, A2", "Z1": Stored('=IF(B1="see A1, A2",A1,0)-A2', 1.0)}
    assert evaluated(memory(cells)) == pytest.approx([x - y for x, y in POINTS])


def test_a_subtotal_passes_over_other_subtotals():
    cells = {"A3": Stored("=SUBTOTAL(9,A1:A2)", 5.0), "Z1": Stored("=SUBTOTAL(9,A1:A3)", 5.0)}
    assert evaluated(memory(cells)) == pytest.approx([x + y for x, y in POINTS])


def test_the_first_cell_that_differs_is_named():
    stale = {
        "B1": Stored("=A1*2", 6.0),
        "B2": Stored("=B1+1", 7.001),
        "Z1": Stored("=B2-A2", 5.001),
    }
    with pytest.raises(InputError, match=r"^Sheet1!B2: the sheet shows 7.001 but .* gives 7;"):
        evaluated(memory(stale))


def test_a_goal_seek_alone_is_set_against_the_sheet_too():
    def solved(shown):
        cells = {"B1": Stored("=A1*A1", shown), "B2": Stored("=B1+A2", 11.0)}
        return what_if_values(memory(cells), "GOAL_SEEK", [at("B2").area, [[18.0]], at("A1").area])

    assert solved(9.0) == [[pytest.approx(4)]]
    with pytest.raises(InputError, match=r"^Sheet1!B1: the sheet shows 9.5 but .* gives 9;"):
        solved(9.5)


def test_a_difference_in_a_branch_not_taken_is_found():
    stale = {"B1": Stored("=A1*2", 1.0), "Z1": Stored("=IF(A1>5,B1,A2)", 2.0)}
    with pytest.raises(InputError, match=r"^Sheet1!B1: the sheet shows 1 "):
        evaluated(memory(stale))


@pytest.mark.parametrize(
    ("formula", "shown"),
    [("=(A1*1E9+0.1)-A2*1.5E9-0.1", 0.0), ("=IF(A1*0.1>0.3,A2,-A2)", 2.0)],
)
def test_rounding_at_the_present_inputs_is_no_difference(formula, shown):
    assert np.isfinite(evaluated(memory({"Z1": Stored(formula, shown)}))).all()


def test_a_host_that_marks_intersections_means_arrays_where_it_does_not():
    """Both readings give 0 at present, so that the sheet's value cannot tell them apart."""
    cells = {"Z1": Stored("=MAX(0,A1:A2-4)", 0.0)}
    in_excel = memory(cells)
    in_excel.marks_intersections = True
    assert evaluated(memory(cells), [(5.0, 9.0)]) == [1]
    assert evaluated(in_excel, [(5.0, 9.0)]) == [5]


def test_excel_marks_intersections_where_it_has_dynamic_arrays():
    excel = Excel({"A1": 1.0})
    assert ExcelBook(excel.workbook).marks_intersections is True
    excel.absent = DYNAMIC_ARRAY_MEMBERS
    assert ExcelBook(excel.workbook).marks_intersections is False


def test_a_date_off_the_path_is_its_serial_number():
    book = memory({"B1": datetime.datetime(2024, 1, 1, 12), "Z1": Stored("=B1-A1", 45289.5)})
    assert evaluated(book, [(0.0, 0.0)]) == [45292.5]


def test_a_variable_stands_for_the_end_of_its_links():
    links = {"T!A1": Stored("=+(T!A2)", 3.0), "T!A2": Stored("=load", 3.0)}
    book = memory({**links, "Z1": Stored("=A1*T!A2", 9.0)}, {"load": "=Sheet1!$A$1"})
    assert compile_cells(book, [RESULT], {"x": at("T!A1")}).limit_state(np.array([[5.0]])) == [25]


def test_a_variable_may_stand_for_a_formula_that_cannot_be_compiled():
    book = memory({"A1": Stored("=MyMacro(A2)", 3.0), "Z1": Stored("=A1-A2", 1.0)})
    assert evaluated(book) == pytest.approx([x - y for x, y in POINTS])


def test_a_model_is_kept_while_only_its_inputs_and_unrelated_cells_change():
    first = memory({"B1": 2.0, "Z1": Stored("=A1*B1-A2", 4.0)})
    second = memory({"A1": 5.0, "B1": 2.0, "B9": "note", "Z1": Stored("=A1*B1-A2", 8.0)})
    assert compile_cells(first, [RESULT], INPUTS) is compile_cells(second, [RESULT], INPUTS)


@pytest.mark.parametrize(
    ("change", "names", "expected"),
    [
        ({"B1": 3.0}, {}, 31),
        ({"B1": True}, {}, 1),
        ({"B2": 5.0}, {}, 61),
        ({"B2": Stored("=A2-2", 0.0)}, {}, 1),
        ({"B1": Stored("=A2/2", 1.0)}, {}, 6),
        ({}, {"k": "=20"}, 21),
        ({"Z1": Stored("=IF(A1>5,0,A2)", 2.0)}, {}, 0),
        ({"B900": 1.0}, {}, 21),
    ],
)
def test_a_change_that_the_present_value_does_not_show_is_noticed(change, names, expected):
    cells = {"B1": 1.0, "Z1": Stored("=IF(A1>5,k*SUM(B:B),0)+A2", 2.0)}
    assert evaluated(memory(cells, {"k": "=10"}), [(9.0, 1.0)]) == [11]
    assert evaluated(memory(cells | change, {"k": "=10"} | names), [(9.0, 1.0)]) == [expected]


def test_a_chain_of_5000_cells():
    book = sheets.chain(5000)
    limit_state = compile_cells(book, [sheets.MARGIN], sheets.CHAIN_INPUTS).limit_state
    assert limit_state(np.array([[5.0], [1.0]])) == pytest.approx(sheets.chain_end(5000, 5, 1))
    assert limit_state.places(limit_state.names) is None


def test_a_large_model_takes_new_fixed_values_without_compiling(monkeypatch):
    inputs = {name: sheets.SLOPE_INPUTS[name] for name in ("c", "phi")}
    first = compile_cells(sheets.slope(500), [sheets.MARGIN], inputs)
    monkeypatch.delattr("xlsheet.formula.live.model._compile")
    book = sheets.slope(500, gamma=21.0, ru=0.0)
    second = compile_cells(book, [sheets.MARGIN], inputs)
    assert compile_cells(book, [sheets.MARGIN], inputs) is second
    for compiled, fixed in [(first, (19, 0.2)), (second, (21, 0))]:
        expected = sheets.slope_margin(500, 5, 30, *fixed)
        for points in (1, 3000):
            values = compiled.limit_state(np.tile([[5.0], [30.0]], points))
            assert values == pytest.approx(np.full(points, expected), rel=1e-12)


def filled_down(formula, value, **fixed):
    cells = {f"B{row}": Stored(formula, value) for row in range(1, 601)}
    return memory(cells | fixed | {"Z1": Stored("=SUM(B1:B600)/600", value)}, {"k": "=$C$1"})


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("=A1*$C$1+A2", lambda x, y, k: x * k + y),
        ("=A1*K+A2/SQRT(k)", lambda x, y, k: x * k + y / k**0.5),
        ("=A1^C1-A2*C1", lambda x, y, k: x**k - y * k),
        ("=IF(C1>2,A1,A2*C1)", lambda x, y, k: x if k > 2 else y * k),
        ("=IF(A1>C1,C1,A2)+MAX(A2,C1)", lambda x, y, k: (k if x > k else y) + max(y, k)),
        ("=IFNA(A1*C1,0)+SUM(A1:A2,C1)", lambda x, y, k: x * k + x + y + k),
        ("=CHOOSE(C1,A2,A1,A1*A2)", lambda x, y, k: [y, x, x * y][int(k) - 1]),
    ],
)
def test_a_large_model_follows_its_fixed_cells_however_they_are_used(formula, function):
    for k in (2.0, 3.0, True):
        book = filled_down(formula, function(3.0, 2.0, float(k)), C1=k)
        if k is not True or formula.count("(") == 0:
            assert evaluated(book) == pytest.approx([function(*point, k) for point in POINTS])


def test_a_large_model_is_still_set_against_the_sheet_and_searched_for_slips():
    tangent = float(np.tan(3 * 10.0))
    compiled = compile_cells(filled_down("=TAN(A1*10*C1)", tangent, C1=1.0), [RESULT], INPUTS)
    with pytest.raises(InputError, match="Sheet1!B1: the sheet shows"):
        evaluated(filled_down("=TAN(A1*10*C1)", tangent, C1=2.0))
    book = filled_down("=TAN(C1)*A1", 3 * tangent, C1=30.0)
    assert "looks like degrees" in compile_cells(book, [RESULT], INPUTS).doubts([3, 2], [1, 1])[0]
    assert compiled.limit_state.used == {"x"}


def test_a_slope_of_200_slices():
    limit_state = compile_cells(sheets.slope(200), [sheets.MARGIN], sheets.SLOPE_INPUTS).limit_state
    points = np.random.default_rng(1).normal([12, 28, 19, 0.2], [3, 3, 1, 0.1], (1000, 4))
    expected = [sheets.slope_margin(200, *point) for point in points[:5]]
    assert limit_state(points[:5].T) == pytest.approx(expected, rel=1e-11)
    assert limit_state(points.T)[:5] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("summed", ["B$1:B{}", "B{}:B$300"])
def test_running_totals_share_their_work(monkeypatch, summed):
    """Taken whole, the ranges would hold 45,000 cells."""
    monkeypatch.setattr(limits, "RANGE_CELLS", 9000)
    rows = np.arange(1.0, 301)
    totals = np.cumsum(rows) if summed.startswith("B$") else np.cumsum(rows[::-1])[::-1]
    cells = {"Z1": Stored("=SUMSQ(C1:C300)-A2", 9 * (totals @ totals) - 2)}
    for row, total in enumerate(totals, 1):
        cells[f"B{row}"] = Stored(f"=A1*{row}", 3.0 * row)
        cells[f"C{row}"] = Stored(f"=SUM({summed.format(row)})", 3 * total)
    expected = [x * x * (totals @ totals) - y for x, y in POINTS]
    assert evaluated(memory(cells)) == pytest.approx(expected, rel=1e-13)


def test_a_shared_precedent_is_compiled_once():
    """Written out as one formula, the last cell would have 2^60 terms."""
    cells = {f"B{row}": Stored(f"=B{row - 1}+B{row - 1}", 3.0 * 2**row) for row in range(2, 61)}
    cells |= {"B1": Stored("=A1+A1", 6.0), "Z1": Stored("=B60/2^60-A2", 1.0)}
    assert evaluated(memory(cells)) == pytest.approx([x - y for x, y in POINTS])


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("PATH_CELLS", "cells on the path"),
        ("TRACED_CELLS", "precedents"),
        ("RANGE_CELLS", "links between cells"),
        ("OPERATIONS", "operations"),
    ],
)
@pytest.mark.parametrize("length", [150, 600])
def test_a_model_past_a_limit_is_refused(monkeypatch, limit, words, length):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match=f"{words}, but the limit is 100"):
        compile_cells(sheets.chain(length), [sheets.MARGIN], sheets.CHAIN_INPUTS)
