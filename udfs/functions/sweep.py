"""BETA_SWEEP and its report: the index as one mean, cov, correlation or dimension varies."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from udfs.arguments.binding import Input, depending_on
from udfs.arguments.options import Option, one_of
from udfs.arguments.sweep_subject import Subject, read_subject
from udfs.arguments.variables import VariableRow
from udfs.functions.declaration import OPTIONS, Argument, Call, declare
from udfs.functions.problem import (
    CORRELATION,
    CORRELATION_SPACE,
    EXAMPLE,
    LIMIT_STATE,
    VARIABLES,
    Tables,
)
from udfs.functions.running import shown_as
from udfs.functions.solving import solved
from udfs.tables.grid import Grid
from udfs.tables.numbers import is_text
from udfs.tables.report import Facts, Report, Table
from xlsheet import limits
from xlsheet.errors import InputError, XlsheetError
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.sweep import METHODS, Index, Outcome, attempt, sweep_dimension
from xlsheet.probability.model import ProbabilityModel

_METHOD = Option("method", "form", "form, rsm or qfosm.", one_of("method", *METHODS))
_ARGUMENTS = (
    LIMIT_STATE,
    VARIABLES,
    Argument(
        "what",
        '"mean(c)", "sd(c)", "cov(c)" or "rho(c, phi)"; or a dimension: its cell, or with text '
        "its name. A mean keeps its cov if its row gives one, and else its sd.",
    ),
    Argument("values", "A row or column of the values to try."),
    CORRELATION,
    OPTIONS,
)
_EXAMPLE = f'{EXAMPLE}, "cov(R)", {{0.1;0.15;0.2}}'
_MOST_MESSAGES = 5


class _Point(NamedTuple):
    value: float
    outcome: Outcome

    @property
    def failed(self) -> bool:
        return isinstance(self.outcome, XlsheetError)

    @property
    def shown(self) -> float | str:
        outcome = self.outcome
        return shown_as(outcome) if isinstance(outcome, XlsheetError) else outcome.beta

    @property
    def messages(self) -> tuple[str, ...]:
        outcome = self.outcome
        return (str(outcome),) if isinstance(outcome, XlsheetError) else outcome.warnings


def _each_model(
    method: str, limit_state: LimitState, models: Sequence[ProbabilityModel]
) -> list[Outcome]:
    """Rows are kept one by one too, as several sweeps pass through the design as it stands."""

    def kept(g: LimitState, model: ProbabilityModel) -> Index:
        return solved(METHODS[method], g, model)

    return [attempt(kept, limit_state, model) for model in models]


class _Sweep:
    def __init__(self, call: Call) -> None:
        self._tables, self._method = Tables(call), call.options[_METHOD]
        values = _values(call["values"])
        self._subject = subject = read_subject(call["what"], self._tables.rows)
        parameters = [] if subject else [self._tables.parameter(call["what"], values[0])]
        self.label = str(subject or parameters[0].name)
        self._limit_state, self._model = self._tables.joined(parameters)
        for name in subject.names if subject else [self.label]:
            if not self._limit_state.uses(name):
                raise InputError(
                    f"{call['what'].vector()[0].place}: the limit state does not depend on {name}; "
                    'check the name, or write it as in "mean(c)"'
                )
        if subject and subject.quantity == "cov" and max(values) > 1:
            call.warn([f"values: a cov of {max(values):g} is {max(values):.0%}; write 20% as 0.2"])
        call.warn(self._left_behind(subject) if subject else [])
        outcomes = self._outcomes(tuple(sorted(set(values))))
        self.points = [_Point(value, outcomes[value]) for value in values]
        error = self.points[0].outcome
        if isinstance(error, XlsheetError) and all(point.failed for point in self.points):
            raise type(error)(f"at {self.label} = {values[0]:g}: {error}")
        failed_first = sorted(self.points, key=lambda point: not point.failed)
        notes = [f"at {self.label} = {p.value:g}: {m}" for p in failed_first for m in p.messages]
        more = [f"and {len(notes) - _MOST_MESSAGES} more: see BETA_SWEEP_REPORT"]
        call.warn(notes[:_MOST_MESSAGES] + (more if len(notes) > _MOST_MESSAGES else []))

    def _outcomes(self, values: tuple[float, ...]) -> dict[float, Outcome]:
        leading = self._method, self._limit_state
        subject, model = self._subject, self._model
        name = subject.names[0] if subject else self.label
        if subject is None or (subject.quantity == "mean" and not self._row(subject).variable.sd):
            model = model.subset([at for at, other in enumerate(model.names) if other != name])
            found = solved(sweep_dimension, *leading, model, name, values)
            return dict(zip(values, found, strict=True))
        outcomes: dict[float, Outcome] = {}
        models = {}
        for value in values:
            try:
                models[value] = self._varied(subject, value)
            except InputError as error:
                outcomes[value] = error
        found = solved(_each_model, *leading, tuple(models.values()))
        return outcomes | dict(zip(models, found, strict=True))

    def _row(self, subject: Subject) -> VariableRow:
        return self._tables.rows[self._model.names.index(subject.names[0])]

    def _left_behind(self, subject: Subject) -> list[str]:
        """In the sheet an sd may be worked out from a mean, but the tables are read only once."""
        swept = self._row(subject).record.entries.get(subject.quantity)
        if swept is None or swept.cell is None:
            return []
        numbers = [
            entry
            for line in swept.grid.lines
            for entry in line
            if isinstance(entry.value, float) and entry.cell != swept.cell
        ]
        return [
            f"variables, cell {cell}: follows {subject} in the sheet, but keeps its present value "
            "in this sweep; to scale the spread with the mean, give a cov in place of the sd"
            for cell in depending_on(numbers, [Input(str(subject), 0.0, swept)])[:1]
        ]

    def _varied(self, subject: Subject, value: float) -> ProbabilityModel:
        model = self._model
        at, *others = map(model.names.index, subject.names)
        if subject.quantity == "rho":
            given = model.correlation
            matrix = np.eye(len(model.names)) if given is None else given.copy()
            matrix[at, others] = matrix[others, at] = value
            return ProbabilityModel(model.variables, matrix, model.correlation_space)
        row = self._tables.rows[at]
        mean, sd = row.variable.mean, row.variable.sd
        if subject.quantity == "mean":
            mean, sd = value, sd * abs(value / mean) if row.gives_cov and mean else sd
        elif subject.quantity == "cov" and not mean:
            raise InputError("a cov gives no spread about a mean of 0; vary the sd")
        else:
            sd = value * abs(mean) if subject.quantity == "cov" else value
        return model.with_variable(row.variable.with_moments(mean, sd))

    @property
    def held(self) -> str | None:
        if self._subject is None or self._subject.quantity != "mean":
            return None
        return "cov" if self._row(self._subject).gives_cov else "sd"


def _values(grid: Grid) -> Sequence[float]:
    entries = grid.vector()
    limits.require_within(len(entries), limits.SWEEP_VALUES, "values", "give fewer")
    header = entries.pop(0) if len(entries) > 1 and is_text(entries[0].value) else None
    # The results stand beside the values, so a gap would shift them into the wrong rows.
    for before, entry in pairwise(entries):
        if entry.row + entry.column > before.row + before.column + 1:
            raise InputError(f"{entry.place}: follows a blank cell; close the gap")
    scale = 0.01 if header and "%" in str(header.value) else 1
    return [entry.number() * (1 if "%" in str(entry.value) else scale) for entry in entries]


@declare(
    "BETA_SWEEP",
    "A column of reliability indices, as one mean, cov, correlation or dimension takes each value.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=(_METHOD, CORRELATION_SPACE),
    returns_table=True,
)
def beta_sweep(call: Call) -> Table:
    return [[point.shown] for point in _Sweep(call).points]


@declare(
    "BETA_SWEEP_REPORT",
    "BETA_SWEEP with each value beside its index, its probability and any message.",
    _ARGUMENTS,
    example=_EXAMPLE,
    options=(_METHOD, CORRELATION_SPACE),
    headline="least beta",
    width=4,
)
def beta_sweep_report(call: Call) -> Report:
    sweep = _Sweep(call)
    shown = [point.shown for point in sweep.points]
    rows: Table = [
        [
            point.value,
            beta,
            beta if isinstance(beta, str) else float(special.ndtr(-beta)),
            "; ".join(point.messages),
        ]
        for point, beta in zip(sweep.points, shown, strict=True)
    ]
    # A value that has no index may be the worst of all.
    errors = [beta for beta in shown if isinstance(beta, str)]
    facts: Facts = {"what": sweep.label, "held": sweep.held, "method": call.options[_METHOD]}
    least = errors[0] if errors else min(map(float, shown))
    return Report(least, facts, [[["value", "beta", "pf", "message"], *rows]])
