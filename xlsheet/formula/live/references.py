"""Which cells a reference, a table reference or a defined name stands for."""

import re

from xlsheet.errors import InputError, quote
from xlsheet.formula import syntax
from xlsheet.formula.addresses import (
    Area,
    Cell,
    parse_area,
    shifted,
)
from xlsheet.formula.book import Table
from xlsheet.formula.live.reader import Reader
from xlsheet.formula.parser import parse_cell
from xlsheet.formula.syntax import Call, Expression, Name, Reference, TableReference

_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]")


def areas_of(reader: Reader, expression: Expression, at: Cell) -> list[Area] | None:
    """The areas of a plain reference in the formula of `at`; None for any other expression."""
    if isinstance(expression, Reference):
        first, _, last = (expression.sheet or at.sheet).partition(":")
        sheets = [reader.sheet(first)]
        if last:
            ends = sorted(reader.sheets.index(reader.sheet(name)) for name in (first, last))
            sheets = reader.sheets[ends[0] : ends[1] + 1]
        return [area for sheet in sheets if (area := parse_area(expression.address, sheet))]
    if isinstance(expression, TableReference):
        return [_table_area(reader, expression, at)]
    if isinstance(expression, Call) and expression.function == syntax.SPILL:
        anchor = area_of(reader, expression.arguments[0], at) if expression.arguments else None
        formula = reader.formula(anchor.first) if anchor else None
        return [formula.array if formula and formula.array else anchor] if anchor else None
    return None


def area_of(reader: Reader, expression: Expression, at: Cell) -> Area | None:
    """The one area that an expression plainly refers to, through any defined names."""
    seen = set()
    while isinstance(expression, Name) and expression not in seen:
        seen.add(expression)
        expression = meaning_of(reader, expression, at) or expression
    areas = areas_of(reader, expression, at)
    return areas[0] if areas and len(areas) == 1 else None


def meaning_of(reader: Reader, name: Name, at: Cell) -> Expression | None:
    """What a defined name, or a table's, stands for in the formula of `at`."""
    owner = name.sheet and name.sheet.casefold()
    sheet = next((s for s in reader.sheets if s.casefold() == owner), None) if owner else None
    formula = reader.defined_name(name.name, sheet or at.sheet)
    if formula is not None:
        return _moved(parse_cell(formula), at, sheet)
    is_table = any(table.name.casefold() == name.name.casefold() for table in reader.tables())
    return TableReference(name.name, "") if is_table else None


def _moved(expression: Expression, at: Cell, owner: str | None) -> Expression:
    """A name's relative references are stored as seen from A1, and wrap round the sheet's edge.

    The names in it are those of its `owner`, where it was named with a sheet.
    """
    if isinstance(expression, Reference):
        return Reference(shifted(expression.address, at.row - 1, at.column - 1), expression.sheet)
    if isinstance(expression, Name) and owner:
        return Name(expression.name, expression.sheet or owner)
    inner = tuple(_moved(part, at, owner) for part in syntax.parts(expression))
    if isinstance(expression, syntax.Chain):
        return syntax.Chain(expression.operators, inner)
    return Call(expression.function, inner) if isinstance(expression, Call) else expression


def _table_area(reader: Reader, reference: TableReference, at: Cell) -> Area:
    for table in reader.tables():
        named = table.name.casefold() == reference.table.casefold()
        if named or (not reference.table and table.area.holds(at)):
            return _select(table, reference.selector.strip(), at)
    raise InputError(f"there is no table {quote(reference.table)}; mend the reference")


def _select(table: Table, selector: str, at: Cell) -> Area:
    this_row = selector.startswith("@")
    selector = selector.removeprefix("@")
    items = _ITEM.findall(selector) if selector.startswith("[") else [selector]
    items += ["#This Row"] if this_row else []
    sheet, top, left, bottom, right = table.area
    data = top + table.has_header, bottom - table.has_totals
    bands = {
        "#all": (top, bottom),
        "#data": data,
        "#headers": (top, top),
        "#totals": (bottom, bottom),
        "#this row": (at.row, at.row),
    }
    places = {column.casefold(): left + at for at, column in enumerate(table.columns)}
    rows: list[int] = []
    columns: list[int] = []
    for item in filter(None, items):
        column = re.sub("'(.)", r"\1", item).casefold()
        if item.lower() in bands:
            rows += bands[item.lower()]
        elif column in places:
            columns.append(places[column])
        else:
            raise InputError(f"table {table.name} has no column {quote(item)}; mend the reference")
    rows, columns = rows or list(data), columns or [left, right]
    return Area(sheet, min(rows), min(columns), max(rows), max(columns))
