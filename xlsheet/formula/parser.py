"""Tokens to a syntax tree, with Excel's precedence: -x^2 is (-x)^2, and ^ binds to the left."""

import math
import re
from functools import lru_cache

from xlsheet import limits
from xlsheet.errors import InputError, quote
from xlsheet.formula import syntax
from xlsheet.formula.addresses import parse_area
from xlsheet.formula.book import CellError, CellValue
from xlsheet.formula.syntax import Call, Chain, Expression, Literal
from xlsheet.formula.tokens import Token, position, tokenise

_PRECEDENCE = {
    sign: level
    for level, signs in enumerate(["= <> < <= > >=", "&", "+ -", "* /", "^"])
    for sign in signs.split()
}
_STARTS_REFERENCE = {"sheet", "address", "table", "name", "function"}
_STORED_PREFIX = re.compile(r"^(?:_xl(?:fn|ws|pm|udf|dudf|op)[._])+", re.IGNORECASE)
_BOOLEANS = {"TRUE": True, "FALSE": False}


@lru_cache(maxsize=8192)
def parse_cell(formula: str) -> Expression:
    """A cell's formula, or the meaning of a defined name."""
    return parse(formula.removeprefix("="), with_references=True)


def parse(formula: str, with_references: bool) -> Expression:
    limits.require_within(
        len(formula), limits.FORMULA_LENGTH, "characters in a formula", "split it into steps"
    )
    try:
        return _Parser(formula, with_references).whole()
    except RecursionError:
        raise InputError("the formula is nested too deeply; split it into steps") from None


