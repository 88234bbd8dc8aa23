"""RBDO_DESIGN and RBDO_REPORT: the cheapest candidate on a grid that reaches a target index."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from udfs.arguments.binding import Input, compile_formulas
from udfs.arguments.design_grid import every_candidate, read_design_grid
from udfs.arguments.formulas import read_formulas
from udfs.functions.declaration import OPTIONS, Argument, Call, declare
from udfs.functions.problem import (
    CORRELATION,
    EXAMPLE_VARIABLES,
    LIMIT_STATE,
    TARGET_BETA,
    VARIABLES,
    Tables,
    shared_reading,
)
from udfs.functions.report_tables import finite_or_words, form_tables
from udfs.functions.simulated import DESIGN_OPTIONS, simulated_facts
from udfs.functions.solving import solved
from udfs.tables.grid import Grid
from udfs.tables.report import Facts, Report, Rows
from xlsheet.arrays import Array, Mask
from xlsheet.errors import AnalysisError, InputError
from xlsheet.formula.compiled import Compiled
from xlsheet.methods.grid_design import GridDesignResult, grid_design
from xlsheet.methods.limit_state import LimitState
from xlsheet.probability.model import ProbabilityModel

_ARGUMENTS = (
    LIMIT_STATE,
    VARIABLES,
    Argument(
        "grid",
        "Rows of name, lower, upper, step for each design parameter; for live cells add value, "
        "linked to the parameter's cell.",
    ),
    Argument("cost", "What to minimise: a cell, or text. Variables stand at their means."),
    TARGET_BETA,
    Argument(
        "constraint", 'What must be TRUE of a candidate: cells, or text such as "h <= 5*d".', True
    ),
    CORRELATION,
    OPTIONS,
)
_EXAMPLE = (
    f'"b*SQRT(h)*R - S", {EXAMPLE_VARIABLES}, {{"b",0.5,2,0.1;"h",0.5,2,0.1}}, "b*b*h", 3, "h <= b"'
)
_BATCH = 2**15


@dataclass(frozen=True)
class _Candidates:
    """Their values and costs as bytes, which can be the key of a cached result."""

    names: tuple[str, ...]
    values: bytes
    costs: bytes


@lru_cache(maxsize=4)
def _over_candidates(
    parts: tuple[Compiled, ...], as_condition: bool, candidates: bytes, means: tuple[float, ...]
) -> Array:
    """Each formula at each candidate. The cells of a study share their cost and constraint."""
    functions: list[Callable[[Array], Array]] = (
        [part.condition for part in parts]
        if as_condition
        else [mode for part in parts for mode in part.limit_state.each_mode]
    )
    values = np.frombuffer(candidates).reshape(len(parts[0].names) - len(means), -1)
    results = []
    for start in range(0, values.shape[1], _BATCH):
        batch = values[:, start : start + _BATCH]
        points = np.vstack([batch, np.reshape(means, (-1, 1)).repeat(batch.shape[1], axis=1)])
        results.append(np.vstack([function(points) for function in functions]))
    return np.hstack(results)


class _Space:
    """The candidates that are still allowed, and formulas worked out for each."""

    def __init__(self, tables: Tables) -> None:
        axes = read_design_grid(tables.call["grid"])
        self.parameters = [Input(a.name, float(a.values.mean()), a.record, "value") for a in axes]
        self.names = tuple(axis.name for axis in axes)
        self.values = every_candidate(axes)
        self._constants = [each for each in tables.inputs if each.name not in self.names]

    def _evaluate(self, grid: Grid, as_condition: bool) -> Array:
        formulas = read_formulas(grid)
        # A live cell reads the variables' cells as they stand, which is at their means.
        constants = [] if formulas.live else self._constants
        parts = compile_formulas(formulas, [*self.parameters, *constants])
        means = tuple(each.typical for each in constants)
        return _over_candidates(tuple(parts), as_condition, self.values.tobytes(), means)

    def _first(self, among: Mask) -> str:
        values = self.values[:, among.argmax()]
        return ", ".join(f"{n} = {v:g}" for n, v in zip(self.names, values, strict=True))

    def constrain(self, grid: Grid) -> None:
        # Calc passes an argument that is skipped as 0.
        if grid.blank or (not grid.source and grid.rows == [[0]]):
            return
        truths = self._evaluate(grid, as_condition=True)
        undefined = np.isnan(truths.sum(axis=0))
        if not (undefined | (truths == 0) | (truths == 1)).all():
            raise InputError(
                f"{grid.label}: gives numbers, not TRUE or FALSE; write a test such as h - d >= 0"
            )
        if undefined.any():
            grid.warn(
                f"{grid.label}: has no value for {undefined.sum():,} candidates, such as "
                f"{self._first(undefined)}; they are left out"
            )
        self.values = self.values.compress((truths == 1).all(axis=0), axis=1)
        if not self.values.size:
            raise AnalysisError(
                f"{grid.label}: no candidate on the grid meets it; check it, and write "
                "a <= x <= b as AND(a <= x, x <= b)"
            )

    def costs(self, grid: Grid) -> Array:
        costs = self._evaluate(grid, as_condition=False)
        if len(costs) > 1:
            raise InputError(f"{grid.label}: holds several formulas; give their total")
        if np.isnan(costs).any():
            raise InputError(
                f"{grid.label}: has no value at {self._first(np.isnan(costs[0]))}; mend it, or "
                "rule that candidate out with a constraint"
            )
        if costs.size > 1 and costs.min() == costs.max():
            raise InputError(
                f"{grid.label}: is the same for every candidate; make it depend on the grid's "
                "parameters"
            )
        return np.asarray(costs[0])


def _search(
    limit_state: LimitState, model: ProbabilityModel, candidates: _Candidates, target: float
) -> GridDesignResult:
    values = np.frombuffer(candidates.values).reshape(len(candidates.names), -1)
    by_name = dict(zip(candidates.names, values, strict=True))
    return grid_design(limit_state, model, by_name, np.frombuffer(candidates.costs), target)


def _with_candidates(call: Call) -> tuple[LimitState, ProbabilityModel, _Candidates]:
    tables = Tables(call)
    space = _Space(tables)
    limit_state, model = tables.joined(space.parameters)
    space.constrain(call["constraint"])
    costs = space.costs(call["cost"])
    return limit_state, model, _Candidates(space.names, space.values.tobytes(), costs.tobytes())


def _optimum(call: Call) -> tuple[LimitState, ProbabilityModel, GridDesignResult]:
    others = "grid", "cost", "constraint"
    limit_state, model, candidates = shared_reading(call, _with_candidates, *others)
    result = solved(_search, limit_state, model, candidates, call["target_beta"].number())
    call.warn(result.warnings)
    return limit_state, model, result


@declare(
    "RBDO_DESIGN",
    "The cheapest candidate on a grid whose FORM index reaches a target, as one row with a value "
    "for each design parameter.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
    returns_table=True,
)
def rbdo_design(call: Call) -> Sequence[Sequence[float]]:
    return [list(_optimum(call)[2].design.values())]


@declare(
    "RBDO_REPORT",
    "RBDO_DESIGN with its cost, its index by FORM and by simulation, and its design point.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=DESIGN_OPTIONS,
    headline="cost",
    width=7,
)
def rbdo_report(call: Call) -> Report:
    limit_state, model, result = _optimum(call)
    target = call["target_beta"].number()
    facts: Facts = {
        "beta": finite_or_words(result.beta),
        "target beta": target,
        **simulated_facts(call, limit_state, model, result.design, target, result.form),
        "candidates": result.candidates,
        "global searches": result.searches,
    }
    design: Rows = [("parameter", "value"), *result.design.items()]
    return Report(result.cost, facts, [design, *(form_tables(result.form) if result.form else [])])
