"""The syntax tree of an Excel formula."""

from collections.abc import Iterator
from dataclasses import dataclass

from xlsheet.formula.book import CellValue


@dataclass(frozen=True, slots=True)
class Literal:
    value: CellValue
    """None for an argument that is left out."""


@dataclass(frozen=True, slots=True)
class ArrayLiteral:
    rows: tuple[tuple[CellValue, ...], ...]


@dataclass(frozen=True, slots=True)
class Name:
    name: str
    sheet: str | None = None


@dataclass(frozen=True, slots=True)
class Reference:
    address: str
    sheet: str | None = None
    """"First:Last" for a reference through several sheets."""


@dataclass(frozen=True, slots=True)
class TableReference:
    table: str
    """Empty inside the table itself."""
    selector: str


@dataclass(frozen=True, slots=True)
class External:
    """A reference to another workbook."""

    text: str


@dataclass(frozen=True, slots=True)
class Chain:
    """Operands joined, left to right, by operators of one precedence.

    A sum of a thousand terms is one flat chain, so that walking it needs no deep recursion.
    """

    operators: tuple[str, ...]
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A function call. The operators -x, x%, @x and x# are calls too."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Literal | ArrayLiteral | Name | Reference | TableReference | External | Chain | Call

NEGATE, PERCENT, INTERSECT, SPILL = "-", "%", "SINGLE", "ANCHORARRAY"
APPLY = "LAMBDA"
"""Stands for calling the result of an expression, as in LAMBDA(x, x + 1)(2)."""


def is_arithmetic(expression: Expression) -> bool:
    """Whether it is a chain that joins values, and not references."""
    return isinstance(expression, Chain) and expression.operators[0] not in {":", " ", ","}


def is_left_out(expression: Expression) -> bool:
    return type(expression) is Literal and expression.value is None


def parts(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Chain):
        return expression.operands
    return expression.arguments if isinstance(expression, Call) else ()


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all that is inside it, in reading order."""
    pending = [expression]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(parts(current)))
