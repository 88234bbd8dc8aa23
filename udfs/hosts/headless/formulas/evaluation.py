"""Evaluating one formula, part by part."""

from collections.abc import Generator, Sequence
from functools import partial
from typing import TypeVar

from udfs.functions import FUNCTIONS
from udfs.hosts.headless.formulas import signatures
from udfs.hosts.headless.formulas.blocks import (
    Block,
    CannotCalculateError,
    block_of,
    each,
)
from udfs.hosts.headless.formulas.calling import Calls, MissingLinkError, Result
from udfs.hosts.headless.formulas.choices import CHOICES, chosen
from udfs.hosts.headless.formulas.corrections import has_function
from udfs.hosts.headless.formulas.engine import Argument
from udfs.hosts.headless.formulas.operands import NotYetError, Surroundings, shape_of
from udfs.hosts.headless.formulas.operators import operate
from udfs.hosts.headless.formulas.scope import Areas, Lambda, Operand, Ranges, Scope
from udfs.hosts.headless.stored import Kind, Value
from xlsheet.errors import InputError, quote
from xlsheet.formula import syntax
from xlsheet.formula.addresses import Area, Cell, overlap, parse_area, shifted, span
from xlsheet.formula.book import CellError
from xlsheet.formula.live import precedents
from xlsheet.formula.live.intersection import in_line
from xlsheet.formula.live.references import area_of, areas_of, meaning_of
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import Call, Chain, Expression, Literal, Name, Reference

_T = TypeVar("_T")
Steps = Generator[Area, None, _T]
"""Work that yields each area it needs, and is resumed once that area has been calculated."""
Arguments = Sequence[Expression]


class _ArrayError(Exception):
    """The test of IF or its kin is an array."""


