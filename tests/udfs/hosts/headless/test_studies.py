"""The calls of a study share the reading of their tables, and must each get their own answer."""

import math

import pytest

from tests.workbook_files import DataTable

TABLES = {
    "F1": [["R", "normal", 4, 1], ["S", "normal", 2, 1], ["T", "lognormal", 1, 1]],
    "K1": [["R", "S", 0.5], ["R", "S", -0.5]],
    "K4": [["B", 0, 9, 0.5], ["B", 0, 9, 2]],
}


def test_each_argument_tells_two_designs_apart(recalculated):
    """The extra resistance for an index of b is b·sd - 2."""
    calls = {
        '"R+B-S",A1:D2,"B",0,9,3': 3 * 2**0.5 - 2,
        '"R+B-S",A1:D2,"B",0,9,4': 4 * 2**0.5 - 2,
        '"R+2*B-S",A1:D2,"B",0,9,3': (3 * 2**0.5 - 2) / 2,
        '"R+B-S",A1:D2,"B",0,9,3,K1:M1': 1,
        '"R+B-S",A1:D2,"B",0,9,3,K2:M2': 3 * 3**0.5 - 2,
        '"R+B-S",A1:D2,"B",0,9,3,K1:M1,"correlation_space=kendall"': (
            3 * (2 - 2 * math.sin(math.pi / 4)) ** 0.5 - 2
        ),
        '"R+B-S",A1:D2,"B",0,2,3': None,
        '"R+B-S",A1:D2,"B",3,9,3': None,
        '"R+B-S",A1:D2,"C",0,9,3': None,
    }
    results = recalculated(TABLES | {"X1": [[f"=FORM_DESIGN({each})"] for each in calls]})
    assert [each.value for each in results.values()] == pytest.approx(list(calls.values()))


def test_each_argument_tells_two_grid_searches_apart(recalculated):
    calls = {
        'K4:N4,"B",3': 2.5,
        'K4:N4,"B",4': 4,
        'K5:N5,"B",3': 4,
        'K4:N4,"-B",3': 9,
        'K4:N4,"B",3,"B>5"': 5.5,
    }
    cells = {"X1": [[f'=SUM(RBDO_DESIGN("R+B-S",A1:D2,{each}))'] for each in calls]}
    assert [each.value for each in recalculated(TABLES | cells).values()] == list(calls.values())


def test_every_call_gets_the_warnings_of_a_table_that_they_share(recalculated):
    table = [["name", "distribution", "mean", "sd", "cov"], ["R", "normal", 4, 1, 0.5]]
    calls = ['=FORM_BETA("R",P1:T2)', '=FORM_BETA("R-1",P1:T2)']
    calls += [f'=FORM_DESIGN("R+B",P1:T2,"B",-3,3,{target})' for target in (3, 4)]
    results = recalculated({"P1": table, "X1": [[call] for call in calls]}).values()
    assert [sum("cell Sheet1!" in text for text in each.messages) for each in results] == [1] * 4


def test_a_data_table_reads_the_variables_again_for_each_entry(recalculated):
    cells = {"F1": '=FORM_DESIGN("R+B-S",A1:D2,"B",0,9,3)', "G2": [[3], [2]], "H1": "=F1"}
    cells |= {"H2:H3": DataTable(column_input="C1"), "J1": "=CHECK_AT_LEAST(H3-H2,0.999)"}
    assert recalculated(cells)["J1"].value is True
