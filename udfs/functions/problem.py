"""The arguments and options that the reliability functions share, and reading them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from udfs.arguments.binding import Input, bind_limit_state, on_same_cells, require_independent
from udfs.arguments.correlation import read_correlation
from udfs.arguments.formulas import Formulas, read_formulas
from udfs.arguments.options import Option, number_between, one_of, whole_between
from udfs.arguments.variables import VariableRow, is_only_listed, variable_records, variables_among
from udfs.functions.declaration import OPTIONS, Argument, Call
from udfs.tables.grid import Grid
from udfs.tables.numbers import is_text, tidy
from udfs.tables.records import Record
from xlsheet import limits
from xlsheet.errors import InputError
from xlsheet.methods.limit_state import LimitState
from xlsheet.methods.simulation.chunks import DEFAULT_SEED, Sampling
from xlsheet.probability.model import ProbabilityModel

_T = TypeVar("_T")

LIMIT_STATE = Argument(
    "limit_state",
    'g, which fails at 0 or less: a cell of your sheet, text such as "R - S", rows of name and '
    "formula, or a row or column of cells or texts that fails when any one does.",
)
VARIABLES = Argument(
    "variables",
    "Rows of name, distribution, mean, sd; a header allows cov, bounds, percentiles and more. With "
    "a cell as the limit state, link each mean, or a column headed cell, to the input that it "
    "stands for.",
)
CORRELATION = Argument(
    "correlation", "A matrix, a triangle, a labelled matrix, or rows of name, name, rho.", True
)
TARGET_BETA = Argument("target_beta", "The reliability index to reach.")
ANALYSIS = (LIMIT_STATE, VARIABLES, CORRELATION, OPTIONS)

EXAMPLE_VARIABLES = '{"R","lognormal",300,45;"S","gumbel",150,30}'
EXAMPLE = f'"R - S", {EXAMPLE_VARIABLES}'

CORRELATION_SPACE = Option(
    "correlation_space",
    "physical",
    "physical: the correlation is of the variables themselves; normal: of their normal scores; "
    "spearman or kendall: it is that rank correlation.",
    one_of(
        "correlation space",
        "physical|pearson|x",
        "normal|standard normal|gaussian|z",
        "spearman|rank|spearman's rho",
        "kendall|tau|kendall's tau",
    ),
)
_SAMPLES: Option[int | None] = Option(
    "samples",
    None,
    "How many samples to draw; with a target_cov, the most that may be drawn.",
    whole_between(1, limits.SAMPLES),
    ("n", "max_samples"),
)
_TARGET_COV: Option[float | None] = Option(
    "target_cov",
    None,
    "Sampling stops when the estimate's coefficient of variation is this small.",
    number_between(1e-4, 0.5),
    ("cov",),
)
_SEED = Option(
    "seed",
    DEFAULT_SEED,
    "Chooses the random numbers. The same seed gives the same result.",
    whole_between(0, 2**53),
)
_THREADS: Option[int | None] = Option(
    "threads",
    None,
    "How many threads draw samples; by default one for each core. It never changes the result.",
    whole_between(1, 256),
)
SAMPLING = (_SAMPLES, _TARGET_COV, _SEED, _THREADS)


def sampling(call: Call) -> Sampling:
    options = call.options
    return Sampling(
        samples=options[_SAMPLES],
        target_cov=options[_TARGET_COV],
        seed=options[_SEED],
        threads=options[_THREADS],
    )


@dataclass(frozen=True)
class Tables:
    """A call's limit state and variables as typed, before they are joined."""

    call: Call

    @cached_property
    def formulas(self) -> Formulas:
        return read_formulas(self.call["limit_state"])

    @cached_property
    def _variables(self) -> tuple[list[Record], list[VariableRow]]:
        def read() -> tuple[list[Record], list[VariableRow]]:
            records = variable_records(self.call["variables"])
            return records, variables_among(records, self.call["variables"])

        return self.call.shared(VARIABLES, ["variables"], read)

    @property
    def rows(self) -> list[VariableRow]:
        return self._variables[1]

    @cached_property
    def inputs(self) -> list[Input]:
        return [
            Input(row.variable.name, row.variable.mean, row.record, row.link, row.variable.sd)
            for row in self.rows
        ]

    @cached_property
    def sheet_values(self) -> dict[str, float]:
        """What the sheet itself holds, for each variable that has a `cell`."""
        return {
            row.variable.name: value
            for row in self.rows
            if row.link == "cell" and type(value := row.record.entries["cell"].value) is float
        }

    @cached_property
    def model(self) -> ProbabilityModel:
        variables = [row.variable for row in self.rows]
        matrix = read_correlation(self.call["correlation"], [v.name for v in variables])
        try:
            return ProbabilityModel(variables, matrix, self.call.options[CORRELATION_SPACE])
        except InputError as error:
            source = self.call["correlation"].source
            raise InputError(
                f"correlation{f', {source.area}' if source else ''}: {error}"
            ) from None

    def joined(
        self, parameters: Sequence[Input] = (), exact: bool = False
    ) -> tuple[LimitState, ProbabilityModel]:
        """A design parameter takes the place of a constant that has its name or its cell."""
        formulas, model = self.formulas, self.model
        names = {parameter.name for parameter in parameters}
        names |= on_same_cells(self.inputs, parameters) if formulas.live else set()
        for variable, record in self.rows:
            if variable.name in names and variable.sd:
                raise InputError(
                    f"{record.place()}: is both a random variable and a design parameter; write "
                    "it in g as the parameter times a random factor"
                )
        if parameters and formulas.live:
            replaced = [record for variable, record in self.rows if variable.name in names]
            tables = self.call["variables"], self.call["correlation"]
            require_independent(
                tables, parameters, [*replaced, *filter(is_only_listed, self._variables[0])]
            )
        kept = [at for at, name in enumerate(model.names) if name not in names]
        inputs = [*(self.inputs[at] for at in kept), *parameters]
        return bind_limit_state(formulas, inputs, exact), model.subset(kept)

    def parameter(self, grid: Grid, typical: float) -> Input:
        """A design parameter: a name with text, and a cell with a live cell."""
        entry = grid.single()
        if self.formulas.live and is_text(entry.value):
            raise InputError(
                f"{entry.place}: with a live cell as the limit state, give the cell that holds "
                "the dimension, not its name"
            )
        if self.formulas.live:
            return Input(str(entry.cell or grid.label), typical, entry)
        if not is_text(entry.value):
            raise InputError(
                f'{entry.place}: with a limit state in text, give the name in it, such as "B"'
            )
        return Input(tidy(entry.text()), typical, entry)


def shared_reading(call: Call, read: Callable[[Call], _T], *others: str) -> _T:
    """Of the limit state, the variables, their correlation and these other arguments."""
    names = ["limit_state", "variables", "correlation", *others]
    return call.shared((read, call.options[CORRELATION_SPACE]), names, lambda: read(call))


def read_problem(call: Call, exact: bool = False) -> tuple[LimitState, ProbabilityModel]:
    """`exact` is for the methods that need no slope, and so can keep all of g's rounding."""
    return Tables(call).joined(exact=exact)
