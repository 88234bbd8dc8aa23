"""Neither a stale stored value nor a fault of the engine may give a number in silence."""

import math

import pytest
from pytest import approx

from tests.workbook_files import BETA, VARIABLES, Stored, add_link, at, edit, write
from tests.xlsheet.formula.vba.macro_books import write_with_vba
from udfs.hosts.headless.recalculate import Workbook
from xlsheet.formula.book import CellError

ROOT_2 = math.sqrt(2)
CALL = {"F1": Stored(f"={BETA}", 9.9)}


def assert_withheld(result, *words):
    assert (result.value, result.error, result.failed) == (None, CellError.VALUE, True)
    assert all(word in result.messages[0] for word in words)


def assert_warned(result, value, *words):
    assert (result.value, result.failed) == (approx(value), False)
    assert all(word in result.messages[0] for word in words)


def test_the_stored_value_of_a_call_is_never_used(recalculated):
    result = recalculated(CALL, calculated=True)["F1"]
    assert (result.value, result.messages) == (approx(ROOT_2), ())


def test_a_stored_value_that_differs_is_recalculated_with_a_warning(recalculated):
    result = recalculated(CALL | {"C1": Stored("=2*2", 5)}, calculated=True)["F1"]
    assert_warned(result, ROOT_2, "Sheet1!C1 recalculates to 4", "stores 5")


def test_the_difference_is_found_even_when_an_override_hides_it(recalculated):
    cells = CALL | {"C1": Stored("=2*H1", 5), "H1": 1}
    result = recalculated(cells, {"H1": 2}, calculated=True)["F1"]
    assert_warned(result, ROOT_2, "without --set", "Sheet1!C1")


def test_cells_after_a_call_may_differ_from_their_stored_values(recalculated):
    cells = CALL | {"F2": Stored("=F1^2", 98.01), "F3": "=CHECK_CLOSE(F2,2,1E-6)"}
    result = recalculated(cells, calculated=True)["F3"]
    assert (result.value, result.messages) == (True, ())


@pytest.mark.parametrize("stored", ["", 0])
def test_a_macro_that_was_never_calculated(recalculated, stored):
    result = recalculated(CALL | {"C1": "=4+H1", "H1": Stored("=MYMACRO()", stored)})["F1"]
    assert_withheld(result, "Sheet1!H1 calls MYMACRO", "stores no value")


@pytest.mark.parametrize(
    "formula", ["=MYMACRO(H2)", "=[1]Loads!A1*H2", '=MYMACRO(INDIRECT("H1"))', "=MYMACRO(H:H)"]
)
def test_a_stored_value_whose_input_was_overridden(recalculated, formula):
    cells = CALL | {"C1": Stored(formula, 4), "H1": 1, "H2": Stored("=H1*2", 2)}
    assert_withheld(recalculated(cells, {"H1": 3}, calculated=True)["F1"], "Sheet1!C1", "stale")


@pytest.mark.parametrize("overrides", [{"H1": 1}, {"H1": 0.5}])
def test_a_stored_value_outlives_an_override_that_does_not_reach_it(recalculated, overrides):
    cells = CALL | {"C1": Stored("=MYMACRO(H2)", 4), "H1": 1, "H2": Stored("=MAX(H1,2)", 2)}
    result = recalculated(cells, overrides, calculated=True)["F1"]
    assert (result.value, result.messages) == (approx(ROOT_2), ())


def test_a_stored_value_that_rests_on_a_stale_call(recalculated):
    cells = CALL | {"F2": Stored("=MYMACRO(F1)", 4), "F3": "=CHECK_AT_LEAST(F2,3)"}
    assert_withheld(recalculated(cells, calculated=True)["F3"], "Sheet1!F2", "stale")


def test_a_stale_value_reached_through_a_live_cell(recalculated):
    cells = {"H1": [[1], [Stored("=MYMACRO(H1)", 1)], [Stored("=IF(C1>3,C1-C2,H2)", 2)]]}
    cells["F1"] = "=FORM_BETA(H3,A1:D2)"
    assert_withheld(recalculated(cells, {"H1": 2}, calculated=True)["F1"], "Sheet1!H2", "stale")


