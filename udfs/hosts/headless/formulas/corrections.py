"""Calling one of Excel's functions: formualizer's, but for those that it lacks or gets wrong."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import partial
from typing import Any

import numpy as np

from udfs.hosts.headless.formulas.blocks import (
    Block,
    CannotCalculateError,
    FailedError,
    block_of,
    each,
    items_of,
    require_room,
    transposed,
)
from udfs.hosts.headless.formulas.engine import Argument, knows
from udfs.hosts.headless.formulas.lookups import LOOKUPS
from udfs.hosts.headless.formulas.operands import Operands, shape_of
from udfs.hosts.headless.formulas.operators import as_text
from udfs.hosts.headless.formulas.signatures import AGGREGATES, names
from udfs.hosts.headless.stored import Value
from xlsheet.formula.book import CellError
from xlsheet.formula.library import BUILTINS
from xlsheet.formula.values import scalar, single

SCIENTIFIC = re.compile(r"0(?:\.(0+))?[Ee]\+(0+)")
"""A number format such as 0.00E+00."""

# The engine has these, but they ask about more than cells' values, or would not repeat.
_LEFT_ALONE = {"CELL", "FORMULATEXT", "ISFORMULA", "SHEET", "SHEETS"}
_LEFT_ALONE |= {"RAND", "RANDARRAY", "RANDBETWEEN"}
_LEFT_ALONE |= {"CONVERT"}  # It lacks most units, and IFERROR would hide that.

_JOIN_TEXTS = names("CONCAT CONCATENATE TEXTJOIN")
_CUT_TEXT = names("LEFT LEN MID REPLACE RIGHT SUBSTITUTE TRIM")
_TAKE_DEGREES = names("""
    CHIDIST CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT T.DIST T.DIST.2T T.DIST.RT T.INV
    T.INV.2T TDIST TINV
""")
# What an argument means when it is left empty. The engine takes each as 0.
_DEFAULTS: Mapping[tuple[str, int], Value] = {
    **dict.fromkeys([("LINEST", 2), ("LOGEST", 2), ("TREND", 3), ("GROWTH", 3)], True),
    ("SEQUENCE", 0): 1.0,
}

# The commonest functions of plain numbers, which are not worth a trip to the engine.
_QUICK: Mapping[str, Callable[..., float]] = {
    **{n.upper(): getattr(math, n) for n in ("acos", "asin", "atan", "cos", "sin", "tan")},
    **{n.upper(): getattr(math, n) for n in ("degrees", "exp", "radians", "sqrt")},
    **{"ABS": abs, "LN": math.log, "PI": lambda: math.pi, "MAX": max, "MIN": min},
}


def has_function(function: str) -> bool:
    return function in _OWN or (function not in _LEFT_ALONE and knows(function))


def call(cells: Operands, function: str, arguments: Sequence[Argument]) -> Argument:
    """Wherever the function takes one value, it must be given one."""
    if function in _QUICK and all(shape_of(argument) == (1, 1) for argument in arguments):
        numbers = list(map(cells.values, arguments))
        with suppress(ValueError, OverflowError, TypeError):
            if {*map(type, numbers)} <= {float} and math.isfinite(
                result := _QUICK[function](*numbers)
            ):
                return result
    try:
        if function in _OWN:
            return _OWN[function](cells, *arguments)
        return cells.call(function, *(_prepared(cells, function, *a) for a in enumerate(arguments)))
    except FailedError as failure:
        error: CellError = failure.args[0]
        return error
    except TypeError:
        raise CannotCalculateError(f"gives {function} too few arguments, or too many") from None


def _prepared(cells: Operands, function: str, place: int, argument: Argument) -> Argument:
    if argument is ...:
        return _DEFAULTS.get((function, place), ...)
    if function in AGGREGATES and isinstance(argument, list) and len(argument) < len(argument[0]):
        return transposed(argument)  # The engine takes a block of memory for each column.
    if function in _JOIN_TEXTS or (function in _CUT_TEXT and place == 0):
        # The engine would write 17 digits of a number, and never an exponent.
        return each(lambda v: as_text(v) if isinstance(v, float) else v, [cells.values(argument)])
    if (function in _TAKE_DEGREES and place == 1) or (
        function in {"F.DIST", "F.INV"} and 0 < place < 3
    ):
        return float(math.floor(cells.engine.number(argument)))
    return argument


def _compiled(function: str, cells: Operands, *arguments: Value) -> Value:
    """By the compiler's rule, which knows only one kind of error."""
    numbers = list(map(cells.engine.number, arguments))
    result = single(BUILTINS[function].compile(*map(scalar, numbers))).constant()
    divides_by_zero = (function, numbers[1:]) in [("FLOOR", [0]), ("LOG", [1])]
    return (
        result
        if isinstance(result, float)
        else CellError.DIV0
        if divides_by_zero
        else CellError.NUM
    )


