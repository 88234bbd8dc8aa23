"""The guesses that a result rests on, each with the formula that would solve for it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from xlsheet.errors import AnalysisError, InputError, TimeLimitError, listing
from xlsheet.formula import graph
from xlsheet.formula.addresses import Area, Cell, span
from xlsheet.formula.book import Book, shared
from xlsheet.formula.guessing.evidence import Equation, Finding, Weighing
from xlsheet.formula.guessing.solver_model import SolverModel, solver_model
from xlsheet.formula.guessing.survey import Scanned, Survey, survey
from xlsheet.formula.live.circles import strong_components
from xlsheet.formula.live.reader import Observation, Reader, still_true
from xlsheet.formula.live.tracing import ends_of_links
from xlsheet.recent import Recent

_MOST_GUESSES = 3


@dataclass(frozen=True)
class Guess:
    """One typed number, or several that were solved for together."""

    cells: tuple[Cell, ...]
    evidence: str
    """Such as "Sheet1!B6 reproduces it"."""
    arguments: tuple[Area, Area | float, Area] | None
    """Of GOAL_SEEK; None where no one formula would do."""
    movers: frozenset[Cell] = frozenset()
    """The cells that are known to move the root."""
    other_cure: str = "lay the equations and the unknowns out as two ranges for GOAL_SEEK"

    @property
    def cell(self) -> Cell:
        return self.cells[0]

    def formula(self, result: Cell | None = None) -> str | None:
        """To paste in any free cell. It gives `result` at the root, or else the root."""
        if self.arguments is None:
            return None
        parts = [
            f"{each:.15g}" if isinstance(each, float) else str(each) for each in self.arguments
        ]
        return f"=GOAL_SEEK({','.join([*parts, str(result)] if result else parts)})"


_SURVEYS: Recent[Survey] = Recent(64)
_ANSWERS: Recent[tuple[Survey, Sequence[Observation], list[Guess]]] = Recent(64)


def guesses(
    book: Book,
    outputs: Sequence[Cell],
    inputs: Collection[Cell] = (),
    constants: Collection[Cell] = (),
) -> list[Guess]:
    """The inputs and the constants stand for the ends of their links, and are no guesses.

    A guess counts only if an input moves its root, where any inputs are given.
    """
    try:
        key = tuple(outputs), ends_of_links(book, inputs), ends_of_links(book, constants)
        return shared(book, (guesses, key), lambda: _remembered(book, *key))
    except TimeLimitError:
        raise
    except (InputError, AnalysisError):
        # What cannot be followed is refused, with its reason, when it is compiled.
        return []


@graph.building()
@np.errstate(all="ignore")
def _remembered(
    book: Book, outputs: tuple[Cell, ...], moving: tuple[Cell, ...], held: tuple[Cell, ...]
) -> list[Guess]:
    key = outputs, moving, held
    known = _SURVEYS.get(key)
    view: Book = Scanned(book, known.areas if known else [])
    if known is None or not still_true(known.observations, view):
        known = _SURVEYS.put(key, survey(book, outputs, moving, {*moving, *held}))
        view = Scanned(book, known.areas)
    answer = _ANSWERS.get(key)
    if answer is None or answer[0] is not known or not still_true(answer[1], view):
        reader = Reader(view)
        found = _found(reader, known, outputs, moving)[:_MOST_GUESSES]
        answer = _ANSWERS.put(key, (known, reader.observations, found))
    return answer[2]


def _found(
    reader: Reader, known: Survey, outputs: Sequence[Cell], moving: Sequence[Cell]
) -> list[Guess]:
    sheets = sorted({cell.sheet for cell in known.fixed})
    models = [solver_model(reader, sheet) for sheet in sheets]
    changed = {cell for model in models for cell in model.changed}.intersection(known.fixed)
    findings = Weighing(reader, known, outputs, moving, changed).findings() if known.checks else []
    found = []
    for model in models:
        if cells := [cell for cell in model.changed if cell in changed]:
            own = [each for each in findings if each.cell in cells]
            found.append(_of_solver(cells, model, own))
    for group in _coupled([each for each in findings if each.cell not in changed]):
        if any(f.cell in known.fixed for f in group) and not all(f.is_weak for f in group):
            found.append(_of_findings(group))
    return found


def _coupled(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Guesses that move one another's roots must be solved for together."""

    def neighbours(cell: Cell) -> list[Cell]:
        return [f.cell for f in findings if cell in f.pulls or f.cell in by_cell[cell].pulls]

    by_cell = {each.cell: each for each in findings}
    return [[by_cell[c] for c in sorted(group)] for group in strong_components(by_cell, neighbours)]


def _of_solver(cells: Sequence[Cell], model: SolverModel, findings: Sequence[Finding]) -> Guess:
    evidence = f"Solver's stored model changes {'it' if len(cells) == 1 else 'them'}"
    arguments = _arguments([Equation(*each) for each in model.equations], model.changed)
    arguments = arguments or _arguments([each.equation for each in findings], cells)
    movers = frozenset(cell for each in findings for cell in each.pulls)
    if arguments is None and model.extreme:
        cure = "search over a grid with {}({}, grid)".format(*model.extreme)
        return Guess(tuple(cells), evidence, None, movers, cure)
    return Guess(tuple(cells), evidence, arguments, movers)


def _of_findings(findings: Sequence[Finding]) -> Guess:
    cells, equations = tuple(each.cell for each in findings), [f.equation for f in findings]
    if all(each.equation.to_value != each.cell for each in findings):
        equations.sort(key=lambda each: each.set_cell)
    movers = frozenset(cell for each in findings for cell in each.pulls)
    evidence = listing(_in_words(equation, cells) for equation in equations)
    return Guess(cells, evidence, _arguments(equations, cells), movers)


def _in_words(equation: Equation, cells: Sequence[Cell]) -> str:
    set_cell, goal = equation
    if goal in cells:
        return f"{set_cell} reproduces {'it' if len(cells) == 1 else goal}"
    return f"{set_cell} is nearly {goal if isinstance(goal, Cell) else format(goal, 'g')}"


def _arguments(
    equations: Sequence[Equation], cells: Sequence[Cell]
) -> tuple[Area, Area | float, Area] | None:
    if len(equations) != len(cells):
        return None
    goals = [each.to_value for each in equations]
    same = goals[0] if len(set(goals)) == 1 and isinstance(goals[0], float) else None
    set_cells, by_cells = _as_range([each.set_cell for each in equations]), _as_range(cells)
    to_value = _as_range(list(dict.fromkeys(goals))) if same is None else same
    return (
        (set_cells, to_value, by_cells) if set_cells and by_cells and to_value is not None else None
    )


def _as_range(items: Sequence[Cell | float]) -> Area | None:
    cells = [each for each in items if isinstance(each, Cell)]
    area = span([cell.area for cell in cells]) if len(cells) == len(items) else None
    return area if area and area.size == len(cells) and list(area.cells()) == cells else None