def test_a_stale_value_found_in_a_cached_model(recalculated):
    cells = {"H1": [[1], [Stored("=MYMACRO(H1)", 1)], [Stored("=IF(C1>3,C1-C2,H2)", 2)]]}
    cells["F1"] = "=FORM_BETA(H3,A1:D2)"
    assert not recalculated(cells, calculated=True)["F1"].failed
    assert_withheld(recalculated(cells, {"H1": 2}, calculated=True)["F1"], "Sheet1!H2", "stale")


@pytest.mark.parametrize(
    "options", [{}, {"calculated": True, "prepare": lambda book: book.set_calc_mode("manual")}]
)
def test_a_stored_value_that_the_file_does_not_vouch_for(recalculated, options):
    result = recalculated(CALL | {"C1": Stored("=MYMACRO()", 4)}, **options)["F1"]
    assert_warned(result, ROOT_2, "Sheet1!C1", "may be stale")


def test_a_call_inside_a_macro_is_stale_after_any_override(recalculated):
    cells = {"H1": [[1], [Stored("=IF(C1>3,C1-C2,H1)", 2)]]}
    cells["F1"] = Stored("=MYMACRO(FORM_BETA(H2,A1:D2))", 1.5)
    assert_warned(recalculated(cells, calculated=True)["F1"], 1.5, "keeps its stored value")
    assert_withheld(recalculated(cells, {"H1": 2}, calculated=True)["F1"], "stale")


def linked(tmp_path, content, overrides=None):
    path = write(
        tmp_path / "book.xlsx", VARIABLES | CALL | {"C1": content, "H1": 2}, calculated=True
    )
    add_link(path, {"Geo": {"A1": 2, "A2": "clay", "B2": 3}})
    return Workbook(path, {at(c): value for c, value in (overrides or {}).items()}).recalculate()[0]


@pytest.mark.parametrize(
    "formula", ["=H1*[1]Geo!A1", '=H1*(VLOOKUP("clay",[1]Geo!A:B,2,0)-1)', "=H1*MIN([1]Geo!A1:B2)"]
)
def test_a_formula_with_a_link_follows_an_override(tmp_path, formula):
    result = linked(tmp_path, Stored(formula, 4), {"H1": 3})
    assert (result.value, result.messages) == (approx(2 * ROOT_2), ())


def test_a_link_with_no_stored_value_is_never_0(tmp_path):
    assert_withheld(linked(tmp_path, Stored("=[1]Geo!A9", 0)), "Sheet1!C1", "does not store")
    assert_withheld(linked(tmp_path, "=4+[1]Geo!A9"), "Sheet1!C1", "another workbook")
    assert_warned(linked(tmp_path, Stored("=4+[1]Geo!A9", 4)), ROOT_2, "keeps its stored value")


MACROS = """
Function Twice(x)
    Twice = 2 * x + Range("H2").Value
End Function
Function Asking(x)
    Asking = InputBox("how much") * x
End Function
"""


@pytest.fixture
def with_macro(tmp_path):
    def with_macro(content, overrides):
        cells = VARIABLES | CALL | {"C1": content, "H1": [[2], [0]]}
        path = write_with_vba(tmp_path / "book.xlsm", MACROS, cells, calculated=True)
        return Workbook(path, {at(c): value for c, value in overrides.items()}).recalculate()[0]

    return with_macro


@pytest.mark.parametrize("overrides", [{"H1": 3}, {"H2": 2}])
@pytest.mark.parametrize("content", [Stored("=Twice(H1)", 4), Stored("=1*Twice(H1+0)", 4)])
def test_a_vba_function_follows_an_override(with_macro, content, overrides):
    result = with_macro(content, overrides)
    assert (result.value, result.messages) == (approx(2 * ROOT_2), ())


def test_vba_source_that_does_not_give_the_stored_value(with_macro):
    result = with_macro(Stored("=Twice(H1)", 5), {"H1": 3})
    assert_warned(result, 2 * ROOT_2, "without --set", "gives 4 here where the file has 5")


