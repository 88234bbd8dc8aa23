import numpy as np
import pytest

import xlsheet
from xlsheet.formula import graph
from xlsheet.formula.graph import Node, Operation
from xlsheet.formula.output import Output


def test_what_the_held_inputs_decide_is_worked_out_once_and_at_one_point():
    shapes = []
    double = Operation(lambda width: shapes.append(width.shape) or 2 * width)
    output = Output(graph.apply(double, Node(slot=0)) * Node(slot=1), 2)
    held = output.holding((1,), np.array([[3.0], [0.0]]))
    assert held(np.array([[1.0, 2.0]])).tolist() == [6, 12]
    assert held(np.array([[5.0]])).tolist() == [30]
    assert shapes == [(1,)]


@pytest.mark.parametrize(
    ("text", "at_one", "at_two"),
    [
        ("B^2*x - y", [0, -1], [3, 5]),
        ("CHOOSE(B,x,y)", [1, 2], [1, 3]),
        ("x/(B-1)", [np.nan, np.nan], [1, 2]),
        ("IFERROR(x/(B-1),y)", [1, 3], [1, 2]),
        ("B", [1, 1], [2, 2]),
        ("x", [1, 2], [1, 2]),
    ],
)
def test_each_value_of_a_dimension_gives_its_own_g(text, at_one, at_two):
    g, points = xlsheet.limit_state(text, ["x", "B", "y"]), np.array([[1.0, 2.0], [1.0, 3.0]])
    first, second = g.fixed({"B": 1}), g.fixed({"B": 2})
    np.testing.assert_array_equal([first(points), second(points)], [at_one, at_two])
