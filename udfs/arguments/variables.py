"""The `variables` table: name | distribution | mean | sd, and the columns that a header adds."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from udfs.arguments.variable_columns import LAYOUT, after_percentile, percent_of
from udfs.arguments.variable_moments import (
    has_moments,
    percentile_columns,
    read_moments,
    sd_by_cov,
)
from udfs.tables.finding import read_records
from udfs.tables.grid import Grid
from udfs.tables.headers import Vocabulary, fold
from udfs.tables.names import unique_names
from udfs.tables.records import Record
from xlsheet import limits
from xlsheet.errors import InputError, quote
from xlsheet.probability.families import BOUNDED, PEAKED, STARTING, make_distribution
from xlsheet.probability.variable import Role, Variable

_DISTRIBUTIONS = Vocabulary(
    "distribution",
    {
        "normal": "normal|norm|n|gauss|gaussian|truncated normal|正态|常态|高斯|截断正态|截尾正态",
        "lognormal": "lognormal|lognorm|logn|ln|对数正态",
        "gumbel": "gumbel|gumbel max|gumbel maximum|gumbel largest|ev1|ev i|evi max|type i largest|"
        "extreme value i|extreme value type i|extreme value type 1|extreme type i|extreme i|"
        "极值I型|极值1型|极值一型|极值I|极大值I型|耿贝尔",
        "gumbel-min": "gumbel-min|gumbel minimum|gumbel smallest|evi min|type i smallest|"
        "极小值I型|极小值1型",
        "weibull": "weibull|weibul|威布尔|韦布尔|韦伯",
        "frechet": "frechet|fréchet|ev2|ev ii|type ii largest|extreme value ii|"
        "extreme value type ii|extreme value type 2|inverse weibull|极值II型|极值2型|极值二型",
        "gamma": "gamma|Γ|伽马|伽玛",
        "beta": "beta|β|贝塔",
        "uniform": "uniform|unif|u|rectangular|均匀",
        "triangular": "triangular|triangle|triang|tri|三角|三角形",
        "pert": "pert|beta pert",
        "exponential": "exponential|exp|expon|shifted exponential|指数",
        "constant": "constant|const|deterministic|det|fixed|常量|常数|定值|确定|确定性",
    },
    suffixes=("distribution", "dist", "分布"),
)
_ROLES: Vocabulary[Role] = Vocabulary(
    "role",
    {
        "load": "load|l|s|action|demand|荷载|载荷|作用|效应",
        "resistance": "resistance|r|strength|capacity|抗力",
    },
)
_OBSERVED_RANGE = {"min", "minimum", "max", "maximum", "最小值", "最小", "最大值", "最大"}
_USUAL_COLUMNS = {"name", "distribution", "mean", "sd", "cov", "cell"}
_TRUNCATED = ("trunc", "截")
_FAR_FROM_PERCENTILE = 0.25
"""In sds. A percentile beside a mean and an sd is often rounded, or is that of the sample."""


class VariableRow(NamedTuple):
    variable: Variable
    record: Record

    @property
    def gives_cov(self) -> bool:
        return self.record.optional_number("cov") is not None

    @property
    def link(self) -> str:
        """The column whose cell the variable stands for, with a live limit state."""
        return "cell" if self.record.filled("cell") else "mean"


def variable_records(grid: Grid) -> list[Record]:
    return read_records(grid, LAYOUT)


def variables_among(every: Iterable[Record], grid: Grid) -> list[VariableRow]:
    records = [record for record in every if not is_only_listed(record)]
    if not records:
        raise InputError(
            f"{grid.label}: no row has a distribution; choose one, and give its spread"
        )
    limits.require_within(len(records), limits.VARIABLES, "variables", "give fewer")
    return [
        VariableRow(_variable(name, record, grid), record)
        for name, record in zip(unique_names(records), records, strict=True)
    ]


def is_only_listed(record: Record) -> bool:
    """A sheet's input that has been given no distribution, and so stays as it is."""
    return record.filled("cell") and not any(
        record.filled(column) for column in record.entries if column not in {"name", "cell"}
    )


def _variable(name: str, record: Record, grid: Grid) -> Variable:
    family = record.keyword("distribution", _DISTRIBUTIONS)
    is_truncated = fold(str(record.entries["distribution"].value)).startswith(_TRUNCATED)
    if is_truncated or not record.entries.keys() <= _USUAL_COLUMNS:
        return _with_further_columns(name, family, is_truncated, record, grid)
    mean, sd = read_moments(family, record, grid)
    with record.blamed():
        return Variable(name, family, mean, sd)


