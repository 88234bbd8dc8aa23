"""Live cells in a real Calc."""

import math

import pytest
from pytest import approx

from tests.udfs.hosts.calc.spreadsheet import LIVE, linked
from tests.workbook_files import DataTable, area_at, at, edit, write
from xlsheet.formula.book import CellError, Formula
from xlsheet.formula.library import BUILTINS
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import walk

pytestmark = pytest.mark.calc

ROOT_2 = math.sqrt(2)


def test_editing_an_input_changes_beta(sheet):
    sheet.load(LIVE | {"F1": "=C1-C2-Loads!A1", "Loads!A1": 0})
    assert sheet["F2"] == approx(2 / ROOT_2)
    for cell, value, beta in [("C1", 5.0, 3 / ROOT_2), ("Loads!A1", 2.0, 1 / ROOT_2), ("D2", 0, 1)]:
        sheet[cell] = value
        assert sheet["F2"] == approx(beta)


def test_so_does_an_edit_that_leaves_every_value_on_the_path_as_it_was(sheet):
    sheet.load(LIVE | {"F1": "=G1-C2", "G1": "=C1*1"})
    sheet["G1"] = "=2*C1-4"
    assert sheet["F1:F2"] == [[2], [approx(2 / math.sqrt(5))]]


def test_so_does_an_edit_under_a_branch_not_taken(sheet):
    branches = {"F1": "=IF(C1>3.5,C1-C2,Two!A1)", "Two!A1": "=Three!A1*Sheet1!C1-Sheet1!C2"}
    sheet.load(LIVE | branches | {"Three!A1": 1})
    sheet["C1"] = 4.2
    assert sheet["F2"] == approx(2.2 / ROOT_2)
    sheet["Three!A1"] = 0.5
    # g now jumps below 0 where R falls to 3.5.
    assert sheet["F2"] == approx(0.7)


def test_one_of_our_functions_may_lie_under_a_branch_not_taken(sheet):
    sheet.load(LIVE | {"F1": "=IF(C1>3.5,C1-C2,G1)", "G1": "=PROBE_NEXT(G2)", "G2": 5})
    sheet["G2"] = -5.0
    assert sheet["F2"] == approx(0.5)


def test_a_neighbour_that_uses_the_result_makes_no_circle(sheet):
    sheet.load(LIVE | {"F1": "=E1*C1-G1*C2", "E1": [[1], ["=F2*2"]], "G1": [[1], ["=F2*3"]]})
    sheet["C1"] = 5.0
    assert sheet["E2:G2"] == [approx([6 / ROOT_2, 3 / ROOT_2, 9 / ROOT_2])]


def test_a_true_circle_is_an_error(sheet):
    sheet.load(LIVE | {"F1": "=C1-C2+0*F2"})
    assert isinstance(sheet["F2"], CellError)


def test_a_long_path_across_many_tiles(sheet):
    path = [[f"=H{row + 1}+0.001"] for row in range(1, 1001)]
    sheet.load(LIVE | {"F1": "=H1-C2", "H1": path, "H1001": "=C1"})
    sheet["C1"] = 5.0
    assert sheet["F2"] == approx(4 / ROOT_2)


@pytest.mark.parametrize(
    "resistance",
    [
        "φ_1*a.b",
        "Data!local*C1",
        "'It''s a.b'!A1",
        "SUM(Parts[[#Data],[share]:[b c]])",
        "SUM(Parts)",
        "SUM(Data!D1:D2)/3",
        "SUM(Data!F:F)",
    ],
)
def test_ways_to_refer_to_a_variable(sheet, resistance):
    def add_table(book):
        columns = [{"header": "share"}, {"header": "b c"}]
        book.worksheets()[0].add_table("J1:K2", {"name": "Parts", "columns": columns})

    cells = {
        "F1": f"={resistance}-C2",
        "It's a.b!A1": "=Sheet1!C1*1",
        "J2": [["=C1/4", "=C1*3/4"]],
        "Data!A1": 1,
        "Data!D1:D2": "{=Sheet1!C1*{1;2}}",
        "Data!F700": "=Sheet1!C1*1",
    }
    names = {"φ_1": "=Sheet1!$C$1", "a.b": "=1", "Data!local": "=Data!$A$1"}
    sheet.load(LIVE | cells, names, add_table)
    assert sheet["F2"] == approx(ROOT_2)


def test_text_that_looks_like_a_formula_is_none(sheet):
    def add_text(book):
        book.worksheets()[0].write_string("A2", "=1+1")

    sheet.load({"A1": "=1+1", "B1:B2": "{=A1*{1;2}}"}, prepare=add_text)
    array = Formula("=A1*{1;2}", area_at("B1:B2"))
    assert sheet.book.formulas(area_at("A1:C3")) == {
        at("A1"): Formula("=1+1"),
        at("B1"): array,
        at("B2"): array,
    }


def test_every_compiled_function_keeps_its_name_through_calc(sheet):
    # Calc's own CEILING is Excel's CEILING.MATH, for one.
    def add_calls(book):
        page = book.worksheets()[0]
        page.use_future_functions = True
        for row, (name, builtin) in enumerate(BUILTINS.items()):
            page.write_formula(row, 0, f"={name}({','.join(['C1'] * builtin.least)})")

    sheet.load({}, prepare=add_calls)
    formulas = sheet.book.formulas(area_at("A:A"))
    assert [parse_cell(formulas[cell].text).function for cell in sorted(formulas)] == list(BUILTINS)