class Evaluation(Calls):
    def __init__(self, surroundings: Surroundings, at: Cell) -> None:
        super().__init__(surroundings, at)
        self._reader = surroundings.reader
        self._names: dict[Name, Operand] = {}

    def steps(self, formula: str, scope: Scope) -> Steps[Result]:
        """It starts again after each area that it has waited for, and so needs no recursion."""
        awaited = set()
        while True:
            try:
                return self.result(self._formula(parse_cell(formula), scope))
            except NotYetError as signal:
                (area,) = signal.args
            except (InputError, RecursionError) as error:
                cause = error if isinstance(error, InputError) else "it is nested too deeply"
                raise CannotCalculateError(f"has a formula that cannot be read: {cause}") from None
            if area in awaited:
                raise CannotCalculateError("is part of a circular reference")
            awaited.add(area)
            yield area
            self.start_again()
            self._names.clear()

    def _formula(self, formula: Expression, scope: Scope) -> Block:
        if not (isinstance(formula, Chain) and formula.operators[0] in "+-"):
            return self._one_value(formula, scope)
        value, term = self._arithmetic(formula, scope)
        # Excel shows a final sum as 0 when its terms cancel to 15 digits.
        if type(value) is type(term) is float and abs(value) < min(1e-3, 1e-15 * abs(term)):
            return 0.0
        return value

    def _one_value(self, expression: Expression, scope: Scope) -> Block:
        """An expression that stands where one value belongs."""
        if type(expression) is Literal:
            return expression.value  # type: ignore[return-value]
        operand = self._argument(expression, scope)
        if not isinstance(operand, (Area, list)):
            return None if operand is ... else operand
        if scope.ranges is not Ranges.WHOLE and shape_of(operand) != (1, 1):
            if isinstance(expression, syntax.External):
                raise CannotCalculateError("takes one value from a range in another workbook")
            if scope.ranges is Ranges.INTERSECTED:
                operand = self._intersected(operand)
            elif isinstance(operand, Area) and area_of(self._reader, expression, self._at):
                operand = cell.area if (cell := in_line(operand, self._at)) else operand
        return self.values(operand)

    def _intersected(self, operand: Argument) -> Argument:
        if isinstance(operand, Area):
            return cell.area if (cell := in_line(operand, self._at)) else CellError.VALUE
        return operand[0][0] if isinstance(operand, list) else operand

    def _argument(self, expression: Expression, scope: Scope) -> Argument:
        operand = self._operand(expression, scope)
        if isinstance(operand, (Areas, Lambda)):
            raise CannotCalculateError("has several ranges, or a LAMBDA, where a value belongs")
        return operand

    def _operand(self, expression: Expression, scope: Scope) -> Operand:
        match expression:
            case Reference():
                return self._reference(expression, *scope.shift)
            case Literal(value):
                return ... if value is None else value  # type: ignore[return-value]
            case Chain(operators) if operators[0] in ": ,":
                return self._combined(
                    operators, [self._operand(e, scope) for e in expression.operands]
                )
            case Chain():
                return self._arithmetic(expression, scope)[0]
            case Call(function, arguments):
                return self._call(function, arguments, scope)
            case Name():
                return self._name(expression, scope)
            case syntax.ArrayLiteral(rows):
                return block_of(list(map(list, rows)))  # type: ignore[arg-type]
            case syntax.External(text):
                if linked := self._around.sheets.external_values(text):
                    return block_of(list(map(list, linked)))  # type: ignore[arg-type]
                raise MissingLinkError(f"reads another workbook ({quote(text)})")
        return area_of(self._reader, expression, self._at)

    def _reference(self, reference: Reference, down: int, across: int) -> Operand:
        address, sheet = reference.address, reference.sheet
        if ":" in address or (sheet and ":" in sheet):
            moved = (
                Reference(shifted(address, down, across), sheet) if down or across else reference
            )
            areas = areas_of(self._reader, moved, self._at) or []
            return areas[0] if len(areas) == 1 else Areas(areas)
        area = parse_area(address, self._reader.sheet(sheet) if sheet else self._at.sheet)
        if area and (down or across):
            row = area.top + (0 if "$" in address[1:] else down)
            column = area.left + (0 if address[0] == "$" else across)
            return Area(area.sheet, row, column, row, column)
        return area

    def _combined(self, operators: Sequence[str], operands: Sequence[Operand]) -> Operand:
        areas = [operand for operand in operands if isinstance(operand, Area)]
        if error := next((each for each in operands if isinstance(each, CellError)), None):
            return error
        if len(areas) < len(operands):
            raise CannotCalculateError("has a range whose end is worked out")
        if len(set(operators)) > 1:
            raise CannotCalculateError("has a union or an intersection of ranges")
        if operators[0] == ",":
            return Areas(areas)
        if len({area.sheet for area in areas}) > 1:
            return CellError.VALUE
        return span(areas) if operators[0] == ":" else overlap(*areas) or CellError.NULL

    def _arithmetic(self, chain: Chain, scope: Scope) -> tuple[Block, Block]:
        """Its value, and that of its last term."""
        result, *terms = [self._one_value(operand, scope) for operand in chain.operands]
        for sign, term in zip(chain.operators, terms, strict=True):
            result = self._operated(sign, result, term)
        return result, terms[-1]

    def _operated(self, sign: str, left: Block, right: Block) -> Block:
        if isinstance(left, list) or isinstance(right, list):
            return each(partial(operate, self.engine, sign), [left, right])
        return operate(self.engine, sign, left, right)

    def _name(self, name: Name, scope: Scope) -> Operand:
        if not name.sheet and name.name.casefold() in scope.local:
            return scope.local[name.name.casefold()]
        if not name.sheet and (area := self._around.named_area(name.name, self._at.sheet)):
            return area
        if name in scope.expanding:
            raise InputError(f"the name {quote(name.name)} refers to itself")
        if name not in self._names:
            meaning = meaning_of(self._reader, name, self._at)
            inner = Scope(expanding=scope.expanding | {name})
            self._names[name] = self._operand(meaning, inner) if meaning else CellError.NAME
        return self._names[name]

    def _call(self, function: str, arguments: Arguments, scope: Scope) -> Operand:
        if function in FUNCTIONS:
            return self.our_call(FUNCTIONS[function], self._arguments(arguments, scope))
        if function in CHOICES:
            return self._choice(function, arguments, scope)
        match function, arguments:
            case syntax.NEGATE, (operand,):
                return self._operated("-", 0.0, self._one_value(operand, scope))
            case syntax.PERCENT, (operand,):
                return self._operated("/", self._one_value(operand, scope), 100.0)
            case syntax.INTERSECT, (operand,):
                return self._intersected(self._argument(operand, scope))
            case syntax.SPILL, (operand,) if isinstance(
                area := self._operand(operand, scope), Area
            ):
                self.reach(area)
                return self._around.sheets.arrays.get(area.first, CellError.REF)
            case "TABLE", (_, _) if body := self._around.sheets.arrays.get(self._at):
                return self._data_table(body, scope)
            case precedents.WITH_CELLS_REPLACED, _:
                return self.what_if(self._arguments(arguments, scope))
            case "INDIRECT", (_, *_):
                return self._located(*(self._one_value(part, scope) for part in arguments))
            case "ROW" | "COLUMN" | "ROWS" | "COLUMNS", () | (_,):
                return self._measure(function, arguments, scope.taking(Ranges.WHOLE))
            case "LET", (Name(), _, _, *_):
                return self._let(arguments, scope.taking(Ranges.WHOLE))
            case "LAMBDA", (Call() as applied, *given) if given:
                return self._applied(self._operand(applied, scope), given, scope)
            case "LAMBDA", (_, *_):
                return Lambda(Call(function, tuple(arguments)), scope.taking(Ranges.WHOLE))
        if function.casefold() not in scope.local and has_function(function):
            return self._ordinary_call(function, arguments, scope)
        if isinstance(named := self._name(Name(function), scope), Lambda):
            return self._applied(named, arguments, scope)
        if not self.is_in_vba(function):
            raise CannotCalculateError(f"calls {function}")
        return self.vba_call(function, self._arguments(arguments, scope))

    def _arguments(self, arguments: Arguments, scope: Scope) -> list[Argument]:
        return [self._argument(argument, scope.taking(Ranges.WHOLE)) for argument in arguments]

    def _data_table(self, body: Area, scope: Scope) -> Block:
        formula = self._around.sheets.formulas(self._at.area)[self._at]
        entries = [
            precedents.data_table_entry(formula, cell) or Literal(None) for cell in body.cells()
        ]
        given = [self._arguments(syntax.parts(entry), scope) for entry in entries]
        # Waiting for a margin midway would have every entry before it worked out again.
        for arguments in given:
            for value in arguments[2::2]:
                self.values(value)
        values = list(map(self.what_if, given))
        return [values[start : start + body.width] for start in range(0, body.size, body.width)]

    def _choice(self, function: str, arguments: Arguments, scope: Scope) -> Operand:
        tests: dict[int, Block] = {}

        def test(place: int) -> Value:
            value = tests[place] = self._one_value(arguments[place], scope)
            if isinstance(value, list):
                raise _ArrayError
            return value

        def choose(*items: Value) -> Value:
            found = chosen(self.engine, function, len(items), items.__getitem__)
            return items[found] if type(found) is int else found

        try:
            found = chosen(self.engine, function, len(arguments), test)
        except _ArrayError:
            blocks = [
                tests[place] if place in tests else self.values(self._argument(argument, scope))
                for place, argument in enumerate(arguments)
            ]
            return each(choose, blocks)
        if type(found) is not int:
            return found
        branch = self._operand(arguments[found], scope)
        return 0.0 if branch is ... else branch

    def _ordinary_call(self, function: str, arguments: Arguments, scope: Scope) -> Argument:
        is_aggregate = function in signatures.AGGREGATES
        whole = Ranges.INTERSECTED_IF_POSSIBLE if is_aggregate else Ranges.WHOLE
        given: list[Argument] = []
        arrays: dict[int, Block] = {}
        for place, argument in enumerate(arguments):
            if signatures.takes_one_value(function, place) and not syntax.is_left_out(argument):
                given.append(value := self._one_value(argument, scope))
                if isinstance(value, list):
                    arrays[place] = value
                continue
            operand = self._operand(argument, scope.taking(whole))
            if isinstance(operand, Lambda) or (isinstance(operand, Areas) and not is_aggregate):
                raise CannotCalculateError(f"gives {function} several ranges, or a LAMBDA")
            for part in operand.areas if isinstance(operand, Areas) else [operand]:
                if isinstance(part, Area) and function != "OFFSET":
                    self.reach(part)
                given.append(part)
        return self.excel_call(function, arguments, given, arrays)

    def _located(self, text: Block, *options: Block) -> Argument:
        if not all(options) or isinstance(text, list) or "[" in str(text).partition("!")[0][:2]:
            raise CannotCalculateError("gives INDIRECT an array, another workbook or R1C1 notation")
        try:
            target = parse_cell(str(text))
            is_plain = not any(isinstance(part, Call) for part in syntax.walk(target))
            area = self._operand(target, Scope()) if is_plain else None
        except InputError:
            area = None
        return area if isinstance(area, Area) else CellError.REF

    def _measure(self, function: str, arguments: Arguments, scope: Scope) -> Block:
        own = self._around.sheets.stored.formulas[self._at]
        here = own.area if own.area and own.kind is Kind.ARRAY else self._at.area
        place = self._argument(arguments[0], scope) if arguments else here
        if isinstance(place, CellError):
            return place
        if function.endswith("S"):
            return float(shape_of(place)[function == "COLUMNS"])
        if not isinstance(place, Area):
            return CellError.VALUE
        if function == "ROW":
            return block_of([[float(row)] for row in range(place.top, place.bottom + 1)])
        return block_of([[float(column) for column in range(place.left, place.right + 1)]])

    def _let(self, arguments: Arguments, scope: Scope) -> Operand:
        for name, meaning in zip(arguments[:-1:2], arguments[1::2], strict=False):
            if not isinstance(name, Name):
                return CellError.VALUE
            scope = scope.binding(name, self._operand(meaning, scope))
        return self._operand(arguments[-1], scope)

    def _applied(self, function: Operand, arguments: Arguments, scope: Scope) -> Operand:
        self.count_repeat()
        if not isinstance(function, Lambda) or len(function.call.arguments) != len(arguments) + 1:
            return CellError.VALUE
        (*parameters, body), inner = function.call.arguments, function.scope
        for parameter, argument in zip(parameters, arguments, strict=True):
            if not isinstance(parameter, Name):
                raise CannotCalculateError("has a LAMBDA with optional parameters")
            inner = inner.binding(parameter, self._operand(argument, scope.taking(Ranges.WHOLE)))
        return self._operand(body, inner)
