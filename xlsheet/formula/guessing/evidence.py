"""Weighing whether a typed number is a guess that some cell checks."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import InputError
from xlsheet.formula import syntax
from xlsheet.formula.addresses import Area, Cell
from xlsheet.formula.graph import Node
from xlsheet.formula.guessing.survey import Check, Survey, significant_digits
from xlsheet.formula.live.frames import Frame, number_or_error
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.live.references import area_of
from xlsheet.formula.live.scope import CellScope
from xlsheet.formula.live.tracing import Tracer
from xlsheet.formula.live.work import Work
from xlsheet.formula.lowering import lower
from xlsheet.formula.program import Program
from xlsheet.formula.solving.roots import without_folds
from xlsheet.formula.syntax import Call, Chain, Expression, Name
from xlsheet.formula.values import Scalar, as_matrix, single

_GUESS_WORDS = re.compile(
    r"guess|assum|trial|iterat|goal ?seek|solver|neutral axis"
    r"|tanteo|supuest|假[定设]|试算|初值|迭代",
    re.IGNORECASE,
)
_KNOWN_NUMBERS = (9.81, 9.807, 9.80665, 32.2, 62.4, 0.3048, 25.4, 101.3, 101.325, 3.14, 3.142)
_MACHINE_DIGITS = 6
"""Nobody types so many, so Goal Seek or Solver did."""
_LOOSEST = 0.05
"""The furthest that a guess is taken to be from its root, as a share of itself."""
_FAR = 0.25
_CANCELLING = 0.1
_MOST_RIVALS = 12
_MOST_TRIED = 12
_NUDGE = 0.005
_STRAIGHT, _EXACT = 1e-6, 1e-9
_WRAPPERS = {"ABS", "ROUND", "SQRT", syntax.NEGATE, syntax.PERCENT}


class Equation(NamedTuple):
    """What GOAL_SEEK would be given."""

    set_cell: Cell
    to_value: Cell | float


class Finding(NamedTuple):
    cell: Cell
    equation: Equation
    pulls: Mapping[Cell, float]
    """How far each other number or input moves its root, where that is at all."""
    rank: tuple[float, ...]
    is_weak: bool
    """Whether it counts only beside another guess."""


_Suspect = tuple[Equation, list[Cell]]
"""An equation that nearly holds, and the numbers that might have been chosen to make it."""


class _Number(NamedTuple):
    value: float
    digits: int
    last_place: float
    is_named: bool
    """Whether its label, or Solver, calls it a guess."""


class Weighing:
    def __init__(
        self,
        reader: Reader,
        survey: Survey,
        outputs: Sequence[Cell],
        moving: Sequence[Cell],
        named: Collection[Cell],
    ) -> None:
        self._reader, self._survey, self._outputs = reader, survey, outputs
        self._moving, self._named = moving, named
        self._work = Work(Tracer(reader))
        self._sheet = Frame(self._work, [], {}, path=survey.off_the_path)
        self._values = reader.numbers_in({n: None for c in survey.checks for n in c.numbers})
        self._numbers: dict[Cell, _Number] = {}

    def findings(self) -> list[Finding]:
        """Each equation with the likeliest number that it checks, and each number once."""
        suspects = [each for check in self._survey.checks for each in self._suspects(check)]
        if not any(cell in self._survey.fixed for _, cells in suspects for cell in cells):
            return []
        suspects.sort(key=lambda each: -max(map(self._prior, each[1])))
        found = self._tried(suspects[:_MOST_TRIED])
        found.sort(key=lambda each: each.rank, reverse=True)
        chosen: dict[Cell, Finding] = {}
        spent: set[Equation] = set()
        near = {finding.equation for finding in found if finding.rank[0]}
        for finding in found:
            if finding.equation in spent or finding.equation not in near:
                continue
            if finding.cell not in chosen:
                chosen[finding.cell] = finding
                spent.add(finding.equation)
            elif _say_the_same(finding, chosen[finding.cell]):
                spent.add(finding.equation)
        return list(chosen.values())

    def _shown(self, cell: Cell) -> float:
        number = number_or_error(single(self._sheet.cells.matrix(cell.area))).value
        return math.nan if number is None else number

    def _number(self, cell: Cell) -> _Number:
        if cell not in self._numbers:
            value = self._values[cell]
            digits = significant_digits(value)
            is_named = cell in self._named or bool(_GUESS_WORDS.search(self._label(cell)))
            last_place = 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)
            self._numbers[cell] = _Number(value, digits, last_place, is_named)
        return self._numbers[cell]

    def _label(self, cell: Cell) -> str:
        """The typed text beside it, or else above it."""
        sheet, row, column = cell
        beside = Area(sheet, row, max(1, column - 3), row, column + 2)
        above = Area(sheet, max(1, row - 1), column, row, column)
        for area in (beside, above):
            if any(each.holds(area.first) for each in self._survey.areas):
                typed = [c for c in area.cells() if any(a.holds(c) for a in self._survey.areas)]
                typed = [c for c in typed if not self._reader.formula(c)]
                texts = [t for c in typed for t in single(self._sheet.cells.matrix(c.area)).texts]
                if texts:
                    return " ".join(texts)
        return ""

    def _prior(self, cell: Cell) -> int:
        number = self._number(cell)
        return 2 * number.is_named + (number.digits >= _MACHINE_DIGITS)

    def _suspects(self, check: Check) -> Iterator[_Suspect]:
        """From values alone."""
        numbers = [
            cell
            for cell in check.numbers
            if self._values.get(cell) and self._values[cell] not in _KNOWN_NUMBERS
        ]
        shown = self._shown(check.cell)
        for cell in filter(self._survey.on_path.__contains__, numbers):
            gap = abs(shown / self._values[cell] - 1)
            if gap <= _LOOSEST and gap <= 2 * self._allowed(cell, Equation(check.cell, cell)):
                yield Equation(check.cell, cell), [cell]
        if numbers and check.may_balance and (equation := self._balance(check.cell, shown)):
            numbers.sort(key=lambda cell: (-self._prior(cell), -self._number(cell).digits))
            if equation.set_cell in numbers and isinstance(equation.to_value, Cell):
                equation = Equation(equation.to_value, equation.set_cell)
            # A typed number in the comparison is either the guess, or a target.
            yield equation, numbers[:_MOST_RIVALS]

    def _allowed(self, cell: Cell, equation: Equation) -> float:
        """How far from its root a guess may lie, as a share of itself.

        Any two numbers can agree by chance, so the less else there is to go on, the nearer.
        """
        value, digits, last_place, is_named = self._number(cell)
        rounding = last_place / abs(value)
        if is_named:
            return _LOOSEST if digits > 1 else 0.02
        if equation.to_value == cell and not _are_neighbours(cell, equation.set_cell):
            return 0 if digits < 3 else max(2e-4, min(0.006, rounding))
        return 0.002 if digits == 1 else max(0.01, min(0.025, rounding))

    def _is_plain(self, cell: Cell, equation: Equation) -> bool:
        """Whether nothing but the equation itself speaks for its being a guess."""
        is_paired = equation.to_value == cell and _are_neighbours(cell, equation.set_cell)
        return not (self._prior(cell) or (is_paired and self._number(cell).digits > 2))

    def _balance(self, cell: Cell, shown: float) -> Equation | None:
        """The equation that a cell checks, if it nearly holds."""
        _, formula, names, named = self._work.tracer.reading(cell)
        assert formula
        cells = dict(zip(names, named, strict=True))

        def numbers(expression: Expression) -> list[float]:
            bound = {name: self._sheet.cells.one(each) for name, each in cells.items()}
            try:
                value = lower(expression, CellScope(self._sheet.cells, cell), bound)
            except InputError:
                return [math.nan]
            return [item.number.value or 0.0 for item in as_matrix(value)]

        def cell_of(expression: Expression) -> Cell | None:
            if isinstance(expression, Name) and expression.name.casefold() in cells:
                return cells[expression.name.casefold()]
            area = area_of(self._reader, expression, cell)
            return area.first if area and area.size == 1 else None

        for part in syntax.walk(formula):
            if isinstance(part, Chain) and part.operators in {("-",), ("=",)}:
                one, other = map(cell_of, part.operands)
                is_bare = part is formula and part.operators == ("-",)
                if (
                    one
                    and other
                    and not is_bare
                    and _cancel([self._shown(one), -self._shown(other)])
                ):
                    return Equation(one, other)
        if math.isnan(shown):
            return None
        for terms in _sums(formula):
            if _cancel([sign * each for sign, term in terms for each in numbers(term)]):
                return Equation(cell, 0.0)
        is_ratio = isinstance(formula, Chain) and "/" in formula.operators
        return Equation(cell, 1.0) if is_ratio and abs(shown - 1) < 1e-3 else None

    def _tried(self, suspects: Sequence[_Suspect]) -> list[Finding]:
        numbers = list(dict.fromkeys(cell for _, cells in suspects for cell in cells))
        try:
            values = self._nudged([equation for equation, _ in suspects], numbers)
        except InputError:
            # As where one of them is a lookup's column, which must not vary.
            alone = [(equation, [cell]) for equation, cells in suspects for cell in cells[:3]]
            return [f for each in alone[:_MOST_TRIED] if alone[1:] for f in self._tried([each])]
        outputs = values[len(suspects) :]
        return [
            finding
            for residual, suspect in zip(values, suspects, strict=False)
            for finding in self._judged(suspect, numbers, np.vstack([residual, outputs]))
        ]

    def _judged(self, suspect: _Suspect, numbers: list[Cell], values: Array) -> Iterator[Finding]:
        """The first row of `values` is the residual's, and the others are the outputs'."""
        equation, rivals = suspect
        at_present, (below, above) = values[:, :1], np.split(values[:, 1:], 2, axis=1)
        rises = (above - below) / 2
        shifts = np.abs(at_present / rises) * _NUDGE
        bends = np.abs((above + below - 2 * at_present) / rises)[0]
        noise = 1e-6 * np.nanmax(np.abs(rises[0]), initial=0)
        slopes = zip([*numbers, *self._moving], rises[0].tolist(), strict=True)
        felt = {cell: rise for cell, rise in slopes if abs(rise) > noise}
        is_moved = not self._moving or not felt.keys().isdisjoint(self._moving)
        for cell in rivals:
            at, number = numbers.index(cell), self._number(cell)
            allowed = self._allowed(cell, equation)
            # Beside another guess, its root is out by that one's error too.
            is_far = not shifts[0, at] <= allowed
            if cell not in felt or (is_far and not (number.digits > 2 and shifts[0, at] < _FAR)):
                continue
            # A result that is the residual over again would have no margin left once it is solved.
            shares = rises / rises[:, [at]]
            is_same = np.isclose(shares[1:], shares[0], 0.1, 1e-6).all(axis=1)
            is_same &= np.isclose(shifts[1:, at], shifts[0, at], 0.2, 1e-5)
            matters = (shifts[1:, at] < 1e6) & ~is_same
            if cell in self._survey.fixed and not (is_moved and matters.any()):
                continue
            # Nobody iterates for what enters linearly, and what is exactly 0 is so by symmetry.
            is_chance = bends[at] < _STRAIGHT or (shifts[0, at] < _EXACT and len(rivals) > 1)
            rank = (
                not is_far,
                self._prior(cell),
                cell in self._survey.on_path,
                bends[at] > _STRAIGHT,
                number.digits > 1,
                equation.to_value == cell,
                -number.last_place / abs(number.value) * abs(felt[cell]),
            )
            pulls = {other: rise / felt[cell] for other, rise in felt.items() if other != cell}
            is_weak = is_far or (is_chance and self._is_plain(cell, equation))
            yield Finding(cell, equation, pulls, rank, is_weak)

    def _nudged(self, equations: Sequence[Equation], numbers: Sequence[Cell]) -> Array:
        """The residuals and the outputs: as they are, then with each input less, and then more."""
        inputs = [*numbers, *self._moving]
        present = np.nan_to_num([self._shown(cell) for cell in inputs])
        self._work.set_inputs(present)
        replaced = {cell: Scalar(Node(slot=slot)) for slot, cell in enumerate(inputs)}
        cells = [*(c for each in equations for c in each if isinstance(c, Cell)), *self._outputs]
        found = self._sheet.with_replaced([cell.area for cell in cells], replaced)
        nodes = dict(zip(cells, map(number_or_error, map(single, found)), strict=True))
        residuals = [
            without_folds(nodes[cell] - (nodes[goal] if isinstance(goal, Cell) else goal))
            for cell, goal in equations
        ]
        steps = np.diag(_NUDGE * np.where(present == 0, 1, present))
        points = present[:, np.newaxis] + np.hstack([0 * steps[:, :1], -steps, steps])
        return Program([*residuals, *map(nodes.__getitem__, self._outputs)], len(inputs))(points)


def _are_neighbours(one: Cell, other: Cell) -> bool:
    distance = abs(one.row - other.row) + abs(one.column - other.column)
    return one.sheet == other.sheet and distance <= 3


def _say_the_same(one: Finding, other: Finding) -> bool:
    """Two checks of one guess, such as a difference and a ratio, are no sign of a second guess."""
    common = one.pulls.keys() & other.pulls.keys()
    return all(math.isclose(one.pulls[c], other.pulls[c], rel_tol=0.1) for c in common) and (
        bool(common) or one.pulls.keys() == other.pulls.keys()
    )


def _cancel(terms: Sequence[float]) -> bool:
    return len(terms) > 1 and abs(sum(terms)) < _CANCELLING * max(map(abs, terms))


def _sums(expression: Expression) -> Iterator[list[tuple[int, Expression]]]:
    """The sums that make the whole 0 when they are: each as its terms, with their signs."""
    if isinstance(expression, Call) and expression.function == "SUM":
        yield [(1, argument) for argument in expression.arguments]
    elif isinstance(expression, Call) and expression.function in _WRAPPERS:
        yield from (each for first in expression.arguments[:1] for each in _sums(first))
    elif isinstance(expression, Chain) and syntax.is_arithmetic(expression):
        pairs = list(zip(["", *expression.operators], expression.operands, strict=True))
        if expression.operators[0] in "+-":
            yield [(-1 if sign == "-" else 1, operand) for sign, operand in pairs]
        elif expression.operators[0] in "*/^":
            yield from (each for sign, operand in pairs if sign in "*" for each in _sums(operand))