def test_a_vba_function_that_cannot_be_translated(with_macro):
    content = Stored("=Asking(H1)", 4)
    assert with_macro(content, {}).messages == ()
    assert_withheld(with_macro(content, {"H1": 3}), "Sheet1!C1", "InputBox", "stale")
    assert_warned(with_macro(content, {"D2": 0.5}), 2 / math.sqrt(1.25), "keeps its stored value")


def test_a_subtotal_over_hidden_rows_keeps_its_stored_value(recalculated):
    def hide(book):
        book.worksheets()[0].set_row(5, options={"hidden": True})

    cells = CALL | {"C1": Stored("=SUBTOTAL(109,H5:H6)", 4), "H5": [[4], [100]]}
    assert recalculated(cells, calculated=True, prepare=hide)["F1"].value == approx(ROOT_2)


@pytest.mark.parametrize(
    ("formula", "caveat"),
    [
        ("=MODE(4,4,1)", "calls MODE"),
        ("=INT(4.35*100)", "whole but for rounding"),
        ('=SUMIF(H1:H2,">0",I1:I2)', "holds an error"),
        ("=GAMMA.INV(0.5,2500,0.01)", "a shape over 400"),
        ("=CHISQ.INV(0.5,5000)", "over 800 degrees"),
        ("=RANK(1E-14,{1E-14,2E-14})", "near 0"),
    ],
)
def test_a_call_that_the_engine_may_get_wrong(recalculated, formula, caveat):
    cells = {"H1": [[1, 4], [1, "=1/0"]], "F2": formula, "F3": "=CHECK_AT_LEAST(F2,0)"}
    assert_warned(recalculated(cells)["F3"], True, "Sheet1!F2", caveat)


def test_the_file_settles_a_doubtful_call(recalculated):
    def result(stored):
        cells = {"F2": Stored("=INT(4.35*100)", stored), "F3": f"=CHECK_CLOSE(F2,{stored},0)"}
        return recalculated(cells, calculated=True)["F3"]

    assert (result(434).value, result(434).messages) == (True, ())
    assert_warned(result(435), True, "keeps its stored value")


def test_an_error_of_the_engine_is_not_hidden_after_an_override(recalculated):
    cells = {"H1": 1, "H2": Stored('=VALUE("$5")*H1', 5), "F3": "=CHECK_AT_LEAST(IFERROR(H2,0),0)"}
    assert_warned(recalculated(cells, {"H1": 2}, calculated=True)["F3"], True, "Sheet1!H2")


def test_precision_as_displayed(tmp_path):
    path = write(tmp_path / "book.xlsx", VARIABLES | CALL)
    edit(path, "<calcPr ", '<calcPr fullPrecision="0" ', "xl/workbook.xml")
    assert_warned(Workbook(path).recalculate()[0], ROOT_2, "precision as displayed")


def test_a_circle_through_a_call(recalculated):
    results = recalculated(CALL | {"C1": Stored("=F1*3", 4), "F2": "=XLSHEET_WHY(F1)"})
    assert_withheld(results["F1"], "circular reference", "Sheet1!C1")
    assert "circular reference" in results["F2"].value


def test_a_circle_with_stored_values_and_iteration_off(recalculated):
    cells = CALL | {"C1": Stored("=H1/2+H2", 4), "H1": [[Stored("=C1", 4)], [2]]}
    assert_warned(recalculated(cells, calculated=True)["F1"], ROOT_2, "circular reference")
    assert_withheld(recalculated(cells, {"H2": 3}, calculated=True)["F1"], "stale")


def test_a_call_that_shares_another_one_s_model_shares_its_doubts(recalculated):
    second = [["R", "normal", "=C1", 2], ["S", "normal", "=C2", 2]]
    cells = {"A4": second, "H1": Stored("=2*0", 5), "H2": "=IF(C1>-99,C1-C2,H1)"}
    cells |= {"F1": "=FORM_BETA(H2,A1:D2)", "F2": "=FORM_BETA(H2,A4:D5)"}
    results = recalculated(VARIABLES | cells, calculated=True)
    assert_warned(results["F1"], ROOT_2, "Sheet1!H1 recalculates to 0")
    assert_warned(results["F2"], ROOT_2 / 2, "Sheet1!H1 recalculates to 0")