@pytest.mark.parametrize("iterate", [False, True])
def test_it_knows_its_file_and_whether_it_iterates(sheet, iterate):
    sheet.load({}, iterate=iterate)
    assert (sheet.book.file(), sheet.book.iterates()) == (sheet.folder / "book.xlsx", iterate)
    sheet.office("open", None)
    assert sheet.book.file() is None


def test_solvers_hidden_names_are_answered(sheet, tmp_path):
    path = write(tmp_path / "a.xlsx", {}, {"Sheet1!solver_adj": "=Sheet1!$B$5:$B$6,Sheet1!$D$2"})
    sheet.open(edit(path, "<definedName ", '<definedName hidden="1" ', "xl/workbook.xml"))
    assert sheet.book.defined_name("solver_adj", "Sheet1") == "=Sheet1!$B$5:$B$6,Sheet1!$D$2"


def test_a_link_gives_what_is_stored_and_never_0_for_what_is_not(sheet, tmp_path):
    links = [["=[1]Geo!A1"], ["=SUM([1]Geo!$A$1:$A$3)"], ["=[1]Geo!A2"], ["=SUM([1]Geo!B:B)"]]
    path = write(tmp_path / "a.xlsx", LIVE | {"H1": links})
    sheet.open(linked(path, {"Geo": {"A1": 2, "A3": "x"}}))
    book = sheet.book
    texts = [book.formulas(area_at("H1:H4"))[cell].text for cell in area_at("H1:H4").cells()]
    references = [list(walk(parse_cell(text)))[-1].text for text in texts]
    assert list(map(book.external_values, references)) == [[[2]], [[2], [None], ["x"]], None, None]


@pytest.mark.parametrize(
    "table",
    [
        {"H1": [[None, "=C1*E1"], [0.5], [1.5]], "I2:I3": DataTable(column_input="E1")},
        {"H1": [[None, 0.5, 1.5], ["=C1*E1"]], "I2:J2": DataTable(row_input="E1")},
        {"H1": [["=C1*E1/E2", 1, 3], [2]], "I2:J2": DataTable("E1", "E2")},
    ],
    ids=["column", "row", "both"],
)
def test_a_data_table_on_the_path(sheet, table):
    # Its greatest entry is 1.5 R.
    sheet.load(LIVE | {"E1": [[1], [1]], "F1": "=MAX(I2:J3)-C2"} | table)
    assert sheet["F2"] == approx(4 / math.hypot(1.5, 1))
    sheet["C1"] = 6.0
    assert sheet["F2"] == approx(7 / math.hypot(1.5, 1))


# H2 = H1^2 - R, so that its roots are plus and minus the root of R.
ROOT = LIVE | {"H1": [[1], ["=H1^2-C1"], ["=10*H1"]]}


def test_goal_seek_tells_a_skipped_bound_from_0(sheet):
    calls = ["H2,0,H1", "H2,0,H1,H3", "H2,0,H1,,,-1", "H2,0,H1,,0,9"]
    sheet.load(ROOT | {"J1": [[f"=GOAL_SEEK({call})" for call in calls]]})
    assert sheet["J1:M1"] == [approx([2, 20, -2, 2])]
    sheet["C1"] = 9.0
    assert sheet["J1:M1"] == [approx([3, 30, -3, 3])]


def test_goal_seek_on_the_path_and_the_extremes_over_a_grid(sheet):
    grid = {"J1": [["x", 1, 3, 1, "=H1"]], "J2": [["=MIN_OVER(H2,J1:N1)", "=MAX_OVER(H2,J1:N1)"]]}
    sheet.load(ROOT | grid | {"F1": "=GOAL_SEEK(H2,0,H1)^2-C2"})
    assert [sheet["F2"], *sheet["J2:K2"][0]] == approx([ROOT_2, -3, 5])
    sheet["C1"] = 5.0
    assert [sheet["F2"], *sheet["J2:K2"][0]] == approx([3 / ROOT_2, -4, 4])


@pytest.mark.parametrize("limit_state", ["F1", '"R-S"'])
def test_a_data_table_over_an_analysis_is_an_error_and_not_the_present_index(sheet, limit_state):
    table = {"H1": [[None, "=F2"], [3], [6]], "I2:I3": DataTable(column_input="C1")}
    sheet.load(LIVE | {"F2": f"=FORM_BETA({limit_state},A1:D2)"} | table)
    assert (sheet["F2"], sheet["I2:I3"]) == (approx(ROOT_2), [[CellError.VALUE]] * 2)


def test_a_call_does_not_need_the_sheets_and_names_that_it_last_read(sheet):
    sheet.load(LIVE | {"F1": "=C1-C2-extra", "Loads!A1": 1}, {"extra": "=Loads!$A$1"})
    sheet["C1"] = 5.0
    assert sheet["F2"] == approx(2 / ROOT_2)
    sheet.load(LIVE)
    sheet["C1"] = 5.0
    assert sheet["F2"] == approx(3 / ROOT_2)
