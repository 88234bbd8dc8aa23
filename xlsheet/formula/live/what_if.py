"""GOAL_SEEK, MIN_OVER, MAX_OVER and the cells of a data table, each as a frame of its own."""

import math
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import Book
from xlsheet.formula.graph import Node, node
from xlsheet.formula.live.frames import WHAT_IFS, Frame, number_or_error, substituted_in
from xlsheet.formula.live.precedents import WITH_CELLS_REPLACED
from xlsheet.formula.live.tracing import end_of_links
from xlsheet.formula.solving.extremes import Span, least_over
from xlsheet.formula.solving.roots import UNBOUNDED, roots_of, without_folds
from xlsheet.formula.solving.routine import Routine, with_and_without_rounding
from xlsheet.formula.unknowns import moved_by, slots_of, slots_read
from xlsheet.formula.values import BLANK, OMITTED, Matrix, Scalar, Value, as_matrix, single


class GridRow(NamedTuple):
    """One parameter of a grid: its lower, upper and step, their cells, and its own link."""

    numbers: tuple[float, ...]
    cells: tuple[Cell, ...]
    link: Cell


def _area(value: Value, argument: str) -> Area:
    if not isinstance(value, Matrix) or value.area is None:
        raise InputError(f"{argument}: is a value, not a reference; give the cell itself")
    return value.area


def _each(value: Value, count: int, argument: str) -> list[Scalar]:
    items = list(as_matrix(value))
    if len(items) not in {1, count}:
        raise InputError(
            f"{argument}: has {len(items)} values for {count} unknowns; give one, or one for each"
        )
    return items * (count // len(items))


def _bounds(value: Value, count: int, argument: str, default: float) -> list[Node]:
    return [
        node(default) if item.kind is BLANK or item.texts == ("",) else _number(item, argument)
        for item in _each(value, count, argument)
    ]


def _number(value: Scalar, argument: str) -> Node:
    number = value.as_number()
    if math.isnan(number.value or 0):
        raise InputError(f"{argument}: is no number; give one")
    return number


def _require_read(
    cells: Sequence[Cell], unknowns: Sequence[Node], by: Sequence[Node], reader: str
) -> None:
    read = set(slots_of(moved_by(by, slots_of(unknowns))))
    for cell, slot in zip(cells, slots_of(unknowns), strict=True):
        if slot not in read:
            raise InputError(f"{reader} does not depend on {cell}; give a cell that feeds it")


def goal_seek(frame: Frame, arguments: Sequence[Value]) -> Value:
    if not 3 <= len(arguments) <= 6:
        raise InputError("takes set_cell, to_value, by_cell, result, lower and upper; check them")
    set_cell, to_value, by_cell, result, lower, upper = [*arguments, *[OMITTED] * 3][:6]
    subject, changed = _area(set_cell, "set_cell"), _area(by_cell, "by_cell")
    count = changed.size
    limits.require_within(count, limits.VARIABLES, "unknowns", "solve for fewer")
    if subject.size != count:
        raise InputError(
            f"set_cell has {subject.size} cells but by_cell has {count}; give one for each unknown"
        )
    is_left_out = isinstance(result, Scalar) and result.kind is BLANK
    wanted = changed if is_left_out else _area(result, "result")
    target = to_value.area if isinstance(to_value, Matrix) else None
    guesses = [_number(each, f"by_cell, {changed}") for each in as_matrix(by_cell)]
    cells, unknowns = list(changed.cells()), frame.work.unknowns(guesses)
    replaced = dict(zip(cells, map(Scalar, unknowns), strict=True))
    left, shown, *right = frame.with_replaced([subject, wanted, *filter(None, [target])], replaced)
    goals = _each(right[0] if right else to_value, count, "to_value")
    residuals = [
        without_folds(number_or_error(value) - _number(goal, "to_value"))
        for value, goal in zip(left, goals, strict=True)
    ]
    _require_read(cells, unknowns, residuals, f"set_cell, {subject},")
    least, most = (
        _bounds(lower, count, "lower", -UNBOUNDED),
        _bounds(upper, count, "upper", UNBOUNDED),
    )
    for low, high in zip(least, most, strict=True):
        if low.value is not None and high.value is not None and low.value >= high.value:
            raise InputError(f"lower, {low.value:g}, is not below upper, {high.value:g}; swap them")
    merger, anchored = frame.work.merger, frame.work.anchored
    roots = with_and_without_rounding(
        lambda nodes: roots_of(Routine(nodes, unknowns, merger), guesses, least, most, anchored),
        residuals,
        slots_of(unknowns),
    )
    values = substituted_in(list(shown), dict(zip(slots_of(unknowns), roots, strict=True)))
    # Where there is no root, not even a result that ignores the unknowns has a value.
    found = roots[0] - roots[0]
    items = iter(
        values if wanted == changed else [Scalar(v.number + found, v.kind, v.texts) for v in values]
    )
    return Matrix([list(islice(items, shown.width)) for _ in range(shown.height)])


def register_extremes(read_grid: Callable[[Book, Area], Sequence[GridRow]]) -> None:
    """The layer above knows how to read a table."""
    WHAT_IFS["MIN_OVER"] = lambda frame, given: _least(frame, given, read_grid, 1)
    WHAT_IFS["MAX_OVER"] = lambda frame, given: _least(frame, given, read_grid, -1)


def _least(
    frame: Frame,
    arguments: Sequence[Value],
    read_grid: Callable[[Book, Area], Sequence[GridRow]],
    sign: int,
) -> Value:
    if len(arguments) != 2:
        raise InputError("takes result and grid; check them")
    result, grid = _area(arguments[0], "result"), _area(arguments[1], "grid")
    if result.size > 1:
        raise InputError(f"result: {result} is several cells; give one")
    rows = frame.reader.observe(lambda book: read_grid(book, grid))
    cells = [end_of_links(frame.reader, row.link) for row in rows]
    if len(set(cells)) < len(cells):
        raise InputError("grid: two rows stand for one cell; give each its own")
    spans = [
        Span(
            *[frame.moving(cell) or node(n) for n, cell in zip(row.numbers, row.cells, strict=True)]
        )
        for row in rows
    ]
    starts = [single(frame.cells.matrix(row.link.area)).as_number() for row in rows]
    parameters = frame.work.unknowns(starts, are_candidates=True)
    (found,) = frame.with_replaced([result], dict(zip(cells, map(Scalar, parameters), strict=True)))
    value = number_or_error(single(found))
    _require_read(cells, parameters, [value], f"result, {result},")
    (least,) = with_and_without_rounding(
        lambda nodes: [least_over(nodes[0], parameters, spans)],
        [sign * value],
        slots_read([value]) - frame.work.candidates,
    )
    return Scalar(sign * least)


def _with_cells_replaced(frame: Frame, arguments: Sequence[Value]) -> Value:
    if len(arguments) not in {3, 5}:
        raise InputError("takes a result, and one or two pairs of a cell and its value; check them")
    result, *inputs = [_area(each, "its cell") for each in (arguments[0], *arguments[1::2])]
    replaced = {a.first: single(value) for a, value in zip(inputs, arguments[2::2], strict=True)}
    return single(frame.with_replaced([result], replaced)[0])


WHAT_IFS |= {"GOAL_SEEK": goal_seek, WITH_CELLS_REPLACED: _with_cells_replaced}
