"""Telling a skipped argument, as in GEOM_BETA(tests,,25), from a zero. Calc passes 0 for both.

Calc does not say which cell is calling either. So we look through the document for the calls that
fit the arguments, and see what they have in that place.
"""

from collections.abc import Iterator, Sequence

from udfs.functions import Function
from udfs.hosts.calc.book import Ask
from udfs.hosts.calc.syntax import to_excel
from udfs.tables.grid import Range
from xlsheet.errors import InputError
from xlsheet.formula.addresses import parse_area
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import NEGATE, Call, Expression, Literal, Reference, is_left_out, walk

# Here a 0 means nothing, or the same as nothing, so the common case needs no search.
_NEVER_ZERO = {"correlation", "options", "label", "result"}


def without_skipped(function: Function, given: Sequence[object], ask: Ask) -> list[object]:
    """The arguments, with None for each that the formula skips."""
    arguments = list(given)
    doubtful = []
    for at, (argument, value) in enumerate(zip(function.arguments, given, strict=False)):
        if isinstance(value, float) and value == 0:
            if argument.name in _NEVER_ZERO:
                arguments[at] = None
            else:
                doubtful.append(at)
    opening = rf"\b{function.name}\("
    if doubtful and ask("formulas_matching", rf"(?s){opening}(\s*[;,]|.*[;,]\s*[;,)])"):
        calls = list(_fitting_calls(function, given, ask("formulas_matching", opening)))
        for at in doubtful:
            verdicts = {is_left_out(call.arguments[at]) for call in calls}
            if len(verdicts) != 1:
                raise InputError(
                    f"{function.arguments[at].name}: Calc cannot tell 0 from a skipped argument, "
                    "which this workbook also has; put the value in a cell and refer to it"
                )
            if verdicts == {True}:
                arguments[at] = None
    return arguments


def _fitting_calls(
    function: Function, given: Sequence[object], formulas: Sequence[str]
) -> Iterator[Call]:
    for formula in formulas:
        try:
            expression = parse_cell(to_excel(formula))
        except InputError:
            continue
        for part in walk(expression):
            if (
                isinstance(part, Call)
                and part.function == function.name
                and len(part.arguments) == len(given)
                and all(map(_could_give, part.arguments, given))
            ):
                yield part


def _could_give(expression: Expression, value: object) -> bool:
    if isinstance(expression, Literal):
        return value == (0 if expression.value is None else expression.value)
    if isinstance(expression, Call) and expression.function == NEGATE:
        (operand,) = expression.arguments
        if isinstance(operand, Literal) and isinstance(operand.value, float):
            return value == -operand.value
    if isinstance(expression, Reference):
        return isinstance(value, Range) and value.area == parse_area(
            expression.address, value.area.sheet
        )
    return True
