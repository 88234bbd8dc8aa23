"""Numbers as a graph of numpy operations. Constants fold as it is built; NaN is any error."""

import gc
import math
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from xlsheet import limits
from xlsheet.arrays import Array
from xlsheet.errors import XlsheetError
from xlsheet.methods.places import Kind

_SAME_TO_15_DIGITS = 2e-15
"""The relative gap within which Excel takes two numbers as equal, so that 0.1 + 0.2 = 0.3."""
_made: ContextVar[Iterator[int] | None] = ContextVar("made", default=None)


class Break(NamedTuple):
    """Where an operation is rough: wherever its key passes one of some levels."""

    kind: Kind
    levels: tuple[float, ...] = (0.0,)
    period: float = 0.0
    """If not 0, the one level repeats at this interval."""
    key: Callable[..., "Node | None"] = lambda first, *others: first
    """From the operands. None where these operands give no break."""
    held: Callable[..., "Node"] | None = None
    """For a jump or a bend: from a stand-in for the key, and the operands, to the value on the
    piece where the stand-in lies. By default the stand-in takes the first operand's place."""
    magnifies: bool = False
    """Whether it makes a narrow crest of a turn in its key, as 1/x and EXP(-x) do of a square."""


POLE, EDGE, TURN = Break("pole", magnifies=True), Break("edge"), Break("turn")
RISE = Break("rise", magnifies=True)


@dataclass(frozen=True, eq=False)
class Operation:
    """A vectorised function that gives NaN for NaN, and flags any infinity as numpy does."""

    function: Callable[..., Any]
    first_branch: int | None = None
    """For an operation that passes on one of its operands: the first that it can pass on."""
    is_comparison: bool = False
    is_search: bool = False
    """Whether its own failure is #N/A."""
    is_rounding: bool = False
    """Whether it gives nearly its first operand."""
    breaks: Break | None = None
    opened: Callable[..., "Node | None"] | None = None
    """Where one key cannot describe its breaks: from the operands to the same value in simpler
    operations, which declare their own. Only the search uses it, so it may be slower."""


class Node:
    """An input (`slot`), a constant (`value`), or an operation on other nodes."""

    __slots__ = ("last_slot", "missing", "operands", "operation", "slot", "value")

    def __init__(
        self,
        operation: Operation | None = None,
        operands: tuple["Node", ...] = (),
        value: float | None = None,
        slot: int | None = None,
    ) -> None:
        self.operation, self.operands, self.value, self.slot = operation, operands, value, slot
        self.missing: Node | None = None
        self.last_slot: int | None = None

    def __add__(self, other: "Term") -> "Node":
        if self.value == 0:
            return node(other)
        return self if _is(other, 0) else apply(ADD, self, other)

    def __sub__(self, other: "Term") -> "Node":
        return self if _is(other, 0) else apply(SUBTRACT, self, other)

    def __mul__(self, other: "Term") -> "Node":
        if self.value == 1:
            return node(other)
        return self if _is(other, 1) else apply(MULTIPLY, self, other)

    def __truediv__(self, other: "Term") -> "Node":
        return self if _is(other, 1) else apply(DIVIDE, self, other)

    def __neg__(self) -> "Node":
        return apply(NEGATE, self)

    def __radd__(self, other: float) -> "Node":
        return self + other

    def __rsub__(self, other: float) -> "Node":
        return apply(SUBTRACT, other, self)

    def __rmul__(self, other: float) -> "Node":
        return self * other

    def __rtruediv__(self, other: float) -> "Node":
        return apply(DIVIDE, other, self)


Term = Node | float


def node(term: Term) -> Node:
    return term if isinstance(term, Node) else Node(value=float(term))


def _is(term: Term, value: float) -> bool:
    return (term.value if isinstance(term, Node) else term) == value


ZERO, ONE, ERROR, NOT_AVAILABLE = node(0), node(1), node(math.nan), node(math.nan)


@contextmanager
def building() -> Iterator[None]:
    """Refuse a graph that outgrows the limits while it is built, before it fills the memory.

    A graph has no cycles, and the collector's searches for them would take a third of the time.
    """
    token, was_collecting = _made.set(count(1)), gc.isenabled()
    gc.disable()
    try:
        yield
    except XlsheetError as error:
        traceback.clear_frames(error.__traceback__)  # They hold all that was built.
        raise
    finally:
        _made.reset(token)
        if was_collecting:
            gc.enable()


