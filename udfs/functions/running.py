"""Running a declared function: arguments in, a value or an error with its messages out."""

import gc
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from udfs.arguments.options import ROWS, TIME_LIMIT
from udfs.functions.declaration import Call, Function, Result
from udfs.tables.grid import Range
from udfs.tables.report import Report, Shown, Table, failure_rows, to_table
from xlsheet import limits
from xlsheet.errors import AnalysisError, InputError, XlsheetError
from xlsheet.formula.book import CellError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@dataclass(frozen=True)
class Outcome:
    value: Shown | Table
    """What the cell shows. A failure is a `CellError`, or a report's table with one in it."""
    warnings: tuple[str, ...] = ()
    failure: XlsheetError | None = None

    @property
    def messages(self) -> tuple[str, ...]:
        """The reason for the failure, if any, and then the warnings."""
        return (str(self.failure), *self.warnings) if self.failure else self.warnings


def run(function: Function, arguments: Sequence[object]) -> Outcome:
    """Call a function as a cell does. It never raises.

    An argument is a `Range`, rows of cell values, one cell value, or None where it is left out.
    """
    warnings: list[str] = []
    height = 0
    try:
        call = _bind(function, arguments, warnings)
        height = call.options[ROWS]
        with limits.time_limit(call.options[TIME_LIMIT]), np.errstate(all="ignore"):
            result = _seldom_collecting(function, call)
        return _success(function, result, tuple(dict.fromkeys(warnings)), height)
    except XlsheetError as error:
        failure = error
    except MemoryError:
        failure = AnalysisError("out of memory; make the job smaller")
    except Exception as error:
        failure = AnalysisError(f"internal fault, please report it: {error!r}")
        failure.__cause__ = error
    shown, unique = shown_as(failure), tuple(dict.fromkeys(warnings))
    if function.headline is None:
        return Outcome(shown, unique, failure)
    rows = failure_rows(function.headline, shown, str(failure), unique)
    return Outcome(to_table(rows, function.width, height), unique, failure)


def _seldom_collecting(function: Function, call: Call) -> Result:
    """A large model is a great many objects in no cycle, which the collector would search again."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return function.body(call)
    finally:
        gc.set_threshold(*usual)


def key_of(function: Function, arguments: Sequence[object]) -> str:
    """The same for two calls on one workbook that must have the same outcome."""

    def plain(argument: object) -> object:
        match argument:
            case Range():
                return argument.area
            case [[value]]:
                return value
        return argument

    return repr([function.name, *map(plain, arguments)])


def shown_as(failure: XlsheetError) -> CellError:
    return CellError.VALUE if isinstance(failure, InputError) else CellError.NUM


def time_budget(function: Function, arguments: Sequence[object]) -> float:
    """The seconds that `run` allows this call, for a host that also watches from outside."""
    try:
        return _bind(function, arguments, []).options[TIME_LIMIT]
    except XlsheetError:
        return limits.DEFAULT_SECONDS


def _bind(function: Function, arguments: Sequence[object], warnings: list[str]) -> Call:
    names = [argument.name for argument in function.arguments]
    required = sum(not argument.optional for argument in function.arguments)
    if not required <= len(arguments) <= len(names):
        found = f"lacks {names[len(arguments)]}" if len(arguments) < required else "has too many"
        raise InputError(f"{function.name} {found}; its arguments are {', '.join(names)}")
    return Call(function, arguments, warnings)


def _success(function: Function, result: Result, warnings: tuple[str, ...], height: int) -> Outcome:
    if isinstance(result, Report):
        result = result.rows(function.headline or "result", warnings)
    if isinstance(result, bool | str):
        return Outcome(result, warnings)
    if isinstance(result, Sequence):
        return Outcome(to_table(result, function.width, height), warnings)
    if not math.isfinite(result):
        raise AnalysisError(f"{function.name} has no finite value for these inputs; check them")
    return Outcome(float(result), warnings)
