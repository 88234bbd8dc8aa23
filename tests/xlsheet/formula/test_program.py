import numpy as np
import pytest

from tests.xlsheet.formula.oracles import CASES, POINTS, lowered
from xlsheet import limits
from xlsheet.errors import TimeLimitError
from xlsheet.formula import graph, program
from xlsheet.formula.graph import Node, Operation
from xlsheet.formula.layers import Layers
from xlsheet.formula.program import Program, distinct
from xlsheet.formula.unknowns import substituted

X, Y = Node(slot=0), Node(slot=1)


def counting(calls):
    return Operation(lambda x: calls.append(x.shape) or 2 * x)


def test_equal_parts_are_evaluated_once():
    calls = []
    double = counting(calls)
    result = Program([graph.apply(double, X + 1) * graph.apply(double, X + 1)], 1)(np.ones((1, 2)))
    assert result.tolist() == [[16, 16]] and len(calls) == 1


def test_a_wide_graph_takes_one_call_for_few_points_and_short_arrays_for_many():
    calls = []
    double = counting(calls)
    wide = Program([graph.total([graph.apply(double, X + k) for k in range(1, 201)])], 1)
    assert wide(np.ones((1, 3))).tolist() == [[200 * 203] * 3]
    assert calls == [(200, 3)]
    calls.clear()
    assert (wide(np.ones((1, 5000))) == 200 * 203).all()
    assert calls == [(5000,)] * 200


def test_layers_give_what_single_steps_do_for_every_function():
    inputs = [Node(slot=slot) for slot in range(3)]
    outputs = [lowered(formula, inputs).number for formula in CASES]
    points = np.array(POINTS, float).T
    with np.errstate(all="ignore"):
        together = Layers(*distinct(outputs), 3).execute(points, (len(POINTS),), careful=True)
    apart = [Program([output], 3)(np.repeat(points, 50, axis=1))[0, ::50] for output in outputs]
    np.testing.assert_allclose(together, apart, rtol=1e-14)


@pytest.mark.parametrize("has_flags", [True, False])
def test_an_infinity_on_the_way_is_an_error_at_its_own_point_alone(monkeypatch, has_flags):
    monkeypatch.setattr(program, "_REPORTS_INFINITIES", has_flags)
    np.testing.assert_equal(Program([1 / (1 / X)], 1)(np.array([[0.0, 2.0]])), [[np.nan, 2]])


def test_many_points_are_taken_in_blocks(monkeypatch):
    monkeypatch.setattr(program, "_MOST_HELD_VALUES", 64)
    points = np.arange(200.0).reshape(2, 100)
    given = points.copy()
    np.testing.assert_equal(Program([X * Y, X], 2)(points), [given[0] * given[1], given[0]])
    np.testing.assert_equal(points, given)


def test_evaluation_stops_at_the_time_limit():
    evaluate = Program([X * Y], 2)
    with limits.time_limit(-1), pytest.raises(TimeLimitError):
        evaluate(np.ones((2, 1)))


@pytest.mark.parametrize("held", [{0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}])
def test_every_function_takes_a_constant_put_in_after_it_was_built(held):
    inputs = [Node(slot=slot) for slot in range(3)]
    outputs = [lowered(formula, inputs).number for formula in CASES]
    whole = Program(outputs, 3)
    for point in POINTS[::3]:
        points = np.array(POINTS * 50, float).T
        points[list(held)] = np.array(point)[list(held), np.newaxis]
        folded = substituted(outputs, {slot: graph.node(point[slot]) for slot in held})
        np.testing.assert_allclose(Program(folded, 3)(points), whole(points), rtol=1e-13)