def apply(operation: Operation, *terms: Term) -> Node:
    limits.check_time()
    operands = tuple(map(node, terms))
    values = [operand.value for operand in operands]
    if None in values:
        if (counter := _made.get()) and (made := next(counter)) > limits.OPERATIONS:
            limits.require_within(made, limits.OPERATIONS, "operations", "simplify the model")
        return Node(operation, operands)
    with np.errstate(all="ignore"):
        value = float(operation.function(*map(np.float64, values)))
    if math.isfinite(value):
        return node(value)
    own = NOT_AVAILABLE if operation.is_search else ERROR
    return next((o for o in operands if o.value is not None and math.isnan(o.value)), own)


def checked(function: Callable[..., Any], breaks: Break | None = None) -> Operation:
    """For a function that can give an infinity without flagging it, or swallow a NaN."""

    def guarded(*operands: Array) -> Array:
        with np.errstate(all="ignore"):
            result = function(*operands)
            return np.where(np.isfinite(result + 0 * sum(operands)), result, np.nan)

    return Operation(guarded, breaks=breaks)


def _comparison(test: Callable[[Array, Any], Any], is_ordering: bool = True) -> Operation:
    def compare(left: Array, right: Array) -> Array:
        gap = left - right
        result: Array = test(gap, _SAME_TO_15_DIGITS * np.abs(right)) + (gap - gap)
        return result

    def held(gap: Node, *_: Node) -> Node:
        return apply(by_sign, gap)

    by_sign = Operation(lambda gap: test(gap, 0.0) + (gap - gap))
    jump = Break("jump", key=Node.__sub__, held=held) if is_ordering else None
    return Operation(compare, is_comparison=True, breaks=jump)


def _extreme(function: np.ufunc, lead: Callable[[Node, Node], Node]) -> Operation:
    """MIN or MAX. The first of two is passed on where `lead` is below 0."""

    def held(gap: Node, first: Node, second: Node) -> Node:
        return apply(_BY_SIGN, gap, first, second)

    def knockout(*operands: Node) -> Node:
        return _in_pairs(lambda *two: apply(of_two, *two), list(dict.fromkeys(operands)))

    of_two = Operation(function, first_branch=0, breaks=Break("bend", key=lead, held=held))
    return Operation(lambda *operands: reduce(function, operands), first_branch=0, opened=knockout)


def _vertex(first: Node, second: Node) -> Node | None:
    """0 where a product of two linear functions of one thing, such as a square, turns."""
    (base, a, b), (other, c, d) = as_linear(first), as_linear(second)
    return base + (b / a + d / c) / 2 if base is other and a * c else None


def _as_extreme(test: Node, yes: Node, no: Node) -> Node | None:
    """IF(N < 0, 0, N) only bends, as MAX(0, N) does, though its test jumps."""
    if not (test.operation and test.operation.is_comparison and test.operation.breaks):
        return None
    compared = [each if each.value is None else each.value for each in test.operands]
    branches = [each if each.value is None else each.value for each in (yes, no)]
    if compared not in (branches, branches[::-1]):
        return None
    is_greater = test.operation in {COMPARISONS[">"], COMPARISONS[">="]}
    return apply(MAXIMUM if is_greater == (compared == branches) else MINIMUM, yes, no)


def _pick(position: Array, *options: Array) -> Array:
    result = np.full(
        np.broadcast_shapes(*{np.shape(each) for each in (position, *options)}), np.nan
    )
    for at, option in enumerate(options):
        np.copyto(result, option, where=position == at)
    return result


ADD, SUBTRACT, NEGATE = Operation(np.add), Operation(np.subtract), Operation(np.negative)
MULTIPLY = Operation(np.multiply, breaks=TURN._replace(key=_vertex))
DIVIDE = Operation(np.divide, breaks=POLE._replace(key=lambda _, divisor: divisor))
_BY_SIGN = Operation(lambda gap, below, above: np.where(gap > 0, above, below) + (gap - gap))
ABSOLUTE = Operation(np.abs, breaks=Break("bend", held=lambda at, x: apply(_BY_SIGN, at, -x, x)))
MINIMUM = _extreme(np.minimum, lambda first, second: first - second)
MAXIMUM = _extreme(np.maximum, lambda first, second: second - first)
SELECT = Operation(
    lambda test, yes, no: np.where(test, yes, no) + (test - test),
    first_branch=1,
    opened=_as_extreme,
)
PICK = Operation(_pick, first_branch=1)
IS_ERROR = Operation(lambda operand: np.isnan(operand) * 1.0)
COMPARISONS = {
    "=": _comparison(lambda gap, slack: np.abs(gap) <= slack, is_ordering=False),
    "<>": _comparison(lambda gap, slack: np.abs(gap) > slack, is_ordering=False),
    "<": _comparison(lambda gap, slack: gap < -slack),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(lambda gap, slack: gap >= -slack),
}