class _Parser:
    def __init__(self, formula: str, with_references: bool) -> None:
        self._formula, self._with_references = formula, with_references
        tokens = tokenise(formula, with_references)
        self._after_space = {t.start + len(t.text) for t in tokens if t.kind == "space"}
        self._ahead = [Token("end", "", len(formula))]
        self._ahead += [token for token in reversed(tokens) if token.kind != "space"]
        self._depth = 0

    def whole(self) -> Expression:
        expression = self._expression()
        if self._ahead[-1].kind != "end":
            raise self._unexpected(self._ahead[-1])
        return expression

    def _take(self, sign: str) -> bool:
        found = self._ahead[-1].text == sign
        if found:
            self._ahead.pop()
        return found

    def _unexpected(self, token: Token, wanted: str | None = None) -> InputError:
        where = position(self._formula, token.start)
        if token.kind == "end":
            return InputError(f"the formula ends {where}; add {wanted or 'what is missing'}")
        cure = "check the brackets and separators"
        if token.kind != "sign" or token.text == "(":
            cure = "put an operator such as * before it"
        elif wanted == "a number or a name":
            cure = "write powers with ^" if token.text == "*" else f"put {wanted} before it"
        return InputError(f"unexpected {quote(token.text)} {where}; {cure}")

    def _expression(self, least: int = 0) -> Expression:
        left = self._operand()
        while (level := _PRECEDENCE.get(self._ahead[-1].text, -1)) >= least:
            operators, operands = [], [left]
            while _PRECEDENCE.get(self._ahead[-1].text) == level:
                operators.append(self._ahead.pop().text)
                operands.append(self._expression(level + 1))
            left = Chain(tuple(operators), tuple(operands))
        return left

    def _operand(self) -> Expression:
        signs = []
        while self._ahead[-1].text in {"+", "-", "@"}:
            signs.append(self._ahead.pop().text)
        operators, operands = [], [self._primary()]
        while operator := self._reference_operator():
            operators.append(operator)
            operands.append(self._primary())
        operand = Chain(tuple(operators), tuple(operands)) if operators else operands[0]
        wrappers = [syntax.INTERSECT] if "@" in signs else []
        wrappers += [syntax.NEGATE] * signs.count("-")
        while self._take("%"):
            wrappers.append(syntax.PERCENT)
        self._require_shallow(self._depth + len(wrappers))
        for function in wrappers:
            operand = Call(function, (operand,))
        return operand

    def _reference_operator(self) -> str | None:
        if self._take(":"):
            return ":"
        token = self._ahead[-1]
        spaced = token.kind in _STARTS_REFERENCE and token.start in self._after_space
        return " " if spaced and self._with_references else None

    def _primary(self) -> Expression:
        token = self._ahead.pop()
        sheet = None
        if token.kind == "sheet":
            quoted = token.text.startswith("'")
            sheet = token.text[1:-2].replace("''", "'") if quoted else token.text[:-1]
            token = self._ahead.pop()
        if token.kind == "function":
            name = _STORED_PREFIX.sub("", token.text[:-1].strip()).upper()
            call = Call(name, self._bracketed())
            depth = self._depth
            while self._with_references and self._take("("):
                self._require_shallow(depth := depth + 1)
                call = Call(syntax.APPLY, (call, *self._bracketed()))
            return call
        if token.text == "(":
            inside = self._bracketed()
            if len(inside) == 1 and not syntax.is_left_out(inside[0]):
                return inside[0]
            if len(inside) < 2 or not self._with_references:
                where = position(self._formula, token.start)
                raise InputError(f"the brackets {where} must hold one value; name their function")
            return Chain((",",) * (len(inside) - 1), inside)
        if token.text == "{":
            return self._array()
        if token.kind in {"address", "table", "name"} and token.text.upper() not in _BOOLEANS:
            reference = _reference(token, sheet)
            return Call(syntax.SPILL, (reference,)) if self._take("#") else reference
        if token.kind == "error" and self._ahead[-1].kind in {"address", "error"}:
            self._ahead.pop()  # A deleted sheet leaves #REF!A1.
        return Literal(self._constant(token))

    def _constant(self, token: Token) -> CellValue:
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise InputError(f"the number {quote(token.text)} is too large; check it")
            return float(token.text)
        if token.kind == "text":
            return token.text[1:-1].replace('""', '"')
        if token.kind == "error":
            return CellError(token.text)
        if token.text.upper() in _BOOLEANS:
            return _BOOLEANS[token.text.upper()]
        raise self._unexpected(token, "a number or a name")

    def _require_shallow(self, depth: int) -> None:
        limits.require_within(
            depth, limits.FORMULA_NESTING, "levels of nesting", "split the formula into steps"
        )

    def _bracketed(self) -> tuple[Expression, ...]:
        """The list up to the closing bracket."""
        if self._take(")"):
            return ()
        self._depth += 1
        self._require_shallow(self._depth)
        items: list[Expression] = []
        while not items or self._take(","):
            left_out = self._ahead[-1].text in {",", ")"}
            items.append(Literal(None) if left_out else self._expression())
        if not self._take(")"):
            raise self._unexpected(self._ahead[-1], "a closing bracket")
        self._depth -= 1
        return tuple(items)

    def _array(self) -> Expression:
        rows: list[list[CellValue]] = [[]]
        while True:
            negative = self._take("-")
            token = self._ahead.pop()
            if token.kind in {"name", "function"} and token.text.upper() not in _BOOLEANS:
                raise InputError(f"{quote(token.text)} stands in braces, which hold constants only")
            value = self._constant(token)
            if negative and not isinstance(value, float):
                raise self._unexpected(token)
            rows[-1].append(-value if negative and isinstance(value, float) else value)
            if self._take(";"):
                rows.append([])
            elif not self._take(","):
                break
        if not self._take("}"):
            raise self._unexpected(self._ahead[-1], "a closing brace")
        if len(set(map(len, rows))) > 1:
            raise InputError("the rows in braces differ in length; make them equal")
        return syntax.ArrayLiteral(tuple(map(tuple, rows)))


def _reference(token: Token, sheet: str | None) -> Expression:
    if sheet is not None and sheet.startswith("[0]"):
        sheet = sheet[3:] or None  # A file writes [0] for the workbook itself.
    if sheet is not None and "[" in sheet:
        return syntax.External(f"{sheet}!{token.text}")
    if token.kind == "table":
        table, _, selector = token.text.partition("[")
        return syntax.TableReference(table, selector[:-1])
    if token.kind == "address" and parse_area(token.text, ""):
        return syntax.Reference(token.text, sheet)
    return syntax.Name(_STORED_PREFIX.sub("", token.text), sheet)