def _of_matrices(function: Callable[..., Any], cells: Operands, *arguments: Argument) -> Block:
    matrices = [cells.rows(argument) for argument in arguments]
    for item in (item for rows in matrices for item in items_of(rows)):
        if not isinstance(item, float):
            return item if isinstance(item, CellError) else CellError.VALUE
    if not matrices or len(matrices[0][0]) != len(matrices[-1]):
        return CellError.VALUE
    require_room(len(matrices[0]), len(matrices[-1][0]))
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        if np.isfinite(result := np.atleast_2d(function(*map(np.array, matrices)))).all():
            return block_of(result.tolist())
    return CellError.NUM


def _sum_product(cells: Operands, *arguments: Argument) -> Value:
    arrays = list(map(cells.values, arguments))
    if len(set(map(shape_of, arrays))) != 1:
        return CellError.VALUE
    terms: list[float] = []
    for factors in zip(*map(items_of, arrays), strict=True):
        if {*map(type, factors)} == {float}:
            terms.append(math.prod(factors))
        elif error := next((f for f in factors if isinstance(f, CellError)), None):
            return error
    return total if math.isfinite(total := sum(terms, 0.0)) else CellError.NUM


def _filter(cells: Operands, array: Argument, include: Argument, *lacking: Argument) -> Block:
    if shape_of(include)[1] == 1:
        return cells.call("FILTER", array, include, *lacking)
    # The engine's own filters rows alone.
    turned = (transposed(cells.values(each)) for each in (array, include))
    return transposed(cells.call("FILTER", *turned, *lacking))


def _take(cells: Operands, array: Argument, rows: Argument, columns: Argument = ...) -> Block:
    # The engine's own refuses to take more than there is.
    block = cells.values(array)
    counts = (
        float(most)
        if count is ...
        else min(max(cells.engine.number(cells.values(count)), -most), most)
        for count, most in zip((rows, columns), shape_of(block), strict=True)
    )
    return cells.call("TAKE", block, *map(float, counts))


def _text(cells: Operands, value: Value, pattern: Value) -> Block:
    match = SCIENTIFIC.fullmatch(str(pattern))
    if not match or not isinstance(value, float):
        return cells.call("TEXT", value, pattern)
    places = len(match[1] or "")
    rounded = Context(places + 1, ROUND_HALF_UP).plus(Decimal(f"{value:.15g}"))
    exponent = rounded.adjusted() if rounded else 0
    return f"{rounded.scaleb(-exponent):.{places}f}E{exponent:+0{len(match[2]) + 1}d}"


def _is_a(kind: type, _: Operands, value: Value) -> bool:
    return type(value) is kind


def _recased(change: Callable[[str], str], _: Operands, value: Value) -> Value:
    return value if isinstance(value, CellError) else change(as_text(value))


_OWN: Mapping[str, Callable[..., Argument]] = {
    **LOOKUPS,
    **{
        name: partial(_compiled, name)
        for name in BUILTINS
        if re.search("CEILING|FLOOR|^LOG$", name)
    },
    "MMULT": partial(_of_matrices, lambda left, right: left @ right),
    "MINVERSE": partial(_of_matrices, np.linalg.inv),
    "MDETERM": partial(_of_matrices, np.linalg.det),
    "TRANSPOSE": lambda cells, array: transposed(cells.values(array)),
    "TOROW": lambda cells, *arguments: transposed(cells.call("TOCOL", *arguments)),
    "SUMPRODUCT": _sum_product,
    "FILTER": _filter,
    "TAKE": _take,
    "TEXT": _text,
    "ISNUMBER": partial(_is_a, float),
    "ISTEXT": partial(_is_a, str),
    "ISERROR": partial(_is_a, CellError),
    "LOWER": partial(_recased, str.lower),
    "UPPER": partial(_recased, str.upper),
}