def compare(left: Term, sign: str, right: Term) -> Node:
    return apply(COMPARISONS[sign], left, right)


def is_error(operand: Node) -> Node:
    return apply(IS_ERROR, operand)


def select(test: Node, yes: Term, no: Term) -> Node:
    """`yes` where the test is not 0, else `no`. An error in the other one does not spread."""
    if test.value is None:
        return apply(SELECT, test, yes, no)
    return test if math.isnan(test.value) else node(yes if test.value else no)


def pick(position: Node, options: Sequence[Term]) -> Node:
    """The option at a whole position counted from 0; an error past either end."""
    choices = [node(option) for option in options]
    if position.value is not None:
        if math.isnan(position.value):
            return position
        return choices[int(position.value)] if 0 <= position.value < len(choices) else ERROR
    if any(choice.value is None or choice is NOT_AVAILABLE for choice in choices):
        return apply(PICK, position, *choices)
    return apply(_table(tuple(choice.value for choice in choices)), position)


@lru_cache(maxsize=256)
def _table(values: tuple[float, ...]) -> Operation:
    """Cached, so that a column of formulas that read one table share one operation."""
    table = np.array([*values, np.nan])
    return Operation(
        lambda at: table[np.where((at >= 0) & (at < len(table)), at, -1).astype(np.intp)]
    )


def total(terms: Sequence[Node]) -> Node:
    """Summed in pairs, so that a long sum is shallow and its additions can be made together."""
    fixed = reduce(Node.__add__, [term for term in terms if term.value is not None], ZERO)
    varying = [term for term in terms if term.value is None]
    return _in_pairs(Node.__add__, varying) + fixed if varying else fixed


def _in_pairs(join: Callable[[Node, Node], Node], level: list[Node]) -> Node:
    while len(level) > 1:
        pairs = list(map(join, level[::2], level[1::2]))
        level = pairs + level[2 * len(pairs) :]
    return level[0]


def as_linear(node: Node) -> tuple[Node, float, float]:
    """The node as a base, times a constant, plus a constant."""
    scale, shift = 1.0, 0.0
    while node.operands:
        operation, first, last = node.operation, node.operands[0], node.operands[-1]
        inner, fixed = (first, last.value) if first.value is None else (last, first.value)
        if operation is NEGATE:
            scale = -scale
        elif fixed is None:
            break
        elif operation is ADD:
            shift += scale * fixed
        elif operation is SUBTRACT:
            scale = scale if inner is first else -scale
            shift -= scale * fixed
        elif operation is MULTIPLY:
            scale *= fixed
        elif operation is DIVIDE and inner is first and fixed:
            scale /= fixed
        else:
            break
        node = inner
    return node, scale, shift


def in_order(roots: Sequence[Node], skip: Callable[[Node], bool] | None = None) -> Iterator[Node]:
    """Each node once, after its operands. Depth first, so that few results are held at a time."""
    seen: set[Node] = set()
    trail: list[tuple[Node, Iterator[Node]]] = []
    current, pending = ZERO, iter(roots)
    while True:
        for operand in pending:
            if operand in seen or (skip and skip(operand)):
                continue
            seen.add(operand)
            if operand.operands:
                trail.append((current, pending))
                current, pending = operand, iter(operand.operands)
                break
            yield operand
        else:
            if not trail:
                break
            yield current
            current, pending = trail.pop()
    limits.check_time()


def is_missing(root: Node) -> Node:
    """1 where the node's error is #N/A. As in Excel, the first operand in error decides."""
    for current in in_order([root], skip=lambda known: known.missing is not None):
        flags = [operand.missing or ZERO for operand in current.operands]
        operation, own = current.operation, ONE if current is NOT_AVAILABLE else ZERO
        deciding = len(flags)
        if operation and operation.is_search:
            own, deciding = is_error(current), 1
        elif operation is IS_ERROR or all(flag.value == 0 for flag in flags):
            deciding = 0
        elif operation and operation.first_branch:
            taken = apply(operation, current.operands[0], *flags[1:])
            own, deciding = select(is_error(taken), ZERO, taken), 1
        for at in reversed(range(deciding)):
            own = select(is_error(current.operands[at]), flags[at], own)
        current.missing = own
    return root.missing or ZERO
