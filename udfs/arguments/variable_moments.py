"""A variable's mean and sd, from the columns of its row that can give them."""

from udfs.arguments.variable_columns import percent_of
from udfs.tables.grid import Grid
from udfs.tables.records import Record
from xlsheet.errors import InputError
from xlsheet.probability.families import SHAPED_BY_BOUNDS, bounded_moments, require_ordered

_ROUNDED, _CONTRADICTORY = 0.01, 0.05


def has_moments(record: Record) -> bool:
    return record.filled("mean") and (record.filled("sd") or record.filled("cov"))


def read_moments(
    family: str,
    record: Record,
    grid: Grid,
    lower: float | None = None,
    upper: float | None = None,
    shift: float = 0.0,
) -> tuple[float, float]:
    if family in SHAPED_BY_BOUNDS and lower is not None and upper is not None:
        with record.blamed():
            require_ordered(lower, upper)
        given = record.optional_number("mean")
        own_mean, usual_sd = bounded_moments(family, lower, upper, given)
        mean = own_mean if given is None else given
        return mean, _sd(record, grid, mean, usual_sd)
    has_mean = record.filled("mean")
    column = "mean" if has_mean or not record.filled("cell") else "cell"
    if not (has_mean or record.filled(column)) and any(
        map(record.filled, percentile_columns(record))
    ):
        raise InputError(f"{record.place()}: has one percentile; give two, or a mean and an sd")
    if record.headers and column not in record.headers:
        raise InputError(
            f'{record.place()}: the header has no "mean" column; add one, or select the whole table'
        )
    mean = record.number(column)
    usual = 0.0 if family == "constant" else abs(mean - shift) if family == "exponential" else None
    sd = _sd(record, grid, mean, usual)
    if (
        family == "exponential"
        and record.filled("shift")
        and abs(mean - sd - shift) > _ROUNDED * sd
    ):
        raise InputError(
            f"{record.place('shift')}: an exponential variable starts at mean - sd, which is "
            f"{mean - sd:g}, not {shift:g}; clear the sd or the shift"
        )
    if family == "uniform" and 0 < mean < sd:
        grid.warn(
            f"{record.place()}: {mean:g} and {sd:g} are read as the mean and the sd; if they "
            "are the bounds, give them in columns headed lower and upper"
        )
    return mean, sd


def percentile_columns(record: Record) -> list[str]:
    return [column for column in record.headers if percent_of(column)]


def _sd(record: Record, grid: Grid, mean: float, usual: float | None) -> float:
    sd = record.optional_number("sd")
    if not record.headers and sd is not None and type(record.entries["sd"].value) is float:
        return sd
    if sd is not None and _is_percentage(record, "sd") and not _is_percentage(record, "mean"):
        grid.warn(
            f"{record.place('sd')}: the sd is a percentage, and is read as {sd:g} itself; "
            "if it is a share of the mean, put it in a column headed cov"
        )
    if not record.filled("cov"):
        if sd is None and usual is not None:
            return usual
        if record.headers and "sd" not in record.headers and "cov" not in record.headers:
            raise InputError(f'{record.place()}: the header has no "sd" or "cov" column; add one')
        return record.number("sd" if "cov" not in record.headers or sd is not None else "cov")
    return sd_by_cov(record, grid, mean, sd)


def sd_by_cov(record: Record, grid: Grid, mean: float, sd: float | None) -> float:
    """An sd that is given as well must agree."""
    cov, place = record.number("cov"), record.place("cov")
    if cov < 0 or (cov and not mean and sd is None):
        found = "is negative" if cov < 0 else "gives no spread about a mean of 0"
        raise InputError(f"{place}: the cov {cov:g} {found}; give an sd, or a cov above 0")
    if sd is None:
        _warn_of_percent(record, grid, cov)
        return cov * abs(mean)
    gap = abs(sd - cov * abs(mean))
    if gap > _ROUNDED * sd:
        found = f"the sd {sd:g} contradicts the cov {cov:g}, which makes it {cov * abs(mean):g}"
        if gap > _CONTRADICTORY * sd:
            raise InputError(f"{place}: {found}; clear one of them")
        grid.warn(f"{place}: {found}; the sd is used")
    return sd


def _is_percentage(record: Record, column: str) -> bool:
    return record.has_percent_sign(column) or record.in_percent(column)


def _warn_of_percent(record: Record, grid: Grid, cov: float) -> None:
    if cov > 1 and not record.in_percent("cov"):
        grid.warn(
            f"{record.place('cov')}: a cov of {cov:g} is {cov:.0%}; "
            f"if you meant {cov:g}%, type {cov / 100:g}"
        )
    elif 0 < cov < 0.01 and record.is_scaled("cov"):
        grid.warn(
            f"{record.place('cov')}: under a header with %, {100 * cov:g} is read as "
            f"{100 * cov:g}%; if you meant {1e4 * cov:g}%, take the % out of the header"
        )
