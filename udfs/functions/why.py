"""XLSHEET_WHY: the reason for a cell's error, or its warnings.

It keeps no record of past calls, which could be stale. It reads the cell's formula and makes the
calls in it again, and as a rule finds their results in the cache.
"""

import math
from collections import deque
from collections.abc import Callable

from udfs.functions.declaration import DECLARED, Argument, Call, declare
from udfs.functions.running import Outcome, key_of, run
from udfs.tables.grid import Range
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.formula import syntax
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.book import Book, CellError, shared
from xlsheet.formula.live.precedents import areas_read
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.live.references import area_of, meaning_of
from xlsheet.formula.live.scope import Cells, CellScope
from xlsheet.formula.lowering import lower
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import Expression
from xlsheet.formula.values import Matrix, Value, as_matrix, scalar

_NAME = "XLSHEET_WHY"
_LONGEST_TEXT = 8000
_MOST_CELLS_FOLLOWED = 200


class _Replay(CellScope):
    """Makes the calls of our functions in one cell's formula, and collects their messages."""

    def __init__(self, book: Book, reader: Reader, at: Cell) -> None:
        super().__init__(Cells(reader), at)
        self._book = book
        self._followed: set[syntax.Name] = set()
        self._has_let = False
        self.outcomes: list[Outcome] = []
        self.unknown: list[str] = []

    @property
    def has_failed(self) -> bool:
        """A sweep can hold errors, each with a warning, and not fail as a whole."""
        return any(
            outcome.failure or (outcome.warnings and isinstance(outcome.value, list))
            for outcome in self.outcomes
        )

    @property
    def verdict(self) -> str:
        messages = [message for outcome in self.outcomes for message in outcome.messages]
        quiet = "ok" if self.outcomes else f"{self._at} calls no xlsheet function"
        return " | ".join(dict.fromkeys(messages + self.unknown)) or quiet

    def visit(self, expression: Expression, lets: tuple[Expression, ...] = ()) -> None:
        """`lets` holds the names and values that the enclosing LETs have bound."""
        match expression:
            case syntax.Name() if expression not in self._followed and expression not in lets[::2]:
                self._followed.add(expression)
                if meaning := meaning_of(self._reader, expression, self._at):
                    self.visit(meaning)
            case syntax.Call(function) if _is_ours(expression):
                if self._value(expression, lets) is None:
                    self.unknown.append(
                        f"an argument of {function} is too involved to work out again; "
                        "put it in a cell of its own, or use the function's report"
                    )
            case syntax.Call("LET", (*pairs, result)):
                for at, value in enumerate(pairs[1::2]):
                    self.visit(value, (*lets, *pairs[: 2 * at]))
                self.visit(result, (*lets, *pairs))
            case syntax.Call("IF", (test, *branches)):
                self.visit(test, lets)
                truth = self._truth(test, lets)
                for branch in branches if truth is None else branches[1 - truth : 2 - truth]:
                    self.visit(branch, lets)
            case _:
                for part in syntax.parts(expression):
                    self.visit(part, lets)

    def _value(self, expression: Expression, lets: tuple[Expression, ...]) -> Value | None:
        try:
            return lower(syntax.Call("LET", (*lets, expression)) if lets else expression, self)
        except InputError:
            return None

    def _truth(self, test: Expression, lets: tuple[Expression, ...]) -> bool | None:
        """None where it is not one known value."""
        value = self._value(test, lets)
        numbers = [item.as_test().value or 0 for item in as_matrix(value)] if value else []
        return bool(numbers[0]) if len(numbers) == 1 and not math.isnan(numbers[0]) else None

    def resolve(self, expression: Expression, lower: Callable[[Expression], Value]) -> Value | None:
        self._has_let |= isinstance(expression, syntax.Call) and expression.function == "LET"
        if not (isinstance(expression, syntax.Call) and _is_ours(expression)):
            return super().resolve(expression, lower)
        arguments = [self._argument(part, lower) for part in expression.arguments]
        call = DECLARED[expression.function], arguments
        self.outcomes.append(shared(self._book, key_of(*call), lambda: run(*call)))
        value = self.outcomes[-1].value
        rows = value if isinstance(value, list) else [[value]]
        return Matrix([[scalar(item) for item in row] for row in rows])

    def _argument(self, part: Expression, lower: Callable[[Expression], Value]) -> object:
        # A reference is passed on unread, unless it may be a name of a LET's own.
        if not self._has_let and (area := area_of(self._reader, part, self._at)):
            return Range(self._book, area)
        matrix = as_matrix(lower(part))
        if matrix.area:
            return Range(self._book, matrix.area)
        return [[item.constant() for item in row] for row in matrix.rows]


def _is_ours(call: syntax.Call) -> bool:
    return call.function in DECLARED and call.function != _NAME


def outcomes_of(book: Book, at: Cell, formula: str) -> list[Outcome]:
    """Of the calls of our functions that this formula would make in that cell, innermost first."""
    replay = _Replay(book, Reader(book), at)
    replay.visit(parse_cell(formula))
    return replay.outcomes


def _explain(book: Book, start: Cell) -> str:
    """An error that did not arise in this cell is followed back through its precedents."""
    reader, pending, seen = Reader(book), deque([start]), {start}
    shown, origin = book.values(start.area)[0][0], start
    while pending and len(seen) < _MOST_CELLS_FOLLOWED:
        limits.check_time()
        cell = pending.popleft()
        formula = reader.formula(cell)
        at = formula.array.first if formula and formula.array else cell
        expression = parse_cell(formula.text) if formula else syntax.Literal(None)
        replay = _Replay(book, reader, at)
        replay.visit(expression)
        if replay.unknown or not isinstance(shown, CellError) or replay.has_failed:
            return replay.verdict if cell == start else f"{cell}: {replay.verdict}"
        errors = [
            c
            for area in areas_read(reader, expression, at)
            for c in _errors(book, reader.used_part(area))
        ]
        if not errors and origin == start:
            origin = cell
        fresh = [error for error in errors if error not in seen][:10]
        seen.update(fresh)
        pending.extend(fresh)
    return f"{start} shows {shown}, which no xlsheet function gave; check the formula in {origin}"


def _errors(book: Book, area: Area) -> list[Cell]:
    values = (value for row in book.values(area) for value in row)
    pairs = zip(area.cells(), values, strict=True)
    return [cell for cell, value in pairs if isinstance(value, CellError)]


@declare(
    _NAME,
    'The reason for the error in a cell that calls an xlsheet function, or its warnings, or "ok".',
    [Argument("cell", "The cell to explain.")],
    example="B2",
)
def why(call: Call) -> str:
    source = call["cell"].source
    if source is None:
        raise InputError("cell: is a value, not a reference; give the cell, as in XLSHEET_WHY(B2)")
    return _explain(source.book, source.area.first)[:_LONGEST_TEXT]
