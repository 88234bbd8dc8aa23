"""In a large model, a formula that is filled down is compiled once, and then copied cell by cell.

The fixed numbers that it only adds, multiplies and the like become parameters.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula import graph
from xlsheet.formula.addresses import Cell
from xlsheet.formula.graph import Node, Operation
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.live.scope import Cells
from xlsheet.formula.lowering import lower
from xlsheet.formula.slips import suspects_in
from xlsheet.formula.syntax import Call, Expression, Reference
from xlsheet.formula.unknowns import unknown
from xlsheet.formula.values import NUMBER, Scalar, Value

_ARITHMETIC = {graph.ADD, graph.SUBTRACT, graph.MULTIPLY, graph.DIVIDE}
_ANGLES = {"SIN", "COS", "TAN"}
_SAMPLED_COPIES = 32
"""A slip is copied with its formula, so one copy in so many is enough to look at."""
# These look behind a cell, at how its value came about.
_UNSTAMPED = {"ISNA", "IFNA", "ISERR", "VLOOKUP", "HLOOKUP", "LOOKUP", "MATCH", "XMATCH"}


class _Stamp(NamedTuple):
    """Nodes are numbered: the formula's cells first, then the constants, and then each step."""

    constants: list[Node]
    steps: list[tuple[Operation, tuple[int, ...]]]
    result: tuple[int, int, tuple[str, ...]]
    angles: list[tuple[str, int]]
    size: int
    """How many of its steps depend on a variable."""
    copies: Iterator[int]


class _Plan(NamedTuple):
    may_be_parameters: Sequence[bool]
    stamp: _Stamp | None
    """None where some of its fixed numbers must be known."""


class _Recorder:
    """The scope of a formula whose cells are not known yet."""

    def __init__(self) -> None:
        self.angles: list[tuple[str, Node]] = []
        self.unseen: list[Node] = []
        """Stand-ins for the calls that cannot be copied."""

    def resolve(self, expression: Expression, lower: Callable[[Expression], Value]) -> Value | None:
        assert isinstance(expression, Call)
        has_ranges = any(isinstance(part, Reference) for part in expression.arguments)
        if not has_ranges and expression.function not in _UNSTAMPED:
            return None
        self.unseen.append(unknown())
        return Scalar(self.unseen[-1])

    def saw_call(self, function: str, first: Value, result: Value) -> None:
        if function in _ANGLES and isinstance(first, Scalar):
            self.angles.append((function, first.number))


class Stamper:
    def __init__(self, reader: Reader, first_slot: int) -> None:
        self._reader, self._first_slot = reader, first_slot
        self.parameters: dict[Cell, float] = {}
        self._nodes: dict[Cell, Node] = {}
        self._plans: dict[tuple[int, tuple[bool, ...]], _Plan] = {}
        self.operations = 0
        """Past their limit it raises `OverflowError`, which no cell takes for its own refusal."""

    def value(
        self,
        cells: Cells,
        at: Cell,
        formula: Expression,
        names: Sequence[str],
        holes: Sequence[Cell],
    ) -> Scalar | dict[str, Value]:
        """The formula's value; or else what its names stand for, for it to be compiled as usual."""
        found = [cells.compiled.get(hole) for hole in holes]
        moves = tuple([each is not None and each.number.value is None for each in found])
        if (plan := self._plans.get((id(formula), moves))) is None:
            plan = self._plans[id(formula), moves] = _planned(formula, names, moves)
        nodes: list[Node | None] = []
        for hole, each, it_moves, may in zip(holes, found, moves, plan.may_be_parameters):  # noqa: B905
            if each is None:
                nodes.append(self.parameter(hole) if may else None)
            else:
                nodes.append(each.number if it_moves and each.kind is NUMBER else None)
        known = [node for node in nodes if node]
        if plan.stamp and len(known) == len(nodes):
            return self._stamped(plan.stamp, known, cells, at)
        triples = zip(names, holes, nodes, strict=True)
        return {name: Scalar(node) if node else cells.one(hole) for name, hole, node in triples}

    def parameter(self, cell: Cell) -> Node | None:
        if cell not in self._nodes and (number := self._reader.unwatched_number(cell)) is not None:
            self._nodes[cell] = Node(slot=self._first_slot + len(self._nodes))
            self.parameters[cell] = number
        return self._nodes.get(cell)

    def _stamped(self, stamp: _Stamp, nodes: list[Node], cells: Cells, at: Cell) -> Scalar:
        self.operations += stamp.size
        if self.operations > limits.OPERATIONS:
            raise OverflowError
        nodes += stamp.constants
        for operation, operands in stamp.steps:
            if len(operands) == 2:
                nodes.append(Node(operation, (nodes[operands[0]], nodes[operands[1]])))
            else:
                nodes.append(Node(operation, tuple([nodes[each] for each in operands])))
        copy = next(stamp.copies)
        for function, place in stamp.angles if copy < 8 or copy % _SAMPLED_COPIES == 0 else ():
            angle = Scalar(nodes[place])
            cells.suspects += suspects_in(str(at), function, angle, angle)
        number, kind, texts = stamp.result
        return Scalar(nodes[number], nodes[kind], texts)


def _planned(formula: Expression, names: Sequence[str], moves: Sequence[bool]) -> _Plan:
    inputs, recorder = [unknown() for _ in moves], _Recorder()
    unstamped = _Plan([False] * len(moves), None)
    try:
        value = lower(formula, recorder, dict(zip(names, map(Scalar, inputs), strict=True)))
    except InputError:
        return unstamped
    if type(value) is not Scalar:
        return unstamped
    nodes = list(graph.in_order([value.number, value.kind, *(a for _, a in recorder.angles)]))
    moving = {each for each, it_moves in zip(inputs, moves, strict=True) if it_moves}
    moving.update(recorder.unseen)
    needed = []
    for node in nodes:
        if not moving.isdisjoint(node.operands):
            moving.add(node)
            if node.operation not in _ARITHMETIC:
                operands = node.operands[:1] if node.operation is graph.SELECT else node.operands
                needed += [each for each in operands if each not in moving]
    needed += [each for each in (value.number, value.kind) if each not in moving]
    free = set(nodes).difference(graph.in_order(needed))
    may_be_parameters = [each in free for each in inputs]
    if recorder.unseen or not all(may_be_parameters):
        return _Plan(may_be_parameters, None)
    constants = [node for node in nodes if node.value is not None]
    made = [node for node in nodes if node.operation]
    places = {node: place for place, node in enumerate([*inputs, *constants, *made])}
    steps = [(n.operation, tuple(map(places.__getitem__, n.operands))) for n in made if n.operation]
    angles = [(function, places[angle]) for function, angle in recorder.angles]
    size = len(moving.intersection(made))
    result = places[value.number], places[value.kind], value.texts
    return _Plan(may_be_parameters, _Stamp(constants, steps, result, angles, size, count()))