def _with_further_columns(
    name: str, family: str, is_truncated: bool, record: Record, grid: Grid
) -> Variable:
    role = record.keyword("role", _ROLES) if record.filled("role") else None
    lower, upper = record.optional_number("lower"), record.optional_number("upper")
    bounded = lower is not None or upper is not None
    if is_truncated and not bounded:
        raise InputError(f"{record.place()}: is truncated but has no bound; add lower or upper")
    shift, mode = _shift_and_mode(family, record, grid)
    percentiles = _percentiles(record)
    by_percentiles = len(percentiles) > 1 and not has_moments(record)
    if mode is not None or by_percentiles:
        given = record.optional_number("mean")
        mean, sd = math.nan if given is None else given, record.optional_number("sd") or 0.0
    else:
        mean, sd = read_moments(family, record, grid, lower, upper, shift)
    if bounded and (sd or by_percentiles) and family not in BOUNDED:
        _warn_of_observed_range(record, grid)
    tests, factor = record.optional_number("from tests"), record.optional_number("variance factor")
    ends = sorted(percentiles.items())[:: len(percentiles) - 1] if by_percentiles else None
    with record.blamed():
        variable = Variable(
            name,
            family,
            mean,
            sd,
            lower=lower,
            upper=upper,
            role=role,
            shift=shift if family in STARTING else 0.0,
            mode=mode,
            percentiles=dict(ends) if ends else None,
            from_tests=tests,
            variance_factor=1.0 if factor is None else factor,
        )
    if variable.sd and variable.variance_factor < 1 and tests is None:
        grid.warn(
            f"{record.place('variance factor')}: averaging leaves out the error of the mean, "
            'which is unsafe; give the number of tests in a column headed "from tests"'
        )
    if (mode is not None or by_percentiles) and record.filled("cov"):
        sd_by_cov(record, grid, variable.mean, variable.sd)
    if len(percentiles) > 1:
        _warn_of_missed_percentiles(variable, percentiles, record, grid)
    return variable


def _shift_and_mode(family: str, record: Record, grid: Grid) -> tuple[float, float | None]:
    shift, mode = record.optional_number("shift") or 0.0, record.optional_number("mode")
    if not shift and mode is None:
        return shift, mode
    has_bounds = record.filled("lower") and record.filled("upper")
    takes_mode = family in PEAKED and (has_bounds or not has_moments(record))
    unread = {
        "shift": shift and family not in (*STARTING, "exponential"),
        "mode": mode is not None and not takes_mode,
    }
    for column in filter(unread.get, unread):
        needs = (
            "lognormal, weibull, gamma or frechet"
            if column == "shift"
            else "bounded triangular or pert"
        )
        grid.warn(f"{record.place(column)}: only a {needs} variable takes a {column}; clear it")
    return shift, mode if takes_mode else None


def _percentiles(record: Record) -> dict[float, float]:
    found = {}
    for column in filter(record.filled, percentile_columns(record)):
        # The % of "5% fractile" is no unit.
        entry, is_scaled = record.entries[column], "%" in after_percentile(record.headers[column])
        scale = 100 if is_scaled and not record.has_percent_sign(column) else 1
        found[percent_of(column) or 0.0] = entry.number() / scale
    return found


def _warn_of_missed_percentiles(
    variable: Variable, percentiles: dict[float, float], record: Record, grid: Grid
) -> None:
    bounds = (variable.lower, variable.upper) if variable.distribution in BOUNDED else (None, None)
    whole = make_distribution(
        variable.distribution, variable.mean, variable.sd, *bounds, variable.shift
    )
    own = whole.from_normal(special.ndtri(np.array(list(percentiles)) / 100)).tolist()
    source = "mean and sd" if has_moments(record) else "outer percentiles"
    for (percent, given), value in zip(percentiles.items(), own, strict=True):
        if abs(given - value) > _FAR_FROM_PERCENTILE * variable.sd:
            grid.warn(
                f"{record.place(f'P{percent:g}')}: P{percent:g} is {given:g}, but by the {source}, "
                f"which are used, it is {value:.4g}; clear one of them, or change the distribution"
            )
            return


def _warn_of_observed_range(record: Record, grid: Grid) -> None:
    for column in ("lower", "upper"):
        header = str(record.headers[column].value) if record.filled(column) else ""
        if any(fold(header).startswith(word) for word in _OBSERVED_RANGE):
            grid.warn(
                f"{record.headers[column].place}: the column {quote(header)} truncates the "
                f"distributions; head it {column} if you mean that, or else leave it out"
            )
